import { AuditError, quote } from '../errors.js';
import { LIMITS } from '../limits.js';
import { FIELD_NAME, type Field, type Value } from './fields.js';
import { and, conjuncts, NOTHING, or, type Filter } from './filter.js';
import { findField, searchableFields } from './searchable.js';
import { unknownField } from './hints/suggest.js';
import { isStorable } from './text.js';
import { parseInstant } from './time.js';

/**
 * An event is inside a restriction when it has one of the listed values in every listed field. Fields and
 * values are sorted and distinct, so equal restrictions have equal JSON.
 */
export type Restriction = Readonly<Record<string, readonly Value[]>>;

/** Checks a map from field names to a value or a list of values, and puts it in normal form. */
export function readRestriction(raw: unknown): Restriction {
  if (typeof raw !== 'object' || raw === null || Array.isArray(raw)) {
    throw badInput('A restriction must map field names to values, such as {"tenant_id": "acme"}.');
  }
  const lists = Object.entries(raw).map(([name, given]): [string, unknown[]] => [
    name,
    Array.isArray(given) ? given : [given],
  ]);
  // JSON drops an undefined member, so `{ tenant_id: user.tenant }` can arrive as `{}`.
  if (lists.length === 0) {
    throw badInput(
      'The restriction is empty or null. Was one of its values undefined? To restrict nothing, leave it out.',
    );
  }
  const count = lists.reduce((sum, [, values]) => sum + values.length, 0);
  if (count > LIMITS.restrictionValues || lists.length > LIMITS.fields) {
    throw new AuditError(
      'LIMIT_EXCEEDED',
      `A restriction may list ${LIMITS.restrictionValues} values in ${LIMITS.fields} fields. ` +
        `This one lists ${count} in ${lists.length}.`,
    );
  }
  return normalForm(checkSize(lists.map(([name, values]) => [name, readValues(name, values)])));
}

function checkSize(lists: [string, Value[]][]): [string, Value[]][] {
  const texts = lists.flatMap(([, values]) => values).join('');
  if (
    texts.length <= LIMITS.restrictionBytes &&
    new TextEncoder().encode(texts).length <= LIMITS.restrictionBytes
  )
    return lists;
  const message = `The values of a restriction may have ${LIMITS.restrictionBytes / 1024} KiB in all.`;
  throw new AuditError('LIMIT_EXCEEDED', message, { argument: 'restriction' });
}

/** The restriction that every match of a filter is inside, by the `=` terms that all of them must meet. */
export function impliedRestriction(filter: Filter): Restriction {
  return conjuncts(filter).reduce<Restriction>(
    (all, term) => (term.kind === 'equals' ? intersect(all, { [term.field]: term.values }) : all),
    {},
  );
}

/** Allows what both allow. As in a filter, 42 and "42" are one value. */
export function intersect(a: Restriction, b: Restriction): Restriction {
  const lists = new Map(Object.entries(a));
  for (const [name, values] of Object.entries(b)) {
    const allowed = new Set(values.map(String));
    lists.set(name, lists.get(name)?.filter((value) => allowed.has(String(value))) ?? values);
  }
  return normalForm([...lists]);
}

/** Whether `inner` allows no event that `outer` does not. Null allows every event. */
export function isWithin(inner: Restriction | null, outer: Restriction | null): boolean {
  const lists = new Map(Object.entries(inner ?? {}));
  return Object.entries(outer ?? {}).every(([name, values]) => {
    const allowed = new Set(values.map(String));
    return lists.get(name)?.every((value) => allowed.has(String(value))) ?? false;
  });
}

/** For a restriction that the caller typed: a mistake in it is an error. */
export function argumentFilter(restriction: Restriction, fields: readonly Field[]): Filter {
  for (const [name, values] of Object.entries(restriction)) {
    const field = findField(name, fields);
    if (!field) throw badInput(`In the restriction: ${unknownField(name, searchableFields(fields))}`);
    if (field.type === 'NON_INDEXED_STRING') {
      throw badInput(`The field ${quote(name)} is stored but not searchable. Restrict on another field.`);
    }
    const misfit = values.find((value) => fit(value, field) === undefined);
    if (misfit !== undefined) {
      throw badInput(
        `The restriction gives ${typeof misfit === 'string' ? quote(misfit) : misfit} for ${quote(name)}, ` +
          `which holds ${field.type.toLowerCase()} values. Give one of that type.`,
      );
    }
  }
  return credentialFilter(restriction, fields);
}

/** For a credential, which may be used on any log: what does not fit this log allows nothing. */
export function credentialFilter(restriction: Restriction | null, fields: readonly Field[]): Filter {
  return and(
    Object.entries(restriction ?? {}).map(([name, values]) => {
      const field = findField(name, fields);
      return field ? oneOf(field, values) : NOTHING;
    }),
  );
}

function oneOf(field: Field, allowed: readonly Value[]): Filter {
  // Replacing what cannot be stored would let one tenant's name stand for another's.
  const values = allowed
    .map((value) => fit(value, field))
    .filter((value) => value !== undefined)
    .filter((value) => typeof value !== 'string' || isStorable(value));
  if (field.type === 'DATETIME') {
    return or(values.map((at) => ({ kind: 'between', field: field.name, min: `${at}`, max: `${at}` })));
  }
  return values.length === 0 ? NOTHING : { kind: 'equals', field: field.name, values };
}

/** A claim of `42` must find the tenant "42", and a facet's "10" the integer 10. Only exact spellings do. */
function fit(value: Value, field: Field): Value | undefined {
  const text = String(value);
  switch (field.type) {
    case 'STRING':
      return typeof value === 'boolean' ? undefined : text;
    case 'INTEGER':
      return Number.isSafeInteger(Number(text)) && String(Number(text)) === text ? Number(text) : undefined;
    case 'BOOLEAN':
      return text === 'true' || text === 'false' ? text === 'true' : undefined;
    case 'DATETIME':
      return parseInstant(text);
    case 'NON_INDEXED_STRING':
      return undefined;
  }
}

function readValues(name: string, values: readonly unknown[]): Value[] {
  if (!FIELD_NAME.test(name)) {
    throw badInput(
      `The restriction names ${quote(name)}, which cannot be a field. ` +
        'Use its name in the log: lower-case letters, digits and "_", such as "tenant_id".',
    );
  }
  return Array.from(values, (value) => {
    if (typeof value === 'string' || typeof value === 'boolean') return value;
    if (typeof value === 'number' && Number.isSafeInteger(value)) return value;
    throw badInput(
      value == null
        ? `The restriction on ${quote(name)} is null. Give it a value, or an empty list to allow nothing.`
        : `The restriction on ${quote(name)} must be a string, an integer, a boolean, or a list of those.`,
    );
  });
}

function normalForm(lists: [string, readonly Value[]][]): Restriction {
  return Object.fromEntries(
    lists
      .sort(([a], [b]) => (a < b ? -1 : 1))
      .map(([name, values]) => [
        name,
        [...new Set(values)].sort((a, b) => (JSON.stringify(a) < JSON.stringify(b) ? -1 : 1)),
      ]),
  );
}

function badInput(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message, { argument: 'restriction' });
}
