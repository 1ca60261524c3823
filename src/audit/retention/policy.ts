import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { GATEWAY } from '../../fairness/tenant.js';
import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import { and, EVERYTHING, type Filter, or } from '../../query/filter.js';
import { during } from '../../query/time-field.js';
import { instantOf } from '../../query/time.js';
import { count as countAll } from '../../store/search/collect/index.js';
import { lockLog, updateLog } from '../../store/tables/logs.js';
import type { Log } from '../event.js';
import { checkCount, type Expectation } from '../expected-count.js';
import { checkRetention } from '../logs/checks.js';
import type { Logs } from '../logs/logs.js';
import { OPERATOR } from '../logs/system-log.js';
import type { Services } from '../services.js';
import { changeRules, checkTenant, describeTenant } from '../tenants/rules.js';
import { selectionIn } from '../view.js';
import { cutoffOf, ofTenants, retentionOf, unexpired } from './rules.js';

export interface RetentionChange {
  /** Left out: the log, with all of its tenants that have no retention of their own. */
  readonly tenant?: string | undefined;
  /** Null: for good. Undefined, for a tenant: the log's. */
  readonly days: number | null | undefined;
}

export interface RetentionPreview {
  /** How many events that can be read now would expire, and how many would be left. */
  readonly count: number;
  readonly kept: number;
  /** Those received before this would expire. */
  readonly before: Instant | undefined;
  readonly asOf: Instant;
}

/** Which of a log's events, or of a tenant's, would stay at a given time. */
export interface Outlook {
  readonly tenant?: string | undefined;
  staying(now: number): Filter;
}

export interface RetentionPolicy {
  /** The operator's least retention, in days. */
  readonly floor: number | undefined;
  preview(caller: Caller, log: Log, change: RetentionChange): Promise<RetentionPreview>;
  set(caller: Caller, log: string, change: RetentionChange, expectation: Expectation): Promise<Log>;
  /** Throws unless as many events would expire as were expected. */
  check(log: Log, outlook: Outlook, expectation: Expectation): Promise<void>;
  /** How many of a log's events, or of a tenant's, can be read now. */
  countKept(log: Log, tenant?: string): Promise<number>;
}

const PREVIEW_MINUTES = 15;

export function createRetentionPolicy(
  { db, catalog, engine, minRetentionDays: floor }: Services,
  logs: Logs,
): RetentionPolicy {
  /** For each filter, how many of its matches could be read at `now`. */
  async function countEach(
    known: Log,
    tenant: string | undefined,
    now: number,
    filters: readonly Filter[],
  ): Promise<number[]> {
    const { log, head } = await catalog.current(known);
    const scope = tenant === undefined ? EVERYTHING : ofTenants(log, [tenant]);
    return Promise.all(
      filters.map(async (filter) => {
        const selection = await selectionIn(
          db,
          { log, head },
          and([scope, unexpired(log, now, scope), filter]),
        );
        return engine.open(selection, { tenant: GATEWAY, timeoutMs: Infinity }).collect(countAll());
      }),
    );
  }

  async function measure(
    log: Log,
    { tenant, staying }: Outlook,
    now: number,
  ): Promise<Omit<RetentionPreview, 'before'>> {
    const [all, kept] = await countEach(log, tenant, now, [EVERYTHING, staying(now)]);
    return { count: Math.max(0, all! - kept!), kept: kept!, asOf: instantOf(now) };
  }

  /** Holds are left aside, since a retention outlasts them. */
  function outlookOf(log: Log, { tenant, days }: RetentionChange): Outlook & { days: number | null } {
    checkRetention(days, floor);
    if (tenant !== undefined) checkTenant(log, tenant);
    const length = days === undefined ? log.retentionDays : days;
    const others =
      tenant === undefined ? [...log.tenants].filter(([, rule]) => rule.retentionDays !== undefined) : [];
    const untouched = ofTenants(
      log,
      others.map(([name]) => name),
    );
    return {
      tenant,
      days: length,
      staying: (now) => or([untouched, during(RECEIVED_AT, { start: cutoffOf(length, now) })]),
    };
  }

  function timeOf(asOf: Instant | null | undefined): number {
    const [now, then] = [db.clock.now(), asOf ? Date.parse(asOf) : Math.floor(db.clock.now())];
    if (Math.abs(now - then) <= PREVIEW_MINUTES * 60_000) return then;
    throw new AuditError(
      'BAD_USER_INPUT',
      `asOf must be that of a preview of the last ${PREVIEW_MINUTES} minutes.`,
    );
  }

  async function check(log: Log, outlook: Outlook, expected: Expectation): Promise<void> {
    const { count, asOf } = await measure(log, outlook, timeOf(expected.asOf));
    // The present retention may have taken some of those that were counted then.
    const hasExpired =
      log.expiries > 0 || (log.retentionDays !== null && (await catalog.latest(log)).head.horizon > 0);
    if (!(expected.asOf && hasExpired && count < (expected.expectedCount ?? 0)))
      checkCount('expire', count, expected, { asOf });
  }

  return {
    floor,
    check,
    countKept: async (log, tenant) => (await countEach(log, tenant, db.clock.now(), [EVERYTHING]))[0]!,
    async preview(caller, known, change) {
      requireScope(caller, 'ADMIN');
      const { log } = await catalog.latest(known);
      const [outlook, now] = [outlookOf(log, change), Math.floor(db.clock.now())];
      return { ...(await measure(log, outlook, now)), before: cutoffOf(outlook.days, now) };
    },
    set: (caller, name, { tenant, days }, expected) =>
      logs.change(
        caller,
        name,
        async (tx, { log }, record) => {
          if (tenant === undefined) await updateLog(tx, log, { retentionDays: days });
          else await changeRules(tx, log, [tenant], { retentionDays: days });
          const period =
            days === undefined ? 'as long as the log does' : days === null ? 'for good' : `for ${days} days`;
          record({
            action: 'log.set_retention',
            target: name,
            message: `Set ${describeTenant(log, tenant)} to keep events ${period}`,
            old: { tenant, retentionDays: retentionOf(log, tenant) },
            new: { tenant, retentionDays: days === undefined ? log.retentionDays : days },
          });
        },
        { check: (log) => check(log, outlookOf(log, { tenant, days }), expected) },
      ),
  };
}

/** A retention that was set before the floor was, or in SQL, is raised to it. */
export async function raiseToFloor(
  { act, catalog, minRetentionDays: floor = 0 }: Pick<Services, 'act' | 'catalog' | 'minRetentionDays'>,
  logs?: readonly Log[],
): Promise<void> {
  const isUnder = ({ retentionDays }: { retentionDays?: number | null | undefined }): boolean =>
    (retentionDays ?? floor) < floor;
  const tenantsUnder = (log: Log): string[] =>
    [...log.tenants].flatMap(([tenant, rule]) => (isUnder(rule) ? tenant : []));
  if (floor === 0) return;
  for (const known of logs ?? (await catalog.all())) {
    if (!isUnder(known) && tenantsUnder(known).length === 0) continue;
    await catalog.retrying(known, (log) =>
      act(OPERATOR, async (tx, record) => {
        const tenants = tenantsUnder(log);
        await lockLog(tx, log);
        if (isUnder(log)) await updateLog(tx, log, { retentionDays: floor });
        if (tenants.length > 0) await changeRules(tx, log, tenants, { retentionDays: floor });
        for (const tenant of isUnder(log) ? [undefined, ...tenants] : tenants) {
          const message = `Raised the retention of ${describeTenant(log, tenant)} to the server's floor of ${floor} days`;
          const [old, raised] = [retentionOf(log, tenant), floor].map((retentionDays) => ({
            tenant,
            retentionDays,
          }));
          record({ action: 'log.set_retention', target: log.name, message, old, new: raised });
        }
      }),
    );
  }
}
