import type { Clause } from '../../query/clause.js';
import type { Instant } from '../../query/fields.js';
import type { Restriction } from '../../query/restriction.js';
import type { Threshold } from '../../query/threshold.js';
import type { Transaction } from '../db/database.js';
import { unavailable } from '../db/errors.js';
import { type Sql, sql } from '../db/sql.js';
import type { Forwarder as Row, Prisma } from '../generated/client.js';
import { clauseColumns, withClause } from './clause-columns.js';
import { keyset, type ListPart } from './keyset.js';

export type ForwarderKind = 'WEBHOOK' | 'SPLUNK_HEC' | 'OTLP' | 'DATADOG' | 'SLACK' | 'S3';

/** `count` of the matches from `position` to `lastPosition` were refused for good. */
export interface Refusal {
  readonly position: number;
  readonly lastPosition: number;
  readonly count: number;
  readonly reason: string;
  readonly at: string;
}

export interface History {
  readonly delivered: number;
  readonly lastSuccessAt: string | null;
  /** Since the last success. */
  readonly failures: number;
  readonly lastError: string | null;
  readonly lastErrorAt: string | null;
  readonly refused: number;
  /** The latest, newest first. */
  readonly refusals: readonly Refusal[];
  /** Positions that expired before it reached them. */
  readonly missed: number;
  /** Groups that its threshold dropped for want of memory. */
  readonly lostGroups: number;
  /** Events that were too old for its threshold's window when they came. */
  readonly lateEvents: number;
}

/** What a threshold or an archive needs, besides the log, to go on. Each has a shape of its own. */
export type Bookmark = object | null;

export interface Progress {
  /** Every match below this has been dealt with. */
  readonly position: number;
  /** None of those was received after this. One that was, at such a position, replaced an event that was lost. */
  readonly asOf: Instant | null;
  readonly history: History;
  readonly bookmark: Bookmark;
}

/** prisma/forwarders.prisma explains the columns. */
export interface StoredForwarder extends Omit<Progress, 'bookmark'> {
  readonly id: string;
  readonly name: string;
  readonly kind: ForwarderKind;
  readonly url: string;
  readonly logId: number;
  readonly clause: Clause;
  readonly threshold: Threshold | null;
  readonly batchSeconds: number | null;
  readonly headerNames: readonly string[];
  readonly creatorRestriction: Restriction | null;
  readonly creatorLogs: readonly string[] | null;
  readonly createdBy: string;
  readonly keyIds: readonly string[];
  readonly secrets: string;
  readonly secretsKeyId: string;
  readonly state: 'ACTIVE' | 'PAUSED' | 'GONE';
  readonly version: number;
  readonly revision: number;
  readonly createdAt: Date;
}

/** A bookmark may be large, so it is read only to send. */
export type BookmarkedForwarder = StoredForwarder & Progress;

export type NewForwarder = Omit<BookmarkedForwarder, 'state' | 'version' | 'revision'>;

type Fixed = 'id' | 'kind' | 'logId' | 'history' | `creat${string}` | 'version' | 'revision';
export type ForwarderChange = Partial<Omit<BookmarkedForwarder, Fixed>>;

const omit = { bookmark: true } as const;

/** With a `creatorRestriction`, only those that were made under it. */
export async function findForwarders(
  db: Transaction,
  part: ListPart,
  creatorRestriction?: Restriction | null,
): Promise<StoredForwarder[]> {
  const where = { creatorRestriction: JSON.stringify(creatorRestriction) as string | undefined };
  return (await db.prisma.forwarder.findMany({ ...keyset(part, where), omit })).map(toForwarder);
}

export async function findBookmarked(
  db: Transaction,
  ids: readonly string[],
): Promise<BookmarkedForwarder[]> {
  const rows = await db.prisma.forwarder.findMany({ where: { id: { in: [...ids] } } });
  return rows.map(({ bookmark, ...row }) => ({
    ...toForwarder(row),
    bookmark: JSON.parse(bookmark) as Bookmark,
  }));
}

/** Undefined when its creator's restriction has `most` already. Creations take turns until `tx` ends. */
export async function insertForwarder(
  tx: Transaction,
  { clause, ...forwarder }: NewForwarder,
  most: number,
): Promise<StoredForwarder | undefined> {
  const creatorRestriction = JSON.stringify(forwarder.creatorRestriction);
  await tx.execute(sql`SELECT pg_advisory_xact_lock(hashtextextended('auditql.forwarders', 0))`);
  // The lock keeps the log from being deleted without this forwarder.
  const logs = await tx.query(sql`SELECT FROM auditql.logs WHERE id = ${forwarder.logId} FOR KEY SHARE`);
  if (logs.length === 0) throw unavailable(undefined, 'DATABASE_CHANGED');
  if ((await tx.prisma.forwarder.count({ where: { creatorRestriction } })) >= most) return undefined;
  const data = {
    ...forwarder,
    creatorRestriction,
    creatorLogs: JSON.stringify(forwarder.creatorLogs),
    ...clauseColumns(clause),
    keyIds: [...forwarder.keyIds],
    threshold: JSON.stringify(forwarder.threshold),
    headerNames: [...forwarder.headerNames],
    history: JSON.stringify(forwarder.history),
    bookmark: JSON.stringify(forwarder.bookmark),
  };
  return toForwarder(await tx.prisma.forwarder.create({ data, omit }));
}

/** Undefined when it has been changed or deleted since it was read. */
export async function updateForwarder(
  db: Transaction,
  { id, version, logId }: Pick<StoredForwarder, 'id' | 'version' | 'logId'>,
  { clause, keyIds, headerNames, threshold, bookmark, ...plain }: ForwarderChange,
): Promise<StoredForwarder | undefined> {
  const head = await db.prisma.head.findUnique({ where: { logId }, select: { size: true } });
  const data: Prisma.ForwarderUpdateManyMutationInput = {
    ...plain,
    ...(clause && clauseColumns(clause)),
    ...(keyIds && { keyIds: [...keyIds] }),
    ...(headerNames && { headerNames: [...headerNames] }),
    ...(threshold !== undefined && { threshold: JSON.stringify(threshold) }),
    ...(bookmark !== undefined && { bookmark: JSON.stringify(bookmark) }),
    ...(plain.position !== undefined && { revision: { increment: 1 } }),
    version: { increment: 1 },
    changedAtSize: head?.size ?? 0,
  };
  const [row] = await db.prisma.forwarder.updateManyAndReturn({ where: { id, version }, data, omit });
  return row && toForwarder(row);
}

/** Whether there was one. */
export async function deleteForwarder(db: Transaction, id: string): Promise<boolean> {
  return (await db.prisma.forwarder.deleteMany({ where: { id } })).count > 0;
}

/** Those of the forwarders that have a key which was revoked or replaced, or has expired. */
export async function revokedAmong(
  db: Transaction,
  ids: readonly string[],
  adminKeyId: string,
): Promise<Set<string>> {
  const rows = await db.query<{ id: string }>(sql`
    SELECT id::text FROM auditql.forwarders WHERE ${hasId(ids)} AND NOT ${hasLiveKeys(adminKeyId)}`);
  return new Set(rows.map(({ id }) => id));
}

export function hasId(ids: readonly string[]): Sql {
  return sql`id = ANY(${`{${ids.join(',')}}`}::uuid[])`;
}

/** A condition on a forwarder's row. The admin key is a setting, so its id is no row of `api_keys`. */
export function hasLiveKeys(adminKeyId: string): Sql {
  return sql`NOT EXISTS (
    SELECT FROM unnest(key_ids) AS key_id
    WHERE key_id <> ${adminKeyId} AND NOT EXISTS (
      SELECT FROM auditql.api_keys AS key
      WHERE key.id = CASE WHEN length(key_id) = 36 THEN key_id::uuid END AND key.revoked_at IS NULL
        AND (key.expires_at IS NULL OR key.expires_at > now())))`;
}

function toForwarder({
  leaseId: _lease,
  changedAtSize: _size,
  ...row
}: Omit<Row, 'bookmark'>): StoredForwarder {
  return {
    ...withClause(row),
    kind: row.kind as ForwarderKind,
    state: row.state as StoredForwarder['state'],
    creatorRestriction: JSON.parse(row.creatorRestriction) as Restriction | null,
    creatorLogs: JSON.parse(row.creatorLogs) as string[] | null,
    position: Number(row.position),
    threshold: JSON.parse(row.threshold) as Threshold | null,
    // Earlier releases did not count these two.
    history: { lostGroups: 0, lateEvents: 0, ...JSON.parse(row.history) } as History,
    revision: Number(row.revision),
  };
}
