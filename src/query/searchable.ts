import { RECEIVED_AT, type Field } from './fields.js';

const RECEIVED_AT_FIELD: Field = { name: RECEIVED_AT, type: 'DATETIME', required: true };

/** Finds one of a log's fields, or `received_at`, which every log has. */
export function findField(name: string, fields: readonly Field[]): Field | undefined {
  return name === RECEIVED_AT ? RECEIVED_AT_FIELD : fields.find((field) => field.name === name);
}

/** The fields that a query or a restriction may name. */
export function searchableFields(fields: readonly Field[]): Field[] {
  return [...fields.filter((field) => field.type !== 'NON_INDEXED_STRING'), RECEIVED_AT_FIELD];
}
