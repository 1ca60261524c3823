import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import type { Statements } from '../../store/db/database.js';
import { erasedOf } from '../../store/events/erasures.js';
import { readHeads } from '../../store/events/heads.js';
import { positionsAt } from '../../store/events/time-index.js';
import { lockLog, updateLog } from '../../store/tables/logs.js';
import { expiryAt, type Log } from '../event.js';
import { checkCount, type Expectation } from '../expected-count.js';
import { checkRetention } from '../logs/checks.js';
import type { Logs } from '../logs/logs.js';
import { OPERATOR } from '../logs/system-log.js';
import type { Services } from '../services.js';

export interface RetentionPreview {
  /** How many events that can be read now would expire, and how many would be left. */
  readonly count: number;
  readonly kept: number;
  /** Those received before this would expire. */
  readonly before: Instant | undefined;
  readonly asOf: Instant;
}

export interface RetentionPolicy {
  /** The operator's least retention, in days. */
  readonly floor: number | undefined;
  preview(caller: Caller, log: Log, days: number | null): Promise<RetentionPreview>;
  set(caller: Caller, log: string, days: number | null, expectation: Expectation): Promise<Log>;
  /** Throws unless a retention would expire as many events as were expected. The log must be locked. */
  check(tx: Statements, log: Log, days: number | null, expectation: Expectation): Promise<void>;
  /** How many of a log's events can be read now. */
  countKept(tx: Statements, log: Log): Promise<number>;
}

const PREVIEW_MINUTES = 15;

export function createRetentionPolicy(
  { db, catalog, minRetentionDays: floor }: Services,
  logs: Logs,
): RetentionPolicy {
  /** `isShort` says that expiry may have taken some of what was counted at `now`. */
  async function preview(
    on: Statements,
    log: Log,
    days: number | null,
    now: number,
  ): Promise<RetentionPreview & { isShort: boolean }> {
    const [head] = await readHeads(on, [{ logId: log.id, size: 0 }]);
    const { horizon, size } = head ?? { horizon: 0, size: 0 };
    const before = days === null ? undefined : instantOf(now - days * DAY_MS);
    const positionAt = async (time: Instant | undefined): Promise<number> =>
      Math.min(size, Math.max(horizon, ...(time ? await positionsAt(on, log, [time]) : [])));
    const from = await positionAt(expiryAt(log, now));
    const to = Math.max(from, await positionAt(before));
    const erased = await erasedOf(on, log);
    const between = (start: number, end: number): number => end - start - erased.count(start, end);
    const isShort = log.retentionDays !== null && horizon > 0 && from === horizon;
    return { count: between(from, to), kept: between(to, size), before, asOf: instantOf(now), isShort };
  }

  function timeOf(asOf: Instant | null | undefined): number {
    const [now, then] = [db.clock.now(), asOf ? Date.parse(asOf) : Math.floor(db.clock.now())];
    if (Math.abs(now - then) <= PREVIEW_MINUTES * 60_000) return then;
    throw new AuditError(
      'BAD_USER_INPUT',
      `asOf must be that of a preview of the last ${PREVIEW_MINUTES} minutes.`,
    );
  }

  async function check(tx: Statements, log: Log, days: number | null, expected: Expectation): Promise<void> {
    const { count, isShort, asOf } = await preview(tx, log, days, timeOf(expected.asOf));
    if (!(expected.asOf && isShort && count < (expected.expectedCount ?? 0)))
      checkCount('expire', count, expected, { asOf });
  }

  return {
    floor,
    check,
    countKept: async (tx, log) => (await preview(tx, log, null, db.clock.now())).kept,
    async preview(caller, known, days) {
      requireScope(caller, 'ADMIN');
      checkRetention(days, floor);
      const { log } = await catalog.latest(known);
      return preview(db.pinned(log.epoch), log, days, Math.floor(db.clock.now()));
    },
    set: (caller, name, days, expected) =>
      logs.change(caller, name, async (tx, { log }, record) => {
        checkRetention(days, floor);
        await check(tx, log, days, expected);
        await updateLog(tx, log, { retentionDays: days });
        record({
          action: 'log.set_retention',
          target: name,
          message: `Set the log ${name} to keep events ${days === null ? 'for good' : `for ${days} days`}`,
          old: { retentionDays: log.retentionDays },
          new: { retentionDays: days },
        });
      }),
  };
}

/** A retention that was set before the floor was, or in SQL, is raised to it. */
export async function raiseToFloor(
  { act, catalog, minRetentionDays: floor = 0 }: Pick<Services, 'act' | 'catalog' | 'minRetentionDays'>,
  logs?: readonly Log[],
): Promise<void> {
  const isUnder = ({ retentionDays }: Log): boolean => retentionDays !== null && retentionDays < floor;
  if (floor === 0) return;
  for (const known of (logs ?? (await catalog.all())).filter(isUnder)) {
    await catalog.retrying(known, (log) =>
      act(OPERATOR, async (tx, record) => {
        if (!isUnder(log)) return;
        await lockLog(tx, log);
        await updateLog(tx, log, { retentionDays: floor });
        const message = `Raised the retention of the log ${log.name} to the server's floor of ${floor} days`;
        const [old, raised] = [log.retentionDays, floor].map((retentionDays) => ({ retentionDays }));
        record({ action: 'log.set_retention', target: log.name, message, old, new: raised });
      }),
    );
  }
}
