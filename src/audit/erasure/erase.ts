import pLimit from 'p-limit';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { readErasure, signErasure } from '../../proof/erasure/record.js';
import type { PositionSet } from '../../proof/position-set.js';
import { instantOf } from '../../query/time.js';
import { deleteErased, finishErasure, unfinishedErasures } from '../../store/removal/erasure.js';
import type { Selection } from '../../store/search/selection.js';
import { lockLog, updateLog } from '../../store/tables/logs.js';
import { deleteMentions } from '../../store/tables/mentions.js';
import { counted } from '../../wording.js';
import type { Log } from '../event.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Logs } from '../logs/logs.js';
import type { Reads } from '../logs/recorded-reads.js';
import { readReason, systemLog } from '../logs/system-log.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Retention } from '../retention/expiry.js';
import { refuseIfHeld } from '../retention/holds.js';
import type { Services } from '../services.js';
import type { Tails } from '../tail/tails.js';
import { countMatches, provenMatches } from './matching.js';
import { ERASE_ACTION, type ErasureQuery, planErasure } from './plan.js';
import { listedErasure, type ListedErasure } from './records.js';

export interface EraseRequest extends ErasureQuery {
  readonly reason: string;
  readonly expectedCount?: number | null | undefined;
}

export interface ErasurePreview {
  readonly count: number;
  readonly notices: string[];
}

export interface Erased extends ErasurePreview {
  /** Undefined if nothing matched. */
  readonly erasure?: ListedErasure | undefined;
}

export interface Eraser {
  preview(caller: Caller, request: ErasureQuery): Promise<ErasurePreview>;
  erase(caller: Caller, request: EraseRequest): Promise<Erased>;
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
}

/** One log's share of an erasure, signed. */
interface Signed {
  readonly log: Log;
  readonly positions: PositionSet;
  readonly note: string;
}

/** Events, record and copies go in one transaction, since the query that finds them may not be stored for later. */
export function createEraser(services: Services, parts: Parts): Eraser {
  const { db, act, catalog, logger, tuning } = services;
  const { proofs, reads, tails } = parts;
  const inTurn = pLimit(1);

  async function sign(
    caller: Caller,
    { log, range }: Selection,
    positions: PositionSet,
    reason: string,
  ): Promise<Signed> {
    const { size, rootHash } = await proofs.view(log, range.to, []);
    const erasure = { size, rootHash, number: log.erasures + 1, reason, erasedBy: caller.subject };
    const note = signErasure(await proofs.signerOf(log), positions, {
      ...erasure,
      erasedAt: instantOf(db.clock.now()),
    });
    return { log, positions, note };
  }

  async function attempt(
    caller: Caller,
    request: EraseRequest,
  ): Promise<{ done: Signed[]; notices: string[] }> {
    const plan = await planErasure(services, parts, caller, request);
    const { events, records, pattern } = plan;
    const reason = readReason(request.reason);
    refuseIfHeld(events.log, 'erased');
    checkIntent(request);
    const positions = await provenMatches(services, proofs, events);
    checkCount(positions.size, request.expectedCount);
    if (positions.size === 0) return { done: [], notices: [] };

    const notices = await plan.notices();
    const done = [await sign(caller, events, positions, reason)];
    const quoting = records && (await provenMatches(services, proofs, records.selection, records.keep));
    if (records && quoting?.size) {
      const why = `They quote what erasure ${events.log.erasures + 1} of the log ${events.log.name} erased: ${reason}`;
      done.push(await sign(caller, records.selection, quoting, why));
    }

    await act(
      caller,
      async (tx, record) => {
        for (const { log, note, positions } of done) await deleteErased(tx, log, note, positions);
        const copies = pattern === undefined ? {} : await deleteMentions(tx, events.log, pattern);
        // Appends wait only from here on. A hold, or another key, that has come meanwhile fails the lock.
        for (const { log, note, positions } of done) {
          await lockLog(tx, log);
          await updateLog(tx, log, { erasures: log.erasures + 1 });
          const { number, count, reason } = readErasure(note);
          const message = `Erased ${counted(positions.size, 'event')} of the log ${log.name}`;
          const details = { number, count, reason, note, ...(log === events.log && copies) };
          record({ action: ERASE_ACTION, target: log.name, message, new: details });
        }
      },
      events.log.epoch,
    );
    return { done, notices };
  }

  async function erase(caller: Caller, request: EraseRequest): Promise<Erased> {
    requireScope(caller, 'ADMIN');
    await reads.flush();
    const { done, notices } = await catalog.retrying(await systemLog(catalog), () =>
      attempt(caller, request),
    );
    const [own] = done;
    if (!own) return { count: 0, notices };
    // The events are gone, so no failure from here on may say otherwise.
    for (const { log } of done) {
      await tails.refresh(log.id).catch((error: unknown) => reportFailure(logger, 'erasure', error));
      await finishOne(log.id, log.erasures + 1);
    }
    await tails.checkSavedQueries();
    return { count: own.positions.size, notices, erasure: listedErasure(own.log, own.note, own.positions) };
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
      const count = await countMatches(services, plan.events);
      const held = plan.events.log.held ? ['The log has a hold, so nothing in it can be erased now.'] : [];
      return { count, notices: [...held, ...(count > 0 ? await plan.notices() : [])] };
    },
    erase: (caller, request) => inTurn(() => erase(caller, request)),
    finish,
    close: job.stop,
  };
}

/** A script whose query came out empty must not empty the log. */
function checkIntent({ query, restriction = {}, expectedCount }: EraseRequest): void {
  if (query?.trim() || Object.keys(restriction).length > 0 || expectedCount != null) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    'With no query and no restriction, every event matches. To erase them all, give expectedCount.',
  );
}

function checkCount(count: number, expected: number | null | undefined): void {
  if (expected == null || expected === count) return;
  const message = `This would erase ${counted(count, 'event')}, not ${expected}, so nothing was erased.`;
  throw new AuditError('CONFLICT', message, { reason: 'COUNT_DIFFERS', count });
}
