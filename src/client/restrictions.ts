// JSON drops a member that is undefined, which would lift that part of a restriction. Only the sender can see it.
import { AuditError, quote } from '../errors.js';

const DECLARED = /\$(\w+)\s*:\s*(Restriction|JSONObject)\b/g;

export function checkRestriction<Given>(restriction: Given): Given {
  for (const [name, value] of Object.entries(restriction ?? {})) {
    if (value === undefined || typeof value === 'function' || typeof value === 'symbol') {
      const message = `The restriction on ${quote(name)} is undefined. Give it a value, or an empty list to allow nothing.`;
      throw new AuditError('BAD_USER_INPUT', message, { argument: 'restriction' });
    }
    if (name === 'fields') checkRestriction(value);
  }
  return restriction;
}

/** Checks each restriction among an operation's variables: by itself, as its `fields`, or inside an input. */
export function checkRestrictionsIn(document: string, variables: unknown): void {
  const given = (variables ?? {}) as Record<string, { restriction?: unknown } | null | undefined>;
  for (const value of Object.values(given)) checkRestriction(value?.restriction);
  for (const [, name, type] of document.matchAll(DECLARED)) {
    const asFields = new RegExp(`restriction\\s*:\\s*\\{[^}]*\\bfields\\s*:\\s*\\$${name}\\b`);
    if (type === 'Restriction' || asFields.test(document)) checkRestriction(given[name!]);
  }
}
