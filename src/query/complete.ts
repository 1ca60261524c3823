import type { Field, FieldType } from './fields.js';
import { findField, searchableFields } from './searchable.js';
import { KEYWORDS, tokenize, type Operator, type Span, type Token } from './tokens.js';

export interface Completion {
  readonly kind: 'field' | 'operator' | 'keyword' | 'value';
  /** What replaces the span. An operator's text starts with its field. */
  readonly text: string;
  readonly detail: string;
}

export interface Completions {
  readonly span: Span;
  /** What is typed between the start of the span and the offset, without quotes or escapes. */
  readonly prefix: string;
  /** Those that start with the prefix, in any letter case. */
  readonly options: readonly Completion[];
  /** Where a value belongs: its field, whose real values only the log knows. */
  readonly field?: Field;
}

type Meanings = Partial<Record<Operator, string>>;

const EXACT: Meanings = { '=': 'is', '!=': 'is not' };
const OPERATORS: Record<FieldType, Meanings> = {
  STRING: { ':': 'contains', ...EXACT },
  NON_INDEXED_STRING: {},
  BOOLEAN: EXACT,
  INTEGER: { ...EXACT, '>': 'is over', '>=': 'is at least', '<': 'is under', '<=': 'is at most' },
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
export function completionsAt(query: string, offset: number, fields: readonly Field[]): Completions {
  const typed = tokenize(query.slice(0, offset), fields);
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
  const owner = (current ?? tokenize(`${query.slice(0, offset)}x`, fields).at(-1))?.field;
  if (owner !== undefined) {
    const field = searchableFields(fields).find(({ name }) => name === owner);
    const values = field?.type === 'BOOLEAN' ? ['true', 'false'] : [];
    const options = values.map((text): Completion => ({ kind: 'value', text, detail: '' }));
    return { span, prefix, options: matching([...options, ...keywords]), field };
  }
  if (current?.quotes) return { span, prefix, options: [] };

  const hasOperator = whole?.kind === 'field';
  const named = hasOperator ? undefined : findField(prefix, fields);
  const others = searchableFields(fields).filter((field) => field !== named);
  const options = [
    ...(named ? operatorsOf(named) : []),
    ...others.map((field) => fieldOption(field, hasOperator)),
    ...(hasOperator ? [] : keywords),
  ];
  return { span, prefix, options: matching(options) };
}

function fieldOption({ name, type }: Field, hasOperator: boolean): Completion {
  // A string is nearly always followed by `:`. For other types the next completion offers the operators.
  const operator = !hasOperator && type === 'STRING' ? ':' : '';
  return { kind: 'field', text: name + operator, detail: type.toLowerCase() };
}

function operatorsOf({ name, type }: Field): Completion[] {
  return Object.entries(OPERATORS[type]).map(([operator, detail]) => ({
    kind: 'operator',
    text: name + operator,
    detail,
  }));
}

function keywordsAfter(previous: Token | undefined): Completion[] {
  const followsTerm = previous?.kind === 'value' || previous?.kind === 'close';
  return (followsTerm ? KEYWORDS : ['NOT']).map((text) => ({ kind: 'keyword', text, detail: '' }));
}
