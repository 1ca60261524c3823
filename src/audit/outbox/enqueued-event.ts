import type { RedactRules } from '../../masking/index.js';
import { canonicalJson, ExactNumber, parseExactJson } from '../../proof/canonical.js';
import type { Value, Values } from '../../query/fields.js';
import { maskerFor } from '../../masking/stored-form.js';
import { parseInstant } from '../../query/time.js';
import type { Letter } from '../../store/tables/outbox.js';
import type { NewEvent } from '../append/prepare-events.js';
import type { Log } from '../event.js';

/**
 * The fields of an enqueued JSON object. SQL gives a column's own type, such as an integer `tenant_id`, so a number or
 * a boolean stands for its text in a string field.
 */
export function fieldsOf(json: string, log: Log): NewEvent['fields'] {
  const fields = parseExactJson(json) as Record<string, unknown>;
  for (const { name, type } of log.fields) {
    const value = Object.hasOwn(fields, name) ? fields[name] : undefined;
    const isScalar = Number.isFinite(value) || typeof value === 'boolean' || value instanceof ExactNumber;
    if (isScalar && (type === 'STRING' || type === 'NON_INDEXED_STRING')) fields[name] = String(value);
  }
  return fields;
}

/** As near as any enqueued JSON comes to an event of the log, for testing it against a filter. It may be no valid one. */
export function looseFieldsOf(json: string, log: Log): Values {
  const given = json.startsWith('{') ? fieldsOf(json, log) : {};
  const values = log.fields.flatMap(({ name, type }): [string, Value][] => {
    const value = Object.hasOwn(given, name) ? given[name] : null;
    if (value == null) return [];
    if (typeof value === 'object') return [[name, asText(value)]];
    return [[name, (type === 'DATETIME' && parseInstant(String(value))) || (value as Value)]];
  });
  return Object.fromEntries(values);
}

/** A dead letter with its secrets masked. Its event may be any JSON, and its reason may quote a value. */
export function maskedLetter({ event, reason }: Letter, rules: RedactRules | null): Letter {
  const masked = rules && maskerFor(rules).mask('event', `[${event}]`);
  if (!masked) return { event, reason };
  return {
    event: masked.text.slice(1, -1),
    reason: reason.replace(/, not ("(?:[^"\\]|\\.)*"|[-+.\de]+)\./g, '.'),
  };
}

function asText(value: object): string {
  try {
    return canonicalJson(value);
  } catch {
    // It holds a number such as 1e999.
    return JSON.stringify(value);
  }
}
