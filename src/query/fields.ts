export type FieldType = 'STRING' | 'NON_INDEXED_STRING' | 'INTEGER' | 'BOOLEAN' | 'DATETIME';

export interface Field {
  readonly name: string;
  readonly type: FieldType;
  readonly required: boolean;
  /** Whether it does not exist for a caller with a restriction. */
  readonly private?: boolean | undefined;
}

/** UTC with six fraction digits, in the years 0001 to 9999, so that instants sort as text. */
export type Instant = string;

/** A datetime is an `Instant`. */
export type Value = string | number | boolean;

/** The fields that an event has. One that it lacks is absent, never null. */
export type Values = Readonly<Record<string, Value>>;

export const FIELD_NAME = /^[a-z][a-z0-9_]{0,62}$/;

/** The datetime field that every log has. */
export const RECEIVED_AT = 'received_at';

export const STANDARD_FIELDS: readonly Field[] = [
  { name: 'message', type: 'STRING', required: true },
  ...['actor', 'action', 'source', 'status', 'target', 'old', 'new', 'tenant_id'].map((name): Field => ({
    name,
    type: 'STRING',
    required: false,
  })),
  { name: 'timestamp', type: 'DATETIME', required: false },
];

/** Reads a field safely: `constructor` is a valid name, and every plain object inherits one. */
export function valueOf(values: Values, name: string): Value | undefined {
  const value: unknown = values[name];
  return typeof value === 'function' ? undefined : (value as Value | undefined);
}
