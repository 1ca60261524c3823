import pLimit from 'p-limit';
import { type Caller, requireScope } from '../../auth/caller.js';
import type { Filter } from '../../query/filter.js';
import { unavailable } from '../../store/db/errors.js';
import { finishErasure, unfinishedErasures } from '../../store/removal/erasure.js';
import { lockLog } from '../../store/tables/logs.js';
import { deleteMentions } from '../../store/tables/mentions.js';
import { forgetNames } from '../../store/tables/trails.js';
import { type AuditEvent, inSnapshot, type Log } from '../event.js';
import { encodeSnapshot } from '../cursor.js';
import { checkCount, type Expectation } from '../expected-count.js';
import type { Indexing } from '../jobs/indexing.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Logs } from '../logs/logs.js';
import type { Reads } from '../logs/recorded-reads.js';
import { readReason, systemLog } from '../logs/system-log.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Removals } from '../removals/removals.js';
import type { Retention } from '../retention/expiry.js';
import { refuseIfHeld } from '../retention/holds.js';
import { ofTenants, tenantsOf } from '../retention/rules.js';
import type { Services } from '../services.js';
import type { Tails } from '../tail/tails.js';
import { sign, type Signed, storeErasures } from './commit.js';
import { countMatches, type Doomed, hasMatch, newestMatches, provenMatches } from './matching.js';
import { besidesOf, holdNotices } from './notices.js';
import { ERASE_ACTION, type ErasureQuery, planErasure, selectionOf } from './plan.js';
import { listedErasure, type ListedErasure } from './records.js';

export interface EraseRequest extends ErasureQuery, Expectation {
  readonly reason: string;
}

export interface ErasurePreview {
  readonly count: number;
  /** How many waiting events, dead letters, saved queries and records would go too. */
  readonly copies: number;
  readonly notices: string[];
  /** The newest few of its events. */
  newest(): Promise<AuditEvent[]>;
}

export interface Erased extends Pick<ErasurePreview, 'count' | 'notices'> {
  /** Undefined if nothing matched. */
  readonly erasure?: ListedErasure | undefined;
}

export interface Eraser {
  preview(caller: Caller, request: ErasureQuery): Promise<ErasurePreview>;
  erase(caller: Caller, request: EraseRequest): Promise<Erased>;
  /** Erases the first `limit` matches of a filter, and no copies. False if there were none. It checks no credential. */
  eraseSome(caller: Caller, log: Log, filter: Filter, reason: string, limit: number): Promise<boolean>;
  /** Finishes what a crash has left, as it does by itself now and then. */
  finish(): Promise<void>;
  close(): Promise<void>;
}

interface Parts {
  readonly logs: Logs;
  readonly proofs: Proofs;
  readonly retention: Retention;
  readonly tails: Tails;
  readonly reads: Reads;
  readonly removals: Removals;
  readonly indexing: Indexing;
}

const SHOWN_EVENTS = 3;

/** Events, record and copies go in one transaction, since the query that finds them may not be stored for later. */
export function createEraser(services: Services, parts: Parts): Eraser {
  const { db, act, catalog, logger, tuning } = services;
  const { proofs, reads, tails, removals } = parts;
  const inTurn = pLimit(1);

  async function signed(
    caller: Caller,
    log: Log,
    size: number,
    some: Doomed | undefined,
    reason: string,
  ): Promise<Signed[]> {
    if (!some?.positions.size) return [];
    if (some.tenants.size > 0) await services.extendTrails(log, size);
    const tree = await proofs.view(log, size, []);
    return [await sign(proofs, log, some, { tree, caller, reason, now: db.clock.now() })];
  }

  async function attempt(
    caller: Caller,
    request: EraseRequest,
  ): Promise<{ shares: Signed[]; erased: Erased }> {
    const plan = await planErasure(services, parts, caller, request);
    const { log, system, events, records } = plan;
    const reason = readReason(request.reason);
    refuseIfHeld(log, 'erased', tenantsOf(events.filter));
    const doomed = await provenMatches(services, proofs, events);
    refuseIfHeld(log, 'erased', doomed.tenants);
    checkCount('erase', doomed.positions.size, request);
    const { notices } = await besidesOf(services, plan);

    const [own] = await signed(caller, log, events.range.to, doomed, reason);
    const what = own
      ? `what erasure ${log.erasures + 1} of the log ${log.name} erased`
      : `what was to be erased from the log ${log.name}`;
    const quoting =
      records && !system.log.held
        ? await provenMatches(services, proofs, records.selection, records)
        : undefined;
    const inSystem = await signed(
      caller,
      system.log,
      system.head.size,
      quoting,
      `They quote ${what}: ${reason}`,
    );

    const { outbox = [], dead_letters = [], saved_queries = [], expiring_values } = plan.copies.inside;
    const details = {
      outbox: outbox.length,
      deadLetters: dead_letters.length,
      savedQueries: saved_queries.length,
    };
    const shares = [...(own ? [{ ...own, details }] : []), ...inSystem];
    await act(
      caller,
      async (tx, record) => {
        await deleteMentions(tx, log, 'dead_letters', dead_letters);
        await deleteMentions(tx, log, 'saved_queries', saved_queries);
        await deleteMentions(tx, log, 'expiring_values', expiring_values);
        if (!own) await lockLog(tx, log);
        await storeErasures(tx, shares, record);
        // Under the log's lock, as an append takes them. One that has left is now an event or a dead letter.
        if ((await deleteMentions(tx, log, 'outbox', outbox)) < outbox.length)
          throw unavailable(undefined, 'DATABASE_CHANGED');
        if (own || Object.values(details).every((count) => count === 0)) return;
        const message = `Erased no event of the log ${log.name}, but some copies`;
        record({ action: ERASE_ACTION, target: log.name, message, new: { count: 0, reason, ...details } });
      },
      log.epoch,
    );
    await removals.copiesRemoved(log, { outbox, dead_letters, saved_queries });
    const erasure = own && listedErasure(log, own.note, own.positions);
    return { shares, erased: { count: doomed.positions.size, notices, erasure } };
  }

  async function erase(caller: Caller, request: EraseRequest): Promise<Erased> {
    requireScope(caller, 'ADMIN');
    await reads.flush();
    const { shares, erased } = await catalog.retrying(await systemLog(catalog), () =>
      attempt(caller, request),
    );
    await afterwards(shares);
    return erased;
  }

  async function eraseSome(
    caller: Caller,
    known: Log,
    filter: Filter,
    reason: string,
    limit: number,
  ): Promise<boolean> {
    const current = await catalog.current(known);
    const { log, head } = current;
    const doomed = await provenMatches(services, proofs, selectionOf(current, filter), { limit });
    refuseIfHeld(log, 'erased', doomed.tenants);
    const shares = await signed(caller, log, head.size, doomed, reason);
    if (shares.length === 0) return false;
    await act(caller, (tx, record) => storeErasures(tx, shares, record), log.epoch);
    await afterwards(shares);
    return true;
  }

  /** The events are gone, so no failure from here on may say otherwise. */
  async function afterwards(shares: readonly Signed[]): Promise<void> {
    const report = (error: unknown): void => reportFailure(logger, 'erasure', error);
    for (const { log, tenants } of shares) {
      await tails.refresh(log.id).catch(report);
      await forgetEmptied(log, tenants).catch(report);
      await finishOne(log.id, log.erasures + 1);
      parts.indexing.changed(log.id);
    }
    await Promise.all([tails.checkSavedQueries(), removals.remember()]);
  }

  async function forgetEmptied(known: Log, tenants: ReadonlySet<string>): Promise<void> {
    const emptied: string[] = [];
    for (const tenant of tenants) {
      const current = await catalog.current(known);
      if (!(await hasMatch(services, selectionOf(current, ofTenants(current.log, [tenant])))))
        emptied.push(tenant);
    }
    await forgetNames(db.pinned(known.epoch), known, emptied);
  }

  async function finishOne(logId: number, number: number): Promise<void> {
    try {
      const log = await catalog.withId(logId);
      if (log) await finishErasure(db.pinned(log.epoch), log, number);
    } catch (error) {
      reportFailure(logger, 'erasure', error);
    }
  }

  async function finish(): Promise<void> {
    for (const { logId, number } of await unfinishedErasures(db)) await finishOne(logId, number);
  }

  const job = startJob(
    logger,
    'erasure',
    () => tuning.upkeepMs / 2,
    () => inTurn(finish),
  );

  return {
    async preview(caller, request) {
      await reads.flush();
      const plan = await planErasure(services, parts, caller, request);
      const { log, events } = plan;
      const held = await holdNotices(services, events);
      const { copies, notices } = await besidesOf(services, plan);
      return {
        count: await countMatches(services, events),
        copies,
        notices: [...held, ...notices],
        async newest() {
          const { head } = await catalog.latest(log);
          const snapshot = encodeSnapshot(log, head);
          return inSnapshot(await newestMatches(services, events, SHOWN_EVENTS), log, head.size, snapshot);
        },
      };
    },
    erase: (caller, request) => inTurn(() => erase(caller, request)),
    eraseSome: (...given) => inTurn(() => eraseSome(...given)),
    finish,
    close: job.stop,
  };
}
