import type { Entry } from '../../proof/envelope.js';
import { type Value, valueOf } from '../../query/fields.js';
import { columnOf, SQL_TYPES, type StoredField, type StoredLog, tableFor } from './layout.js';
import { conceal, seal } from './private.js';
import { asInstant, join, raw, type Sql, sql } from '../db/sql.js';

export interface StoredEvent extends Entry {
  readonly position: number;
  /** Of a sealed event: what its row has for a salt. Its salts come from this, so no caller is ever shown it. */
  readonly seed?: string;
  /** Of an event whose proof would reveal a private field to its reader: the hash of its whole envelope. */
  readonly withheld?: string;
}

/** The names of the fields to read. `'whole'` reads all that an envelope is made of. */
export type FieldNames = 'whole' | readonly string[];

/** How some columns of a log are selected, and how the resulting lists of text become events. */
export interface Projection {
  readonly columns: Sql;
  /** One event as `text[]`. */
  readonly row: Sql;
  /** The length of one event's text, found without reading it. */
  readonly bytes: Sql;
  decode(row: readonly (string | null)[]): StoredEvent;
}

type Writable<T> = { -readonly [K in keyof T]: T[K] };

const BESIDES = ['salt', 'imported', 'signature', 'public_key', 'spelling'];

export function project(log: StoredLog, asked: FieldNames): Projection {
  const fields = asked === 'whole' ? log.fields : log.fields.filter((field) => asked.includes(field.name));
  const columns = fields.map((field) => columnOf(log, field));
  const besides = asked === 'whole' ? BESIDES : [];
  const texts = columns.filter((_, i) => SQL_TYPES[fields[i]!.type] === 'text');
  const cells = [
    'position::text',
    asInstant('received_at'),
    ...fields.map((field, i) => asText(field, columns[i]!)),
    ...besides.map((column) => (column === 'salt' ? `encode(uuid_send(salt), 'hex')` : `${column}::text`)),
  ];

  return {
    columns: raw(['position', 'received_at', ...columns, ...besides].join(', ')),
    row: raw(`ARRAY[${cells.join(', ')}]`),
    bytes: raw(['0', ...texts.map((column) => `coalesce(octet_length(${column}), 0)`)].join(' + ')),
    decode(row) {
      const values: Record<string, Value> = {};
      for (let i = 0; i < fields.length; i++) {
        const text = row[i + 2];
        if (text != null) values[fields[i]!.name] = fromText(fields[i]!, text);
      }
      const event: Writable<StoredEvent> = { position: Number(row[0]), receivedAt: row[1]!, fields: values };
      if (besides.length > 0) decodeBesides(event, row.slice(fields.length + 2));
      return conceal(log, seal(log, event));
    },
  };
}

export function asText(field: StoredField, column: string): string {
  return field.type === 'DATETIME' ? asInstant(column) : `${column}::text`;
}

export function fromText(field: StoredField, text: string): Value {
  if (field.type === 'INTEGER') return Number(text);
  return field.type === 'BOOLEAN' ? text === 'true' : text;
}

/** Each column that is in use travels as one JSON list, which is the least work for both ends. */
export function insertRows(log: StoredLog, events: readonly StoredEvent[]): Sql {
  const column = (name: string, type: string, read: (event: StoredEvent) => unknown) => ({
    name,
    type,
    values: events.map(read),
  });
  const used = [
    column('position', 'bigint', (event) => event.position),
    column('received_at', 'timestamptz', (event) => event.receivedAt),
    column('salt', 'uuid', (event) => event.seed ?? event.salt),
    column('imported', 'boolean', (event) => event.imported),
    column('signature', 'text', (event) => event.signature),
    column('public_key', 'text', (event) => event.publicKey),
    column('spelling', 'text', (event) => event.spelling && JSON.stringify(event.spelling)),
    ...log.fields.map((field, i) =>
      column(`f${i}`, SQL_TYPES[field.type], (event) => valueOf(event.fields, field.name)),
    ),
  ].filter(({ values }) => values.some((value) => value !== undefined));

  const table = tableFor(log, { from: events[0]!.position, to: events.at(-1)!.position + 1 });
  const names = raw(used.map(({ name }) => name).join(', '));
  const lists = used.map(({ values }) => sql`json_array_elements_text(${JSON.stringify(values)}::json)`);
  return sql`
    INSERT INTO ${raw(table)} (${names})
    SELECT ${raw(used.map(({ name, type }) => `${name}::${type}`).join(', '))}
    FROM ROWS FROM (${join(lists)}) AS event (${names})`;
}

/** About how much memory an event holds. */
export function weightOf(event: Pick<Entry, 'fields'>): number {
  let weight = 200;
  for (const name in event.fields) {
    const value = event.fields[name];
    weight += typeof value === 'string' ? value.length + 24 : 16;
  }
  return weight;
}

function decodeBesides(event: Writable<StoredEvent>, cells: readonly (string | null)[]): void {
  const [salt, imported, signature, publicKey, spelling] = cells;
  if (salt != null) event.salt = salt;
  if (imported === 'true') event.imported = true;
  if (signature != null) event.signature = signature;
  if (publicKey != null) event.publicKey = publicKey;
  if (spelling != null) event.spelling = parseSpelling(spelling);
}

/** A column that was tampered with must fail its proof, not the whole page. */
function parseSpelling(text: string): NonNullable<Entry['spelling']> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}
