// What a log's settings make of an event on its way in. The client does the same before it signs, and when it verifies.
import { createMasker, type Masker, type RedactRules } from './index.js';
import { ExactNumber, parseExactJson } from '../proof/canonical.js';
import type { Field, Value, Values } from '../query/fields.js';
import { heldJson } from '../query/json/document.js';
import { TENANT_FIELD } from '../query/tenant.js';

const maskers = new WeakMap<RedactRules, Masker>();

export function maskerFor(rules: RedactRules): Masker {
  return maskers.get(rules) ?? maskers.set(rules, createMasker(rules)).get(rules)!;
}

/**
 * An event's fields with their secrets masked, and the paths of those. A number or a time cannot hold the mark, so a
 * secret one is left out. `tenant_id` stays, or two tenants could become one.
 */
export function withMasks(
  given: Values,
  rules: RedactRules | null | undefined,
  types: readonly Pick<Field, 'name' | 'type'>[] = [],
): { fields: Values; paths: string[] } {
  const paths: string[] = [];
  const masker = rules && maskerFor(rules);
  let fields: Record<string, Value> | undefined;
  for (const name in masker ? given : {}) {
    const value = given[name]!;
    if (name === TENANT_FIELD || typeof value === 'boolean') continue;
    // Only its name makes a number a secret: a long id may pass for a card number.
    const masked = masker!.mask(name, typeof value === 'string' ? value : '1');
    if (!masked) continue;
    fields ??= { ...given };
    if (typeof value === 'string' && types.find((field) => field.name === name)?.type !== 'DATETIME')
      fields[name] = masked.text;
    else delete fields[name];
    for (const path of masked.paths) paths.push(path);
  }
  return { fields: fields ?? given, paths };
}

/** Moves the members that have no field into `extraField`. An object that the event gives for that field is added to. */
export function withExtras(
  given: Readonly<Record<string, unknown>>,
  extraField: string,
  isField: (name: string) => boolean,
): Readonly<Record<string, unknown>> {
  const entries = Object.entries(given).filter(([, value]) => value != null);
  const extras = entries.filter(([name]) => !isField(name));
  if (extras.length === 0) return given;
  const own = Object.hasOwn(given, extraField) ? given[extraField] : undefined;
  const members = membersOf(own);
  const isApart = members && !extras.some(([name]) => Object.hasOwn(members, name));
  const base = own == null ? {} : isApart ? members : { [extraField]: own };
  const known = Object.fromEntries(entries.filter(([name]) => isField(name)));
  return { ...known, [extraField]: { ...base, ...Object.fromEntries(extras) } };
}

function membersOf(value: unknown): object | undefined {
  const parsed = typeof value === 'string' && heldJson(value) ? parseExactJson(value) : value;
  return typeof parsed === 'object' &&
    parsed !== null &&
    !Array.isArray(parsed) &&
    !(parsed instanceof ExactNumber)
    ? parsed
    : undefined;
}
