import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { type Field, FIELD_NAME, RECEIVED_AT } from '../../query/fields.js';
import type { Log } from '../event.js';

export const LOG_NAME = /^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$/;
const MAX_RETENTION_DAYS = 36_500;

export function checkName(name: string): void {
  if (LOG_NAME.test(name)) return;
  throw invalid(
    `${quote(name)} cannot name a log. Use up to 63 letters, digits, "_", "-" and ".", and begin with a letter or digit.`,
  );
}

export function checkFields(fields: readonly Field[]): void {
  if (fields.length === 0) throw invalid('Give at least one field.');
  checkFieldCount(fields.length);
  fields.forEach(({ name }, i) => {
    if (!FIELD_NAME.test(name)) {
      throw invalid(
        `${quote(name)} cannot name a field. Use up to 63 lower-case letters, digits and "_", and begin with a letter.`,
      );
    }
    if (name === RECEIVED_AT) throw invalid(`Every log has "${RECEIVED_AT}" already. Choose another name.`);
    if (fields.findIndex((field) => field.name === name) < i)
      throw invalid(`The field "${name}" is given twice.`);
  });
}

function checkFieldCount(count: number): void {
  if (count <= LIMITS.fields) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `A log may have ${LIMITS.fields} fields, and this would make ${count}.`,
  );
}

/** A field that the log already has in the same form is passed over, so that a retry succeeds. */
export function missingFrom(log: Log, fields: readonly Field[]): Field[] {
  const missing = fields.filter(({ name, type, required, private: isPrivate }) => {
    const present = log.fields.find((field) => field.name === name);
    // A field that was made searchable was added as a non-indexed one.
    const wasGiven = present?.searchableSince !== undefined && type === 'NON_INDEXED_STRING';
    if (present && ((present.type !== type && !wasGiven) || present.required !== required)) {
      const form = `${present.required ? 'a required' : 'an optional'} ${present.type}`;
      throw new AuditError(
        'CONFLICT',
        `The field "${name}" is already ${form}, and addFields changes no field.`,
      );
    }
    if (present && isPrivate && !present.private)
      throw new AuditError(
        'CONFLICT',
        `The field "${name}" is there already, and is not private. Use updateField.`,
      );
    if (!present && required)
      throw invalid(`The added field "${name}" cannot be required: earlier events lack it.`);
    return !present;
  });
  checkFieldCount(log.fields.length + missing.length);
  return missing;
}

/** `floor` is the operator's least retention, in days. */
export function checkRetention(days: number | null | undefined, floor = 0): void {
  if (days == null) return;
  if (days < 1 || days > MAX_RETENTION_DAYS) {
    throw invalid(
      `Retention must be from 1 to ${MAX_RETENTION_DAYS} days, not ${days}. Null keeps events for good.`,
    );
  }
  if (days >= floor) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    `This server keeps events for at least ${floor} days (AUDITQL_MIN_RETENTION_DAYS), so a retention cannot be ${days}.`,
    { reason: 'UNDER_RETENTION_FLOOR' },
  );
}

function invalid(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message);
}
