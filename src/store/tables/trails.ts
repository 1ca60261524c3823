import { hash } from 'node:crypto';
import { LIMITS } from '../../limits.js';
import type { Database, Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

export const ENTRIES_A_PART = 256;

/** Some consecutive entries of one tenant's trail. */
export interface TrailPart {
  /** How many come before them. */
  readonly start: number;
  readonly positions: number[];
  /** The compact range of the trail up to the last of them. */
  readonly range: readonly string[];
}

export interface NewPart extends TrailPart {
  readonly tenant: string;
  readonly isLast: boolean;
}

interface Row {
  readonly key: string;
  readonly start: number;
  readonly first: number;
  readonly steps: string;
  readonly range: string;
}

const PARTS_A_STATEMENT = 2000;
const COLUMNS = sql`replace(key::text, '-', '') AS key, start::float8, first::float8, steps, encode(range, 'hex') AS range`;

const keyOf = (tenant: string): string => hash('sha256', tenant).slice(0, 32);
const keysOf = (tenants: readonly string[]): string => `{${tenants.map(keyOf).join(',')}}`;

function partOf({ start, first, steps, range }: Row): TrailPart {
  const positions = [first];
  for (const step of steps === '' ? [] : steps.split(' '))
    positions.push(positions.at(-1)! + parseInt(step, 36));
  return { start, positions, range: range.match(/.{64}/g) ?? [] };
}

/** The events below `size` are in their tenants' trails. It is `stuck` if the next one was deleted or altered. */
export async function readTrailHead(
  db: Statements,
  log: StoredLog,
): Promise<{ size: number; stuck: boolean }> {
  const [row] = await db.query<{ size: number; stuck: boolean }>(
    sql`SELECT size::float8, stuck FROM auditql.trail_heads WHERE log_id = ${log.id}`,
  );
  return row ?? { size: 0, stuck: false };
}

export async function markStuck(db: Statements, log: StoredLog, size: number): Promise<void> {
  await db.execute(sql`
    INSERT INTO auditql.trail_heads SELECT id, ${size}, true FROM auditql.logs WHERE id = ${log.id}
    ON CONFLICT (log_id) DO UPDATE SET stuck = true WHERE trail_heads.size = ${size}`);
}

/** The last part of each of those tenants that has one. With `below`, the last that begins below that position. */
export async function readLastParts(
  db: Statements,
  log: StoredLog,
  tenants: readonly string[],
  below = Number.MAX_SAFE_INTEGER,
): Promise<Map<string, TrailPart>> {
  const rows = await db.query<Row & { n: number }>(sql`
    SELECT n::int, part.* FROM unnest(${keysOf(tenants)}::uuid[]) WITH ORDINALITY AS asked (wanted, n), LATERAL (
      SELECT ${COLUMNS} FROM auditql.trails WHERE log_id = ${log.id} AND key = wanted AND first < ${below}::bigint
      ORDER BY trails.start DESC LIMIT 1
    ) AS part`);
  return new Map(rows.map((row) => [tenants[row.n - 1]!, partOf(row)]));
}

/** At most `limit` parts, from the one that holds the entry at `index` on. */
export async function readParts(
  db: Statements,
  log: StoredLog,
  tenant: string,
  index: number,
  limit: number,
): Promise<TrailPart[]> {
  const rows = await db.query<Row>(sql`
    SELECT ${COLUMNS} FROM auditql.trails
    WHERE log_id = ${log.id} AND key = ${keyOf(tenant)}::uuid AND start > ${index - ENTRIES_A_PART}::bigint
    ORDER BY trails.start LIMIT ${limit}`);
  return rows.map(partOf);
}

/** Stores parts, and moves the head past their events. It does nothing if another gateway has moved the head. */
export function extendTrails(
  db: Database,
  log: StoredLog,
  { from, to }: { from: number; to: number },
  parts: readonly NewPart[],
): Promise<void> {
  return db.transaction(async (tx) => {
    const moved = await tx.execute(sql`
      INSERT INTO auditql.trail_heads SELECT id, ${to} FROM auditql.logs WHERE id = ${log.id}
      ON CONFLICT (log_id) DO UPDATE SET size = excluded.size, stuck = false WHERE trail_heads.size = ${from}`);
    for (let at = 0; moved > 0 && at < parts.length; at += PARTS_A_STATEMENT) {
      const rows = parts
        .slice(at, at + PARTS_A_STATEMENT)
        .map(({ tenant, isLast, start, positions, range }) => ({
          key: keyOf(tenant),
          start,
          first: positions[0],
          tenant: isLast && tenant.length <= LIMITS.tenantLength ? tenant : null,
          steps: positions
            .slice(1)
            .map((position, i) => (position - positions[i]!).toString(36))
            .join(' '),
          range: range.join(''),
        }));
      await tx.execute(sql`
        INSERT INTO auditql.trails (log_id, key, start, first, tenant, steps, range)
        SELECT ${log.id}, key, start, first, tenant, steps, decode(range, 'hex')
        FROM json_to_recordset(${JSON.stringify(rows)}::json)
          AS part (key uuid, start bigint, first bigint, tenant text, steps text, range text)
        ON CONFLICT (log_id, key, start) DO UPDATE SET tenant = excluded.tenant, steps = excluded.steps, range = excluded.range`);
    }
  });
}

/** A tenant may be a person. Once none of its events is left, only a hash of its name stays. */
export async function forgetNames(db: Statements, log: StoredLog, tenants: readonly string[]): Promise<void> {
  if (tenants.length === 0) return;
  await db.execute(sql`
    UPDATE auditql.trails SET tenant = NULL WHERE log_id = ${log.id} AND key = ANY(${keysOf(tenants)}::uuid[]) AND tenant IS NOT NULL`);
}
