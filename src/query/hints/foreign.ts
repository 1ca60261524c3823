import { quote } from '../../errors.js';
import type { Field } from '../fields.js';
import { parseDecimal } from '../json/decimal.js';
import { printKey } from '../json/path.js';
import { parseNetwork } from '../network.js';
import { printOperand } from '../print.js';
import { findField } from '../searchable.js';
import { parsePeriod } from '../time.js';
import type { Span, Token } from '../tokens.js';

/** A part of a query that is written in another system's syntax, and so is read here as text. */
export interface Foreign extends Span {
  readonly spelling: Spelling;
}

/** Our spelling. To compare a text field with numbers, its values must be listed. Null: there is none. */
export type Spelling = string | { readonly field: string; readonly bounds: readonly Bound[] } | null;

export type Bound = readonly [operator: '<' | '<=' | '>' | '>=', value: string];

/** Each pattern's first group is a field or a path. `isText` is true of a string field without a path. */
type Rule = readonly [pattern: RegExp, respell: (groups: string[], isText: boolean) => Spelling | undefined];

const NAME = String.raw`([\p{L}_][\p{L}\p{M}\p{N}_.-]*)`;
const WORD = String.raw`[^\s()"]`;
const OPERATOR = String.raw`(?=\s*(?:[:=<>]|!=))`;
const PREFIXED = new RegExp(`([!@])${NAME}${OPERATOR}`, 'uy');
const LIST_ITEM = /"((?:[^"\\]|\\.)*)"|'([^']*)'|[^\s,]+/g;

const rule = (pattern: string, respell: Rule[1]): Rule => [new RegExp(pattern, 'uy'), respell];

const RULES: readonly Rule[] = [
  rule(String.raw`${NAME}:\s*([<>]=?)\s*(${WORD}+)`, ([name, operator, value], isText) =>
    range(name!, [[operator as Bound[0], value!]], isText),
  ),
  rule(
    String.raw`${NAME}:\s*([\[\{])(\S+) TO ([^\s\]\}]+)([\]\}])`,
    ([name, open, from, to, close], isText) =>
      range(
        name!,
        [
          [open === '[' ? '>=' : '>', from!],
          [close === ']' ? '<=' : '<', to!],
        ],
        isText,
      ),
  ),
  rule(String.raw`${NAME}:(!=|=)(?=[^\s)])`, ([name, operator]) => `${name}${operator}`),
  rule(String.raw`${NAME}(?:[:=]~|(!)~)(?=[^\s)\/])`, ([name, not]) => `${not ? '-' : ''}${name}:`),
  rule(String.raw`${NAME}\s+(NOT\s+|not\s+)?(?:IN|in)\s*\(([^()]+)\)`, ([name, not, list]) => {
    const values = [...list!.matchAll(LIST_ITEM)].map(([item, double, single]) =>
      double === undefined ? printOperand(single ?? item) : item,
    );
    return `${name}${not ? '!=' : '='}(${values.join(' OR ')})`;
  }),
  rule(String.raw`${NAME}(:|=|!=)([^\s()",=]+(?:,[^\s()",=]+)+)(?!${WORD})`, ([name, operator, list]) => {
    return `${name}${operator}(${list!.split(',').map(printOperand).join(' OR ')})`;
  }),
  rule(
    String.raw`${NAME}(:|=|!=)([\da-fA-F.:]+\/\d+)(?!${WORD})`,
    ([name, operator, network]) =>
      parseNetwork(network!) && `${operator === '!=' ? '-' : ''}${name}<<${network}`,
  ),
  // A path with brackets, or with a key that only quotes can name.
  rule(String.raw`([a-z][a-z\d_]*)((?:\.[^\s()".:=<>!\[]+|\[[^\s\]]*\])+)${OPERATOR}`, ([name, rest]) => {
    const keys = [...rest!.matchAll(/\.([^.[]+)|\[["']?(.*?)["']?\]/g)].map(
      ([, key, inner]) => key ?? inner!,
    );
    const path = keys
      .filter((key) => key !== '' && key !== '*')
      .map((key) => `.${printKey(key)}`)
      .join('');
    return path === rest ? undefined : name + path;
  }),
];

/** Takes tokens that have parsed. The parts come in order, and do not overlap. */
export function foreignParts(query: string, tokens: readonly Token[], fields: readonly Field[]): Foreign[] {
  const parts: Foreign[] = [];
  for (const { kind, field, within, quotes, start } of tokens) {
    if (within !== undefined) continue;
    const startsTerm = kind === 'field' || (kind === 'value' && !quotes && field === undefined);
    const part = startsTerm && start >= (parts.at(-1)?.end ?? 0) && foreignAt(query, start, fields);
    if (part) parts.push(part);
  }
  return parts;
}

export function foreignNotice(query: string, { start, end, spelling }: Foreign): string {
  const lead = `${quote(query.slice(start, end))} is another system's syntax, and was read as text.`;
  if (typeof spelling === 'string') return `${lead} Here it is written ${spelling}`;
  if (spelling === null)
    return `${lead} Times inside text cannot be compared. Use : with their first digits, or a datetime field.`;
  const { field, bounds } = spelling;
  const example = `${field}=(${bounds[0]![1]} OR …)`;
  return `${lead} The field ${field} holds text, which cannot be compared, so list its values: ${example}`;
}

function foreignAt(query: string, start: number, fields: readonly Field[]): Foreign | undefined {
  // Terms side by side must all match anyway. A plus before a digit is more likely a phone number's.
  const required = /^\+(?=[\p{L}_])([^\s()"]+)/u.exec(query.slice(start));
  if (required) return { start, end: start + required[0].length, spelling: required[1]! };
  // These name a field whether or not the log has it, and a mistyped field must not pass in silence.
  PREFIXED.lastIndex = start;
  const [prefixed, prefix, name] = PREFIXED.exec(query) ?? [];
  if (prefixed)
    return { start, end: start + prefixed.length, spelling: `${prefix === '!' ? '-' : ''}${name}` };
  for (const [pattern, respell] of RULES) {
    pattern.lastIndex = start;
    const [whole, ...groups] = pattern.exec(query) ?? [];
    if (whole === undefined) continue;
    const field = findField(groups[0]!.split('.')[0]!, fields);
    const spelling = field && respell(groups, field.type === 'STRING' && field.name === groups[0]);
    if (spelling !== undefined) return { start, end: start + whole.length, spelling };
  }
  return undefined;
}

function range(field: string, given: readonly Bound[], isText: boolean): Spelling | undefined {
  const bounds = given.filter(([, value]) => value !== '*');
  if (bounds.length === 0) return `${field}:""`;
  if (bounds.every(([, value]) => parsePeriod(value))) return null;
  if (!bounds.every(([, value]) => parseDecimal(value))) return undefined;
  if (isText) return { field, bounds };
  const terms = bounds.map((bound) => field + bound.join(''));
  return terms.length === 1 ? terms[0] : `(${terms.join(' ')})`;
}
