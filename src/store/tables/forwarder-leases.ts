import type { Database } from '../db/database.js';
import { type Sql, sql } from '../db/sql.js';
import { type Bookmark, hasId, hasLiveKeys, type History, type Progress } from './forwarders.js';

/** A gateway's right to send for the forwarders that name it. Only the database's clock times it. */
export interface Lease {
  readonly id: string;
  readonly ms: number;
  readonly adminKeyId: string;
}

export interface Save extends Pick<Progress, 'position' | 'asOf'> {
  readonly id: string;
  /** That of the forwarder when its sender began. */
  readonly version: number;
  /** The save is made only if the row still has this revision. */
  readonly revision: number;
  /** Each is left out if it has not changed. */
  readonly history?: History | undefined;
  readonly bookmark?: Bookmark | undefined;
}

/** A forwarder under the lease, as it was before the saves. */
export interface Standing {
  readonly id: string;
  readonly version: number;
  readonly revision: number;
  /** It is not paused, gone or revoked. */
  readonly active: boolean;
  /** It leaves out the frequent sweeps of expired events, which a sender has stopped reading anyway. */
  readonly logVersion: number;
  readonly logSize: number;
}

export interface Renewal {
  /** False if the lease was never taken, or another gateway has ended it. */
  readonly renewed: boolean;
  readonly saved: readonly string[];
  readonly standings: readonly Standing[];
  /** Whether an active forwarder has no gateway. */
  readonly unclaimed: boolean;
}

/**
 * In one statement: renews the lease, saves progress, and tells how the forwarders with these ids stand. With
 * no ids it tells of all under the lease, and also gives `unclaimed`.
 */
export async function renewLease(
  db: Database,
  lease: Lease,
  saves: readonly Save[],
  ids?: readonly string[],
): Promise<Renewal> {
  const rows = saves.map((save) => ({
    ...save,
    history: JSON.stringify(save.history),
    bookmark: JSON.stringify(save.bookmark),
  }));
  const held = sql`lease_id = (SELECT id FROM renewed)`;
  const unclaimed = sql`EXISTS (
    SELECT FROM auditql.forwarders
    WHERE ${isActive(lease)} AND (lease_id IS NULL OR lease_id IN (${expired(lease)})))`;
  // A sender that has not heard of a change passes over what only the new query matches.
  const position = sql`CASE WHEN stored.version = save.version THEN save.position
    ELSE least(save.position, greatest(stored.position, stored.changed_at_size)) END`;

  const [row] = await db.query<{ renewal: string }>(sql`
    WITH renewed AS (
      UPDATE auditql.forwarder_leases SET expires_at = ${expiry(lease)} WHERE id = ${lease.id}::uuid RETURNING id
    ), saved AS (
      UPDATE auditql.forwarders AS stored
      SET position = ${position}, as_of = save."asOf",
        history = coalesce(save.history, stored.history), bookmark = coalesce(save.bookmark, stored.bookmark),
        revision = save.revision + 1
      FROM json_to_recordset(${JSON.stringify(rows)}::json)
        AS save (id uuid, version int, revision bigint, position bigint, "asOf" text, history text, bookmark text)
      WHERE stored.id = save.id AND stored.revision = save.revision AND ${held}
      RETURNING stored.id
    ), standing AS (
      SELECT id, version, revision, ${isActive(lease)} AS active, "logVersion", size AS "logSize"
      FROM auditql.forwarders
        JOIN (SELECT id AS log_id, version - expiries AS "logVersion" FROM auditql.logs) AS logs USING (log_id)
        JOIN auditql.heads USING (log_id)
      WHERE ${held} AND ${ids ? hasId(ids) : sql`true`}
    )
    SELECT json_build_object(
      'renewed', EXISTS (SELECT FROM renewed),
      'saved', ARRAY(SELECT id FROM saved),
      'standings', (SELECT coalesce(json_agg(standing), '[]') FROM standing),
      'unclaimed', ${ids ? sql`false` : unclaimed}
    )::text AS renewal`);
  return JSON.parse(row!.renewal) as Renewal;
}

/**
 * Ends the leases that have expired, and puts each active forwarder that has none under this one. Ending a
 * lease and renewing it lock the same row, so only one of the two succeeds.
 */
export function claimForwarders(db: Database, lease: Lease): Promise<string[]> {
  return db.transaction(async (tx) => {
    await tx.execute(sql`
      DELETE FROM auditql.forwarder_leases WHERE id IN (${expired(lease)} FOR UPDATE SKIP LOCKED)`);
    await tx.execute(sql`
      INSERT INTO auditql.forwarder_leases (id, expires_at) VALUES (${lease.id}::uuid, ${expiry(lease)})
      ON CONFLICT DO NOTHING`);
    const rows = await tx.query<{ id: string }>(sql`
      UPDATE auditql.forwarders SET lease_id = ${lease.id}::uuid
      WHERE id IN (
        SELECT id FROM auditql.forwarders WHERE lease_id IS NULL AND ${isActive(lease)} FOR UPDATE SKIP LOCKED)
      RETURNING id::text`);
    return rows.map(({ id }) => id);
  });
}

/** Leaves its forwarders for another gateway to claim at once. */
export async function endLease(db: Database, { id }: Lease): Promise<void> {
  await db.prisma.forwarderLease.deleteMany({ where: { id } });
}

function isActive({ adminKeyId }: Lease): Sql {
  return sql`(state = 'ACTIVE' AND ${hasLiveKeys(adminKeyId)})`;
}

function expiry({ ms }: Lease): Sql {
  return sql`clock_timestamp() + ${ms}::int * interval '1 millisecond'`;
}

function expired({ id }: Lease): Sql {
  return sql`SELECT id FROM auditql.forwarder_leases WHERE expires_at < now() AND id <> ${id}::uuid`;
}
