import { LRUCache } from 'lru-cache';
import { runsIn } from '../../proof/erasure/position-list.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import { readExpiries } from '../tables/expiries.js';
import type { StoredLog } from './layout.js';

type Erased = Pick<StoredLog, 'id' | 'epoch' | 'digest' | 'erasures' | 'expiries'>;

export interface StoredErasure {
  readonly number: number;
  readonly note: string;
  /** How many parts its list of positions has. */
  readonly parts: number;
}

export interface StoredPart {
  readonly number: number;
  readonly part: number;
  readonly positions: string;
  /** The size of the log. */
  readonly size: number;
}

const PARTS_A_READ = 200;
const NONE = new PositionSet();
/** A digest covers the log's id and the microsecond at which it was made, so it also tells databases apart. */
const sets = new LRUCache<string, Promise<PositionSet>>({ max: 256 });

/**
 * The gaps that erasures and tenants' expiry have left in a log, for counting. It takes the database's word: whatever signs must check the records.
 * The set is shared, so nothing may be added to it.
 */
export function erasedOf(db: Pick<Statements, 'query'>, log: Erased): Promise<PositionSet> {
  if (!log.erasures && !log.expiries) return Promise.resolve(NONE);
  const key = `${log.epoch} ${log.id} ${log.digest}`;
  if (!sets.has(key)) {
    const reading = readPositions(db, log, 1, log.erasures).then((gone) =>
      log.expiries ? addExpired(db, log, gone) : gone,
    );
    reading.catch(() => sets.delete(key));
    sets.set(key, reading);
  }
  return sets.get(key)!;
}

export async function addExpired(
  db: Pick<Statements, 'query'>,
  log: Pick<StoredLog, 'id'>,
  to: PositionSet,
): Promise<PositionSet> {
  for (const { start, positions } of await readExpiries(db, log)) to.addBitmap(start, positions);
  return to;
}

/** Of the erasures from `first` to `last`. */
export async function readPositions(
  db: Pick<Statements, 'query'>,
  log: Pick<StoredLog, 'id'>,
  first: number,
  last: number,
): Promise<PositionSet> {
  const erased = new PositionSet();
  for await (const { positions, size } of readParts(db, log, first, last)) {
    for (const { from, to } of runsIn(positions) ?? []) erased.add(from, Math.min(to, size));
  }
  return erased;
}

export async function* readParts(
  db: Pick<Statements, 'query'>,
  log: Pick<StoredLog, 'id'>,
  first: number,
  last: number,
): AsyncGenerator<StoredPart> {
  for (let after = { number: first, part: -1 }; ;) {
    const parts = await db.query<StoredPart>(sql`
      SELECT number, part, positions, size::float8 FROM auditql.erasure_parts JOIN auditql.heads USING (log_id)
      WHERE log_id = ${log.id} AND (number, part) > (${after.number}, ${after.part}) AND number <= ${last}
      ORDER BY number, part LIMIT ${PARTS_A_READ}`);
    yield* parts;
    if (parts.length < PARTS_A_READ) return;
    after = parts.at(-1)!;
  }
}

/** At most `limit` of those whose number is above `after`, in order. */
export function readErasures(
  db: Statements,
  log: Pick<StoredLog, 'id'>,
  after: number,
  limit: number,
): Promise<StoredErasure[]> {
  return db.query(sql`
    SELECT number, note,
      (SELECT count(*)::int FROM auditql.erasure_parts AS part
        WHERE part.log_id = erasures.log_id AND part.number = erasures.number) AS parts
    FROM auditql.erasures WHERE log_id = ${log.id} AND number > ${after} ORDER BY number LIMIT ${limit}`);
}

export async function readPart(
  db: Statements,
  log: Pick<StoredLog, 'id'>,
  number: number,
  part: number,
): Promise<string | undefined> {
  const [row] = await db.query<{ positions: string }>(sql`
    SELECT positions FROM auditql.erasure_parts WHERE log_id = ${log.id} AND number = ${number} AND part = ${part}`);
  return row?.positions;
}

export async function readPartsOf(
  db: Statements,
  log: Pick<StoredLog, 'id'>,
  number: number,
): Promise<string[]> {
  const parts = [];
  for await (const { positions } of readParts(db, log, number, number)) parts.push(positions);
  return parts;
}
