import { quote } from '../errors.js';
import type { Field, Instant } from './fields.js';
import { NOTHING, type Filter } from './filter.js';
import { fold } from './fold.js';
import { parseDecimal } from './json/decimal.js';
import { MAX_PATH_STEPS } from './json/path.js';
import { type Network, parseNetwork } from './network.js';
import { badQuery, type Subject, type Term, tooLarge } from './parse.js';
import { findField, searchableFields } from './searchable.js';
import { nearestField, unknownField } from './hints/suggest.js';
import { justAfter, justBefore, looksLikeTime, parsePeriod } from './time.js';
import { splitPath, type Token } from './tokens.js';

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

/** What a term is read against. */
export interface Scope {
  readonly fields: readonly Field[];
  readonly ignoreCase: boolean;
  /** Inside brackets: the field whose JSON they are about. */
  readonly inside?: Field;
}

interface Path {
  readonly field: Field;
  readonly steps: string[];
}

type Name = Pick<Token, 'text' | 'start' | 'end'>;

/** Gives one term its meaning, which depends on the type of its field. */
export function termFilter({ subject, value }: Term, scope: Scope): Filter {
  const { ignoreCase, inside } = scope;
  const text = ignoreCase ? { text: fold(value.text), ignoreCase } : { text: value.text };
  if (!subject && inside)
    return { kind: 'path', field: inside.name, steps: [], test: { operator: ':', ...text } };
  if (!subject) return { kind: 'contains', field: null, ...text };
  const { operator } = subject;
  const { field, steps } = pathIn(scope, subject.field);
  const { name } = field;
  if (operator === '~' && field.type !== 'STRING') {
    throw badQuery(
      `Only text can fit a pattern. Use ~ on a string field, not ${quote(name)}.`,
      subject.operatorSpan,
    );
  }
  if (operator === '<<') {
    if (field.type !== 'STRING') {
      throw badQuery(
        `Only text can be an address. Use << on a string field, not ${quote(name)}.`,
        subject.operatorSpan,
      );
    }
    const network = readNetwork(value);
    return steps.length > 0
      ? { kind: 'path', field: name, steps, test: { operator, network } }
      : { kind: 'network', field: name, network };
  }
  if (steps.length > 0) {
    if (compares(subject) && !parseDecimal(value.text)) {
      throw badQuery(
        `${quote(value.text)} is not a number, which ${operator} needs on a path. Use a number, or : or = for text.`,
        value,
      );
    }
    return { kind: 'path', field: name, steps, test: { operator, ...text } };
  }
  switch (field.type) {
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
    case 'STRING':
    case 'NON_INDEXED_STRING':
      refuseComparison(
        subject,
        'text',
        `Use ${name}: to match part of a value, or ${name}= to match all of it.`,
      );
      if (operator === ':') return { kind: 'contains', field: name, ...text };
      if (operator === '~' && text.text.includes('*')) return { kind: 'pattern', field: name, ...text };
      return { kind: ignoreCase ? 'equalsFolded' : 'equals', field: name, values: [text.text] };
  }
}

/** The path before a pair of brackets. */
export function readList(token: Name, scope: Scope): Path {
  const path = pathIn(scope, token);
  if (path.field.type === 'STRING') return path;
  throw badQuery(
    `The field ${quote(path.field.name)} holds no JSON, so it has no list. Use : or = on it.`,
    token,
  );
}

function pathIn({ fields, inside }: Scope, token: Name): Path {
  return inside
    ? { field: inside, steps: checkedSteps(splitPath(token.text), token) }
    : readPath(token, fields);
}

/** The searchable field that a name begins with, and the steps after it. */
export function readPath(token: Name, fields: readonly Field[]): Path {
  const [name = '', ...steps] = splitPath(token.text);
  const field = findField(name, fields);
  if (!field) {
    const known = searchableFields(fields);
    const isWhole = nearestField(name, known) === undefined;
    // An import keeps each record in `raw`, and people ask for its keys as the file had them.
    const hasRecords = findField('raw', fields)?.type === 'STRING';
    const asKey = hasRecords ? ` For a key in the JSON of "raw", write raw.${token.text}` : '';
    throw badQuery(
      `${unknownField(isWhole ? token.text : name, known)} To search for this text, put it in quotes.${asKey}`,
      token,
    );
  }
  if (field.type === 'NON_INDEXED_STRING') {
    throw badQuery(
      `The field ${quote(name)} is stored but not searchable. Use another field, or have an admin run makeSearchable.`,
      token,
    );
  }
  if (steps.length > 0 && field.type !== 'STRING') {
    throw badQuery(
      `The field ${quote(name)} holds no JSON, so no path leads into it. Write ${name} alone.`,
      token,
    );
  }
  return { field, steps: checkedSteps(steps, token) };
}

function checkedSteps(steps: (string | undefined)[], token: Name): string[] {
  if (steps.join('.').split('.').length > MAX_PATH_STEPS)
    throw tooLarge(`A path may have ${MAX_PATH_STEPS} steps. A dot inside a key counts as one.`, token);
  if (steps.every((step) => step !== undefined)) return steps;
  throw badQuery(
    `The path ${quote(token.text)} has an empty step. Add a key after each dot, or remove the dot.`,
    token,
  );
}

function readNetwork(value: Token): Network {
  const network = parseNetwork(value.text);
  if (network) return network;
  throw badQuery(
    `${quote(value.text)} is not a network. Write one such as 10.0.0.0/8 or 2001:db8::/32.`,
    value,
  );
}

function compares({ operator }: Subject): boolean {
  return operator !== ':' && operator !== '=' && operator !== '~';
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
    case ':':
    case '=':
    case '<<':
    case '~':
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
