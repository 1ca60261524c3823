import type { RedactRules } from '../../masking/index.js';
import type { Hashing } from '../../proof/hashing.js';
import { type Field, type FieldType, RECEIVED_AT } from '../../query/fields.js';
import type { TenantRules } from '../tables/tenants.js';
import type { Range } from './range.js';

export interface StoredField extends Field {
  /** Whether it was given a B-tree. Release 0.1.0 gave more of them, so ask `hasBTree`. */
  readonly keyed: boolean;
  /** The log's size when the field was added. No earlier event has it. */
  readonly since: number;
  /** For a string that was non-indexed at first: the version of the log that made it searchable. */
  readonly searchableSince?: number;
  /** The log's size each time that the field became private, or stopped being so. It is sealed in the events between. */
  readonly sealedAt?: number[];
}

export interface StoredLog {
  readonly id: number;
  readonly name: string;
  readonly hashing: Hashing;
  readonly fields: readonly StoredField[];
  readonly retentionDays: number | null;
  readonly partitionSize: number;
  readonly version: number;
  /** How many erasures it has had. Each leaves gaps in its positions, and outdates what was derived from its events. */
  readonly erasures: number;
  /** How many redactions it has had. Each outdates what was derived from its events. */
  readonly redactions: number;
  /** How many times events have expired ahead of its horizon. That too leaves gaps. */
  readonly expiries: number;
  readonly tenants: TenantRules;
  /** Goes up with each change to `tenants`. */
  readonly tenantsVersion: number;
  /** Whether it has a hold, under which nothing expires. */
  readonly held: boolean;
  /** Whether its searches and tails are recorded in the system log. */
  readonly recordsReads: boolean;
  /** The datetime field that its searches go by, unless they name another. */
  readonly timeField: string;
  /** Null: nothing is masked. */
  readonly redact: RedactRules | null;
  readonly extraField: string | null;
  readonly idField: string | null;
  /** Whether this copy of the definition is for a caller from whom its private fields are kept. See private.ts. */
  readonly concealed?: boolean;
  /** 1, unless logs of this name were deleted before it. */
  readonly incarnation: number;
  /** When the last of those was deleted, in milliseconds since 1970. Otherwise 0. */
  readonly nameFreedAt: number;
  /** Whether its events are spread over Citus workers. */
  readonly distributed: boolean;
  /** The database's epoch when this was read. Caches are keyed by it, since a rewind reuses ids and positions. */
  readonly epoch: number;
  /** Differs between any two definitions, even where a rewind has reused a version. */
  readonly digest: string;
}

export const SQL_TYPES: Record<FieldType, string> = {
  STRING: 'text',
  NON_INDEXED_STRING: 'text',
  INTEGER: 'bigint',
  BOOLEAN: 'boolean',
  DATETIME: 'timestamptz',
};

const RECEIVED_AT_FIELD: StoredField = {
  name: RECEIVED_AT,
  type: 'DATETIME',
  required: true,
  keyed: false,
  since: 0,
};

/** Each B-tree slows every append, so a wide log gives them to its first integers only. */
const MAX_KEYED_INTEGERS = 16;
/** Restrictions name these. Columns and the text index serve `=` on the other strings. */
export const KEYED_STRINGS = ['tenant_id', 'actor'];

export function hasBTree(field: StoredField): boolean {
  return field.keyed && (field.type === 'INTEGER' || KEYED_STRINGS.includes(field.name));
}

export function withFields(
  stored: readonly StoredField[],
  added: readonly Field[],
  since: number,
): StoredField[] {
  let integers = stored.filter((field) => field.keyed && field.type === 'INTEGER').length;
  const laidOut = added.map(({ name, type, required, private: isPrivate = false }) => {
    const keyed =
      (KEYED_STRINGS.includes(name) && (type === 'STRING' || type === 'INTEGER')) ||
      (type === 'INTEGER' && integers++ < MAX_KEYED_INTEGERS);
    return withPrivacy({ name, type, required, keyed, since }, isPrivate, since);
  });
  return [...stored, ...laidOut];
}

/** `size` is the log's. */
export function withPrivacy(field: StoredField, isPrivate: boolean, size: number): StoredField {
  if (isPrivate === (field.private ?? false)) return field;
  return { ...field, private: isPrivate, sealedAt: [...(field.sealedAt ?? []), size] };
}

/** Goes up whenever stored events are changed or removed, other than by the horizon. */
export function rewritesOf({ erasures, redactions, expiries }: StoredLog): number {
  return erasures + redactions + expiries;
}

/** The fields of the log's next version, in which a non-indexed string is searchable. It gets no B-tree. */
export function withSearchable(log: StoredLog, name: string): StoredField[] {
  return log.fields.map((field) =>
    field.name === name ? { ...field, type: 'STRING', searchableSince: log.version + 1 } : field,
  );
}

export function fieldNamed(log: StoredLog, name: string): StoredField | undefined {
  return name === RECEIVED_AT ? RECEIVED_AT_FIELD : log.fields.find((field) => field.name === name);
}

/** Columns are numbered, so that no caller's text becomes an identifier. */
export function columnOf(log: StoredLog, field: Pick<Field, 'name'>): string {
  if (field.name === RECEIVED_AT) return 'received_at';
  return `f${log.fields.findIndex(({ name }) => name === field.name)}`;
}

export function tableOf(log: Pick<StoredLog, 'id'>): string {
  return `auditql.events_${log.id}`;
}

/** Partition n holds the positions from n × `partitionSize` on. */
export function partitionOf(log: Pick<StoredLog, 'id'>, index: number): string {
  return `${tableOf(log)}_${index}`;
}

export function partitionAt(log: StoredLog, position: number): number {
  return Math.floor(position / log.partitionSize);
}

/** Naming the one partition that a range lies in saves the planner a step. */
export function tableFor(log: StoredLog, { from, to }: Range): string {
  const index = partitionAt(log, from);
  return index === partitionAt(log, to - 1) ? partitionOf(log, index) : tableOf(log);
}
