import type { Field, FieldType } from '../fields.js';
import { printPattern } from '../print.js';
import { findField, searchableFields } from '../searchable.js';
import { KEYWORDS, splitPath, tokenize, type Operator, type Span, type Token } from '../tokens.js';

export interface Completion {
  readonly kind: 'field' | 'path' | 'operator' | 'keyword' | 'value';
  /** What replaces the span. An operator's text starts with its field. */
  readonly text: string;
  readonly detail: string;
}

export interface Completions {
  readonly span: Span;
  /** What is typed between the start of the span and the offset, without quotes or escapes. */
  readonly prefix: string;
  /** Those that start with the prefix, in any letter case, and then the paths that hold its steps further on. After `~`, patterns made of it. */
  readonly options: readonly Completion[];
  /** Where a value belongs: its field, whose real values only the log knows. A path is a string field of that name. */
  readonly field?: Field;
  /** The value follows `~`. */
  readonly isPattern?: boolean;
  /** Where a path is being typed: the field that it leads into. Ask again with that field's `paths`. */
  readonly pathsOf?: Field;
}

type Meanings = Partial<Record<Operator, string>>;

const EXACT: Meanings = { '=': 'is', '!=': 'is not' };
const OF_TEXT: Meanings = { '~': 'fits a pattern with *', '<<': 'is in the network' };
const COMPARING: Meanings = { '>': 'is over', '>=': 'is at least', '<': 'is under', '<=': 'is at most' };
const ON_PATH: Meanings = { ...EXACT, ':': 'contains', ...COMPARING, ...OF_TEXT };
const OPERATORS: Record<FieldType, Meanings> = {
  STRING: { ':': 'contains', ...EXACT, ...OF_TEXT },
  NON_INDEXED_STRING: {},
  BOOLEAN: EXACT,
  INTEGER: { ...EXACT, ...COMPARING },
  DATETIME: {
    '=': 'is within',
    '!=': 'is outside',
    '>': 'is after',
    '>=': 'is within or after',
    '<': 'is before',
    '<=': 'is within or before',
  },
};

/** What could be typed at an offset of any text, however wrong or half typed. */
export function completionsAt(
  query: string,
  offset: number,
  fields: readonly Field[],
  paths: readonly string[] = [],
): Completions {
  const typed = tokenize(query.slice(0, offset), fields);
  const start = pathStart(typed, offset);
  const pathsOf = start === undefined ? undefined : fieldOfPath(query.slice(start, offset), fields);
  if (pathsOf) return { ...pathCompletions(query, { start: start!, end: offset }, fields, paths), pathsOf };

  const last = typed.at(-1);
  const isBeingTyped = last?.end === offset && (last.kind === 'value' || last.kind === 'keyword');
  const current = isBeingTyped ? last : undefined;
  const previous = typed.at(current ? -2 : -1);
  const prefix = current?.text ?? '';
  const whole = current && tokenize(query, fields).find((token) => token.start === current.start);
  const isInsideOperator = whole !== undefined && whole.end < offset;
  if (isInsideOperator) return { span: { start: offset, end: offset }, prefix: '', options: [] };
  // An unclosed quote runs to the end of the query, which a completion must not swallow.
  const span = {
    start: current?.start ?? offset,
    end: whole && whole.quotes !== 'unclosed' ? whole.end : offset,
  };
  if (current?.quotes === 'closed') return { span, prefix, options: [] };

  const matching = (options: Completion[]): Completion[] =>
    options.filter(({ text }) => text.toLowerCase().startsWith(prefix.toLowerCase()));
  const keywords = previous?.kind === 'operator' || current?.quotes ? [] : keywordsAfter(previous);

  // Whatever is typed here belongs to the same field as a letter would.
  const { field: owner, within } = current ?? tokenize(`${query.slice(0, offset)}x`, fields).at(-1) ?? {};
  if (owner !== undefined) {
    const isPath = fieldOfPath(owner, fields) !== undefined && !splitPath(owner).includes(undefined);
    const field = isPath
      ? ({ name: owner, type: 'STRING', required: false } as const)
      : searchableFields(fields).find(({ name }) => name === owner);
    const values = field?.type === 'BOOLEAN' ? ['true', 'false'] : [];
    if (field?.type === 'STRING' && typed.findLast(({ kind }) => kind === 'operator')?.text === '~')
      return {
        span,
        prefix,
        options: [...patternsOf(prefix), ...matching(keywords)],
        field,
        isPattern: true,
      };
    const options = values.map((text): Completion => ({ kind: 'value', text, detail: '' }));
    return { span, prefix, options: matching([...options, ...keywords]), field };
  }
  if (current?.quotes) return { span, prefix, options: matching(keywords) };

  const hasOperator = whole?.kind === 'field';
  if (within !== undefined) {
    const inside = paths.flatMap((path) => pathWithin(within, path) ?? []);
    const options = [...pathOptions(inside, prefix, hasOperator), ...(hasOperator ? [] : keywords)];
    return { span, prefix, options: matching(options), pathsOf: fieldOfPath(`${within}.`, fields) };
  }
  const named = hasOperator ? undefined : findField(prefix, fields);
  const others = searchableFields(fields).filter((field) => field !== named);
  const options = [
    ...(named ? operatorsOf(named.name, OPERATORS[named.type]) : []),
    ...others.map((field) => fieldOption(field, hasOperator)),
    ...(hasOperator ? [] : keywords),
  ];
  return { span, prefix, options: matching(options) };
}

/** Until it has an operator, a path is a word, or a run of words and quoted steps that touch. */
function pathStart(typed: readonly Token[], offset: number): number | undefined {
  let start = offset;
  for (const token of typed.toReversed()) {
    if (token.kind !== 'value' || (token.field ?? token.within) !== undefined || token.end !== start) break;
    start = token.start;
  }
  return start < offset ? start : undefined;
}

function fieldOfPath(text: string, fields: readonly Field[]): Field | undefined {
  return fields.find(({ name, type }) => type === 'STRING' && text.startsWith(`${name}.`));
}

function pathCompletions(
  query: string,
  { start, end }: Span,
  fields: readonly Field[],
  paths: readonly string[],
): Completions {
  const prefix = query.slice(start, end);
  const whole = tokenize(query, fields).find((token) => token.start === start)!;
  const hasOperator = whole.kind === 'field';
  const lower = prefix.toLowerCase();
  const stepsAt = prefix.indexOf('.') + 1;
  const others = paths.filter(
    (path) => path.startsWith(prefix.slice(0, stepsAt)) && (hasOperator || path !== prefix),
  );
  const fitting = new Set([
    ...others.filter((path) => path.toLowerCase().startsWith(lower)),
    ...others.filter((path) => path.toLowerCase().includes(lower.slice(stepsAt), stepsAt)),
  ]);
  const options = pathOptions(
    [...(paths.includes(prefix) && !hasOperator ? [prefix] : []), ...fitting],
    prefix,
    hasOperator,
  );
  return { span: { start, end: Math.max(end, whole.end) }, prefix, options };
}

/** A path that is typed in full gets its operators, and one that leads on to others a bracket. */
function pathOptions(paths: readonly string[], prefix: string, hasOperator: boolean): Completion[] {
  if (hasOperator) return paths.map((text) => ({ kind: 'path', text, detail: '' }));
  const bracket: Completion = {
    kind: 'operator',
    text: `${prefix}[`,
    detail: 'has one element that meets all of',
  };
  return [
    ...(paths.includes(prefix) ? operatorsOf(prefix, ON_PATH) : []),
    ...paths
      .filter((path) => path !== prefix)
      .map((path): Completion => ({ kind: 'path', text: `${path}=`, detail: '' })),
    ...(paths.some((path) => path.startsWith(`${prefix}.`)) ? [bracket] : []),
  ];
}

/** A path as it is spelt in the brackets of `list`. Undefined if it does not lead through that. */
export function pathWithin(list: string, path: string): string | undefined {
  if (!path.startsWith(`${list}.`)) return undefined;
  // There a step must be quoted unless it starts as a name does.
  return path.slice(list.length + 1).replace(/^[^\p{L}_"][^.]*/u, '"$&"');
}

function patternsOf(typed: string): Completion[] {
  if (typed === '' || typed.includes('*')) return [];
  const shapes = { 'starts with it': `${typed}*`, 'ends with it': `*${typed}` };
  return Object.entries(shapes).map(([detail, pattern]) => ({
    kind: 'value',
    text: printPattern(pattern),
    detail,
  }));
}

function fieldOption({ name, type }: Field, hasOperator: boolean): Completion {
  // A string is nearly always followed by `:`. For other types the next completion offers the operators.
  const operator = !hasOperator && type === 'STRING' ? ':' : '';
  return { kind: 'field', text: name + operator, detail: type.toLowerCase() };
}

function operatorsOf(name: string, meanings: Meanings): Completion[] {
  return Object.entries(meanings).map(([operator, detail]) => ({
    kind: 'operator',
    text: name + operator,
    detail,
  }));
}

function keywordsAfter(previous: Token | undefined): Completion[] {
  const followsTerm = previous?.kind === 'value' || previous?.kind === 'close';
  return (followsTerm ? KEYWORDS : ['NOT']).map((text) => ({ kind: 'keyword', text, detail: '' }));
}
