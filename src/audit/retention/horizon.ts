import { AuditError, quote } from '../../errors.js';
import { openHorizon, signHorizon, type Horizon } from '../../proof/horizon.js';
import { ProofError } from '../../proof/note.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import type { Range } from '../../store/events/range.js';
import { moveHorizon, readExpiring, readHorizonNote } from '../../store/removal/expiry.js';
import { positionsAt } from '../../store/events/time-index.js';
import { importedIn, insertTombstones } from '../../store/tables/tombstones.js';
import type { Services } from '../services.js';
import { expiryAt, type Log } from '../event.js';
import { signedAsErased } from '../erasure/signed.js';
import type { Proofs } from '../proofs/proofs.js';

/** One step reads no more than this, so that a caller who waits for it is answered in seconds. */
const READS_A_STEP = 20;
const EVENTS_A_READ = 1000;

export interface SignedHorizon extends Horizon {
  readonly note: string;
  /** The compact range of the expired events. */
  readonly range: readonly string[];
}

export interface HorizonStep {
  /** The definition that the horizon goes with. */
  readonly log: Log;
  /** Undefined while nothing has expired. */
  readonly horizon: SignedHorizon | undefined;
  /** Whether another step may move it further. */
  readonly behind: boolean;
}

interface Proven {
  readonly size: number;
  /** The latest `received_at` among them. */
  readonly newest: Instant;
  /** Of those that were imported. */
  readonly tombstones: string[];
  /** Whether it stopped at an event that cannot be expired. */
  readonly stuck: boolean;
}

/** Moves one log's horizon a step toward its oldest unexpired event, and gives it as it then stands. */
export function createHorizonMover(
  { db, catalog, logger, tombstones, minRetentionDays = 0 }: Services,
  proofs: Proofs,
  known: Pick<Log, 'name'>,
): () => Promise<HorizonStep> {
  let lastFinding: string | undefined;
  let checked: { digest: string; erased: PositionSet } | undefined;

  function complain(finding: string): void {
    if (finding !== lastFinding)
      logger.error({ log: known.name, finding }, 'Retention has stopped for a log');
    lastFinding = finding;
  }

  /** Only the note counts. The position beside it in the database is a copy, for searches. */
  async function signedHorizon(log: Log): Promise<SignedHorizon | undefined> {
    // In this order: a note that is newer than the key carries the hand-over.
    const { key } = await proofs.signerOf(log);
    const note = await readHorizonNote(db.pinned(log.epoch), log);
    if (note === null) return undefined;
    try {
      const horizon = openHorizon(key, note);
      const view = await proofs.view(log, horizon.size, []);
      if (view.rootHash !== horizon.rootHash) throw new ProofError('The horizon is that of another tree.');
      return { ...horizon, note, range: view.range(horizon.size) };
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      complain(error.message);
      const message = `The log ${quote(log.name)} was altered in its database. ${error.message}`;
      throw new AuditError('CONFLICT', message, { reason: 'DAMAGED_HORIZON' });
    }
  }

  async function erasedIn(log: Log): Promise<PositionSet> {
    if (log.erasures === 0) return new PositionSet();
    if (checked?.digest === log.digest) return checked.erased;
    const erased = await signedAsErased(db, proofs, log).catch((error: unknown) => {
      if (error instanceof AuditError && error.code === 'CONFLICT') complain(error.message);
      throw error;
    });
    return (checked = { digest: log.digest, erased }).erased;
  }

  /**
   * How far events are erased, or both in the signed tree and older than the cutoff. Checking the last alone would not
   * do: the database's owner could append one back-dated event, and have the whole log signed away.
   */
  async function provenOld(log: Log, { from, to }: Range, cutoff: Instant): Promise<Proven> {
    const proven = { size: from, newest: '', tombstones: [] as string[], stuck: false };
    const erased = await erasedIn(log);
    const passErased = (): void => {
      while (proven.size < to && erased.has(proven.size)) proven.size++;
    };
    passErased();
    for (let reads = 0; reads < READS_A_STEP && proven.size < to; reads++) {
      const range = { from: proven.size, to: Math.min(to, proven.size + EVENTS_A_READ) };
      const events = await readExpiring(db.pinned(log.epoch), log, range);
      const view = await proofs.view(
        log,
        range.to,
        events.map(({ position }) => position),
      );
      const imported = await importedIn(db.pinned(log.epoch), log, range);
      const remaining = events.filter(({ position }) => !erased.has(position));
      const altered = await proofs.standIns.firstAltered(log, remaining, view);
      for (const event of remaining) {
        const genuine = event.position === proven.size && event !== altered;
        if (!genuine || event.receivedAt >= cutoff) return { ...proven, stuck: true };
        if (event.receivedAt > proven.newest) proven.newest = event.receivedAt;
        if (event.imported || imported.has(event.position))
          proven.tombstones.push(...tombstones.digestsOf(event));
        proven.size++;
        passErased();
      }
      if (events.length === 0) return { ...proven, stuck: true };
    }
    return proven;
  }

  return async () => {
    const { log, head } = await catalog.current(known);
    const before = await signedHorizon(log);
    const cutoff = expiryAt(log, db.clock.now());
    if (cutoff === undefined || log.retentionDays! < minRetentionDays)
      return { log, horizon: before, behind: false };
    const from = before?.size ?? 0;
    const to = Math.min(head.size, ...(await positionsAt(db.pinned(log.epoch), log, [cutoff])));
    if (to <= from) return { log, horizon: before, behind: false };

    const { size, newest, stuck, tombstones: digests } = await provenOld(log, { from, to }, cutoff);
    if (size > from) {
      const note = signHorizon(await proofs.signerOf(log), {
        size,
        rootHash: (await proofs.view(log, size, [])).rootHash,
        // Erased events have no time, and there may have been no others.
        newestExpiredAt:
          (before && before.newestExpiredAt > newest ? before.newestExpiredAt : newest) || cutoff,
        retentionDays: log.retentionDays!,
        signedAt: instantOf(db.clock.now()),
      });
      await insertTombstones(db.pinned(log.epoch), log, digests);
      await moveHorizon(db.pinned(log.epoch), log, before?.note ?? null, { size, note });
    }
    // Another gateway may have got further, and removed what this one was reading.
    const horizon = await signedHorizon(log);
    const reached = horizon?.size ?? 0;
    // Or an erasure may have taken it.
    const isOutdated = stuck && (await catalog.latest(log)).log.digest !== log.digest;
    if (stuck && reached <= size && !isOutdated)
      complain(`Position ${size} is missing, or is not the old event that it should be.`);
    return { log, horizon, behind: (reached > from || isOutdated) && reached < to };
  };
}
