import { quote } from '../errors.js';
import type { Field, Instant } from './fields.js';
import { NOTHING, type Filter } from './filter.js';
import { badQuery, type Subject, type Term } from './parse.js';
import { findField, searchableFields } from './searchable.js';
import { unknownField } from './suggest.js';
import { justAfter, justBefore, looksLikeTime, parsePeriod } from './time.js';
import type { Token } from './tokens.js';

const INTEGER = /^[+-]?\d+$/;
/** The `>` of `value:>10`, which is how other search boxes compare. */
const STRAY_COMPARISON = /^[<>]=?/;

/** What a value stands for, and its neighbours. A neighbour is absent at the edge of the type's range. */
interface Extent<T> {
  readonly before: T | undefined;
  readonly first: T;
  readonly last: T;
  readonly after: T | undefined;
}

/** Gives one term its meaning, which depends on the type of its field. */
export function termFilter({ subject, value }: Term, fields: readonly Field[]): Filter {
  if (!subject) return { kind: 'contains', field: null, text: value.text };
  const name = subject.field.text;
  switch (findField(name, fields)?.type) {
    case 'STRING':
      refuseComparison(
        subject,
        'text',
        `Use ${name}: to match part of a value, or ${name}= to match all of it.`,
      );
      return subject.operator === ':'
        ? { kind: 'contains', field: name, text: value.text }
        : { kind: 'equals', field: name, values: [value.text] };
    case 'BOOLEAN':
      refuseComparison(subject, 'true or false', `Write ${name}=true or ${name}=false.`);
      return { kind: 'equals', field: name, values: [readBoolean(name, value)] };
    case 'INTEGER': {
      const extent = readInteger(name, value);
      return compares(subject)
        ? range(subject, extent)
        : { kind: 'equals', field: name, values: [extent.first] };
    }
    case 'DATETIME':
      return range(subject, readTime(name, value));
    case 'NON_INDEXED_STRING':
      throw badQuery(
        `The field ${quote(name)} is stored but not searchable. Use another field.`,
        subject.field,
      );
    case undefined:
      throw badQuery(
        `${unknownField(name, searchableFields(fields))} To search for this text, put it in quotes.`,
        subject.field,
      );
  }
}

function compares({ operator }: Subject): boolean {
  return operator !== ':' && operator !== '=';
}

function refuseComparison(subject: Subject, holds: string, remedy: string): void {
  if (!compares(subject)) return;
  throw badQuery(
    `The field ${quote(subject.field.text)} holds ${holds}, which ${subject.operator} cannot compare. ${remedy}`,
    subject.operatorSpan,
  );
}

function range({ field, operator }: Subject, extent: Extent<number | Instant>): Filter {
  const between = { kind: 'between', field: field.text } as const;
  switch (operator) {
    case '<':
      return extent.before === undefined ? NOTHING : { ...between, max: extent.before };
    case '<=':
      return { ...between, max: extent.last };
    case '>=':
      return { ...between, min: extent.first };
    case '>':
      return extent.after === undefined ? NOTHING : { ...between, min: extent.after };
    default:
      return { ...between, min: extent.first, max: extent.last };
  }
}

function readBoolean(name: string, value: Token): boolean {
  const text = value.text.toLowerCase();
  if (text === 'true' || text === 'false') return text === 'true';
  throw badQuery(`${quote(value.text)} is not true or false. Write ${name}=true or ${name}=false.`, value);
}

function readInteger(name: string, value: Token): Extent<number> {
  if (!INTEGER.test(value.text)) {
    const remedy = strayComparison(name, value) ?? `Write digits only, as in ${name}=10 or ${name}<-5.`;
    throw badQuery(
      `The field ${quote(name)} holds integers, and ${quote(value.text)} is not one. ${remedy}`,
      value,
    );
  }
  const integer = Number(value.text) || 0;
  if (!Number.isSafeInteger(integer)) {
    throw badQuery(
      `${quote(value.text)} is too large. Use an integer within ±${Number.MAX_SAFE_INTEGER}.`,
      value,
    );
  }
  const [before, after] = [integer - 1, integer + 1].map((n) => (Number.isSafeInteger(n) ? n : undefined));
  return { before, first: integer, last: integer, after };
}

function readTime(name: string, value: Token): Extent<Instant> {
  const period = parsePeriod(value.text);
  if (period) return { ...period, before: justBefore(period.first), after: justAfter(period.last) };
  if (looksLikeTime(value.text)) {
    throw badQuery(`${quote(value.text)} does not exist. Check the month, the day and the time.`, value);
  }
  const remedy =
    strayComparison(name, value) ?? 'Write a date (2025-01-31) or a time (2025-01-31T09:30:00Z).';
  throw badQuery(
    `The field ${quote(name)} holds times, and ${quote(value.text)} is not one. ${remedy}`,
    value,
  );
}

function strayComparison(name: string, value: Token): string | undefined {
  const operator = STRAY_COMPARISON.exec(value.text)?.[0];
  return operator && `Use one operator: write ${name}${operator} and then the value.`;
}
