// A segment is a sealed, aligned run of positions. Its events are sorted by tenant and cut into row groups, and each row
// group has a column for each field. So a tenant's search reads its own row groups, and any other reads them all.
import { LIMITS } from '../../limits.js';
import { hashOf } from '../../string-hash.js';
import { asBinary } from '../db/binary.js';
import type { Statements } from '../db/database.js';
import { empty, hidden, join, sql, withFixedPlan } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';
import type { Reader } from '../scan/reader.js';
import { leastVersion } from '../segments/lifecycle.js';
import { LEFT_OUT, MAX_VALUE_LENGTH, type StoredColumn } from './format.js';

/** The most positions in a segment. */
export const MAX_SEGMENT = 2 ** 20;

export interface ColumnShape {
  /** The positions in a segment: ascending powers of two. */
  readonly sizes: readonly number[];
  /** A larger segment is only ever merged from those of the size below. */
  readonly largestBuilt: number;
  /** A tenant with this many events in a segment gets row groups of its own. Others share, until they are as many. */
  readonly groupRows: number;
  /** A smaller segment is soon replaced, so the time to build and read it matters more than its size on disk. */
  readonly compactFrom: number;
  /** How many values a summary counts. */
  readonly commonest: number;
}

/** It never changes, except that it gets its summaries. Whatever replaces it has another id. */
export interface ColumnSegment extends Range {
  readonly id: number;
  /** Fewer than its positions where some were erased. */
  readonly events: number;
  readonly kinds: string;
  /** Those that were asked for. */
  readonly groups: readonly RowGroup[];
}

/** Some events of a segment, in log order. It never changes. */
export interface RowGroup {
  readonly id: number;
  /** The least of its tenants' keys. Citus places its columns by this. */
  readonly key: number;
  readonly rows: number;
  /** Of all its columns. */
  readonly bytes: number;
}

/** What a segment has of a field, as one letter. All but the first two have a summary. */
export const KINDS = {
  absent: '-',
  unsummarized: '?',
  uncounted: 'u',
  /** The summary counts every value. */
  counted: 'c',
  /** The summary counts the commonest values, and numbers all. */
  numbered: 'n',
} as const;
export type Kind = (typeof KINDS)[keyof typeof KINDS];

/** How much of a column to read. Each has those before it too. */
export const DETAIL = { codes: 0, dictionary: 1, variables: 2 } as const;
export type Detail = (typeof DETAIL)[keyof typeof DETAIL];
/** By field. */
export type Needs = ReadonlyMap<number, Detail>;

/** In place of a field's number: the column whose codes are the rows' offsets from the segment's start. */
export const OFFSETS = -1;

/** As the keys for `listSegments`, it lists no row groups. */
export const NO_TENANT: readonly number[] = [];

const COLUMNS_A_STATEMENT = 256;

/** A field that was added after the segment was built is in none of its events. */
export function kindOf(segment: ColumnSegment, field: number): Kind {
  return (segment.kinds[field] as Kind | undefined) ?? KINDS.absent;
}

/** Events are sorted by this. Tenants that have the same key share row groups, where the filter tells them apart. */
export function tenantKeyOf(tenant: string): number {
  return tenant === LEFT_OUT || tenant.length > MAX_VALUE_LENGTH ? 0 : hashOf(tenant) >>> 1;
}

/** One number for a column. */
export function columnKeyOf(groupId: number, field: number): number {
  return groupId * (LIMITS.fields + 1) + field + 1;
}

/**
 * The ready segments that touch a range, lowest and then largest first. With `keys`, which are ascending, they have only
 * the row groups that may hold those tenants.
 */
export async function listSegments(
  reader: Reader,
  log: StoredLog,
  range: Range,
  keys?: readonly number[],
): Promise<ColumnSegment[]> {
  const ofTenants = keys
    ? sql`AND last_key >= ${hidden(keys[0] ?? 2 ** 31)} AND first_key <= ${hidden(keys.at(-1) ?? -1)}
        AND width_bucket(first_key - 1::bigint, ${hidden(keys)}) < width_bucket(last_key::bigint, ${hidden(keys)})`
    : empty;
  const [row] = await reader.query<{ segments: string | null }>(
    withFixedPlan(sql`
    SELECT json_agg(json_build_array(id, start, size, events, kinds, ARRAY(
      SELECT ARRAY[id, first_key, rows, bytes] FROM auditql.row_groups WHERE segment_id = segment.id ${ofTenants}
    )::text))::text AS segments
    FROM auditql.column_segments AS segment
    WHERE log_id = ${hidden(log.id)} AND start > ${hidden(range.from - MAX_SEGMENT)} AND start < ${hidden(range.to)}
      AND start + size > ${hidden(range.from)} AND ready AND log_version >= ${hidden(leastVersion(log))}`),
  );
  return (JSON.parse(row!.segments ?? '[]') as [number, number, number, number, string, string][])
    .map(([id, from, size, events, kinds, groups]) => ({
      id,
      from,
      to: from + size,
      events,
      kinds,
      groups: (
        JSON.parse(groups.replaceAll('{', '[').replaceAll('}', ']')) as [number, number, number, number][]
      )
        .map(([id, key, rows, bytes]) => ({ id, key, rows, bytes }))
        .sort((a, b) => a.id - b.id),
    }))
    .sort((a, b) => a.from - b.from || b.to - a.to);
}

/** By `columnKeyOf`. Those that have gone are left out. */
export async function readColumns(
  reader: Reader,
  log: StoredLog,
  groups: readonly RowGroup[],
  needs: Needs,
): Promise<Map<number, StoredColumn>> {
  const having = (least: Detail): string =>
    `field = ANY('{${[...needs].flatMap(([field, detail]) => (detail >= least ? field : [])).join()}}')`;
  const onWorkers = log.distributed ? `AND tenant_key = ANY('{${groups.map(({ key }) => key).join()}}')` : '';
  const rows = await reader.query<[number, Buffer, Buffer | null, Buffer | null]>(
    asBinary(`
      SELECT row_group_id::float8 * ${LIMITS.fields + 1} + field + 1, codes,
        CASE WHEN ${having(DETAIL.dictionary)} THEN dictionary END,
        CASE WHEN ${having(DETAIL.variables)} THEN variables END
      FROM auditql.columns
      WHERE row_group_id = ANY('{${groups.map(({ id }) => id).join()}}') AND ${having(DETAIL.codes)} ${onWorkers}`),
  );
  return new Map(rows.map(([key, codes, dictionary, variables]) => [key, { codes, dictionary, variables }]));
}

export interface NewRowGroup {
  readonly firstKey: number;
  readonly lastKey: number;
  readonly rows: number;
  /** By field. */
  readonly columns: ReadonlyMap<number, StoredColumn>;
}

/** It needs a transaction, and does nothing once the segment has gone. */
export async function writeRowGroups(
  tx: Statements,
  id: number,
  groups: readonly NewRowGroup[],
): Promise<void> {
  const bytes = groups.map(({ columns }) =>
    [...columns.values()].reduce((sum, each) => sum + sizeOf(each), 0),
  );
  const written = await tx.query<{ id: number }>(sql`
    INSERT INTO auditql.row_groups (segment_id, first_key, last_key, rows, bytes)
    SELECT id, first_key, last_key, rows, bytes
    FROM (SELECT id FROM auditql.column_segments WHERE id = ${id} FOR KEY SHARE) AS segment,
      unnest(${groups.map(({ firstKey }) => firstKey)}::int[], ${groups.map(({ lastKey }) => lastKey)}::int[],
        ${groups.map(({ rows }) => rows)}::int[], ${bytes}::int[]) WITH ORDINALITY AS listed (first_key, last_key, rows, bytes, n)
    ORDER BY n RETURNING id`);
  const rows = written.flatMap(({ id: groupId }, i) =>
    [...groups[i]!.columns].map(
      ([field, { codes, dictionary, variables }]) =>
        sql`(${join([groupId, field, groups[i]!.firstKey, codes, dictionary, variables])})`,
    ),
  );
  for (let at = 0; at < rows.length; at += COLUMNS_A_STATEMENT) {
    await tx.execute(sql`
      INSERT INTO auditql.columns (row_group_id, field, tenant_key, codes, dictionary, variables)
      VALUES ${join(rows.slice(at, at + COLUMNS_A_STATEMENT))}`);
  }
}

export function sizeOf({ codes, dictionary, variables }: StoredColumn): number {
  return codes.length + (dictionary?.length ?? 0) + (variables?.length ?? 0);
}
