import { quote } from '../errors.js';
import type { Field, FieldType } from './fields.js';
import { parseDecimal } from './json/decimal.js';
import { parseNetwork } from './network.js';
import type { Subject } from './parse.js';
import { printOperand } from './print.js';
import { searchableFields } from './searchable.js';
import { nearestField } from './hints/suggest.js';
import { parsePeriod } from './time.js';
import { nameBeforeOperator, type Span, splitPath, type Token } from './tokens.js';

/** What the caller's own events hold. */
export interface Contents {
  values(field: string): Promise<readonly string[]>;
  /** The commonest first. With `holding`, only those that lead to a value which contains it. */
  paths(field: string, holding?: string): Promise<readonly string[]>;
}

export type Edit = Span & { readonly text: string };

type Explained = Edit & { readonly reason: string };

const NEAREST_PATHS = 3;
const OTHER_PATHS = 2;

/** The types that a bare value does not search, and whether a text spells a value of each. */
const SPELLS: Partial<Record<FieldType, (text: string) => boolean>> = {
  INTEGER: (text) => /^-?\d+$/.test(text),
  BOOLEAN: (text) => /^(true|false)$/i.test(text),
  DATETIME: (text) => parsePeriod(text) !== undefined,
};

/** What a bare value may have been meant as. */
export function* bareEdits({ start, end, text }: Token, fields: readonly Field[]): Generator<Explained> {
  for (const { name, type } of searchableFields(fields).filter(({ type }) => SPELLS[type]?.(text))) {
    const reason = `${text} is in the ${type.toLowerCase()} field ${quote(name)}, which a bare value does not search.`;
    yield { start, end, text: `${name}=${/\s/.test(text) ? printOperand(text) : text}`, reason };
  }
  const isPath = fields.some(({ name, type }) => type === 'STRING' && text.startsWith(`${name}.`));
  if (isPath && nameBeforeOperator(`${text}:`, 0) === text) {
    yield {
      start,
      end,
      text: `${text}:""`,
      reason: `With no operator, the path ${quote(text)} was read as text.`,
    };
  }
  for (const { name } of text.includes('/') && parseNetwork(text) ? addressFieldsFirst(fields) : []) {
    yield {
      start,
      end,
      text: `${name}<<${text}`,
      reason: `The field ${quote(name)} has addresses in this network.`,
    };
  }
}

/** What a term on a field or path may have been meant as. */
export async function* namedEdits(
  query: string,
  { field: { start, end, text: name }, operator, operatorSpan }: Subject,
  value: Token,
  fields: readonly Field[],
  contents: Contents,
): AsyncGenerator<Explained> {
  const field = splitPath(name)[0]!;
  if (!fields.some((known) => known.name === field && known.type === 'STRING')) return;

  if (field !== name && !(await contents.paths(field)).includes(name)) {
    // A rare path may be missing from the commonest, but not from those that lead to the value.
    const isText = (operator === ':' || operator === '=') && value.text !== '';
    const holders = isText ? await contents.paths(field, value.text) : [];
    const nearest = [...nearestPaths(name, holders), ...nearestPaths(name, await contents.paths(field))];
    for (const path of nearest.filter((path) => path !== name)) {
      yield { start, end, text: path, reason: `The path ${quote(path)} is near to ${quote(name)}.` };
    }
    for (const path of holders.filter((path) => path !== name).slice(0, OTHER_PATHS)) {
      yield { start, end, text: path, reason: `${quote(value.text)} is at the path ${quote(path)}.` };
    }
  }
  // With an empty value, `:` would ask only whether the field is there. One number is in another by chance.
  const isWhole = query[operatorSpan.start] === '=' || (operator === '~' && !value.text.includes('*'));
  if (isWhole && value.text !== '' && !parseDecimal(value.text)) {
    const reason = `The text is a part of ${quote(name)}, and ${operator} asks for the whole value.`;
    yield { start: operatorSpan.start, end: operatorSpan.end, text: ':', reason };
  }
}

function addressFieldsFirst(fields: readonly Field[]): Field[] {
  const rank = ({ name }: Field): number => (/source|ip|addr|host/.test(name) ? 0 : 1);
  return fields.filter(({ type }) => type === 'STRING').sort((a, b) => rank(a) - rank(b));
}

function nearestPaths(path: string, known: readonly string[]): string[] {
  const stepsAt = path.indexOf('.') + 1;
  let others = known.map((other) => ({ name: other.slice(stepsAt) }));
  const nearest: string[] = [];
  while (nearest.length < NEAREST_PATHS) {
    const found = nearestField(path.slice(stepsAt), others);
    if (found === undefined) break;
    nearest.push(path.slice(0, stepsAt) + found);
    others = others.filter(({ name }) => name !== found);
  }
  return nearest;
}
