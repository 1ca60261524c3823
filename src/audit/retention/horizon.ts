import { AuditError } from '../../errors.js';
import { blockOf, EXPIRY_BLOCK } from '../../proof/expiry.js';
import { openHorizon, signHorizon, type Horizon } from '../../proof/horizon.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import type { Database } from '../../store/db/database.js';
import type { Range } from '../../store/events/range.js';
import { moveHorizon, readExpiring, readHorizonNote } from '../../store/removal/expiry.js';
import { positionsAt } from '../../store/events/time-index.js';
import { importedIn, insertTombstones } from '../../store/tables/tombstones.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { checkSigned, signedAsErased, signedExpiries } from '../erasure/signed.js';
import type { Proofs } from '../proofs/proofs.js';
import { expiryAt, longestRetention } from './rules.js';

/** One step reads no more than this, so that a caller who waits for it is answered in seconds. */
const READS_A_STEP = 20;
const EVENTS_A_READ = 1000;
const POSITIONS_A_STEP = 16 * EXPIRY_BLOCK;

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

/** Only the note counts. The position beside it in the database is a copy, for searches. */
export async function signedHorizon(
  db: Database,
  proofs: Proofs,
  log: Log,
): Promise<SignedHorizon | undefined> {
  // In this order: a note that is newer than the key carries the hand-over.
  const { key } = await proofs.signerOf(log);
  const note = await readHorizonNote(db.pinned(log.epoch), log);
  if (note === null) return undefined;
  const horizon = await checkSigned(proofs, log, { reason: 'DAMAGED_HORIZON' }, async () =>
    openHorizon(key, note),
  );
  return { ...horizon, note, range: (await proofs.view(log, horizon.size, [])).range(horizon.size) };
}

/** Moves one log's horizon a step toward its oldest unexpired event, and gives it as it then stands. */
export function createHorizonMover(
  { db, catalog, logger, tombstones, extendTrails, minRetentionDays = 0 }: Services,
  proofs: Proofs,
  known: Pick<Log, 'name'>,
): () => Promise<HorizonStep> {
  let lastFinding: string | undefined;

  function complain(finding: string): void {
    if (finding !== lastFinding)
      logger.error({ log: known.name, finding }, 'Retention has stopped for a log');
    lastFinding = finding;
  }

  /** Tells the operator of a stored record that is wrong. */
  async function watched<T>(checking: Promise<T>): Promise<T> {
    return checking.catch((error: unknown) => {
      if (error instanceof AuditError && error.code === 'CONFLICT') complain(error.message);
      throw error;
    });
  }

  /** Tells whether a position in the range was erased, or has expired ahead of the horizon, under a signed record. */
  async function removedIn(log: Log, { from, to }: Range): Promise<(position: number) => boolean> {
    const blocks = Array.from(
      { length: log.expiries && (blockOf(to - 1) - blockOf(from)) / EXPIRY_BLOCK + 1 },
      (_, i) => blockOf(from) + i * EXPIRY_BLOCK,
    );
    const sets = [
      await signedAsErased(db, proofs, log),
      ...(await signedExpiries(db, proofs, log, blocks)).map(({ positions }) => positions),
    ];
    return (position) => sets.some((set) => set.has(position));
  }

  /**
   * How far events are removed already, or both in the signed tree and older than the cutoff. Checking the last alone would not
   * do: the database's owner could append one back-dated event, and have the whole log signed away.
   */
  async function provenOld(log: Log, { from, to }: Range, cutoff: Instant): Promise<Proven> {
    const proven = { size: from, newest: '', tombstones: [] as string[], stuck: false };
    const isRemoved = await watched(removedIn(log, { from, to }));
    const passRemoved = (): void => {
      while (proven.size < to && isRemoved(proven.size)) proven.size++;
    };
    passRemoved();
    for (let reads = 0; reads < READS_A_STEP && proven.size < to; reads++) {
      const range = { from: proven.size, to: Math.min(to, proven.size + EVENTS_A_READ) };
      const events = await readExpiring(db.pinned(log.epoch), log, range);
      const view = await proofs.view(
        log,
        range.to,
        events.map(({ position }) => position),
      );
      const imported = await importedIn(db.pinned(log.epoch), log, range);
      const remaining = events.filter(({ position }) => !isRemoved(position));
      const [altered] = await proofs.standIns.altered(log, remaining, view);
      for (const event of remaining) {
        const genuine = event.position === proven.size && event !== altered;
        if (!genuine || event.receivedAt >= cutoff) return { ...proven, stuck: true };
        if (event.receivedAt > proven.newest) proven.newest = event.receivedAt;
        if (event.imported || imported.has(event.position))
          proven.tombstones.push(...tombstones.digestsOf(event));
        proven.size++;
        passRemoved();
      }
      if (events.length === 0) return { ...proven, stuck: true };
    }
    return proven;
  }

  return async () => {
    const { log, head } = await catalog.current(known);
    const before = await watched(signedHorizon(db, proofs, log));
    const cutoff = expiryAt(log, db.clock.now());
    if (cutoff === undefined || longestRetention(log) < minRetentionDays)
      return { log, horizon: before, behind: false };
    const from = before?.size ?? 0;
    const to = Math.min(head.size, ...(await positionsAt(db.pinned(log.epoch), log, [cutoff])));
    if (to <= from) return { log, horizon: before, behind: false };

    const {
      size,
      newest,
      stuck,
      tombstones: digests,
    } = await provenOld(log, { from, to: Math.min(to, from + POSITIONS_A_STEP) }, cutoff);
    if (size > from) {
      await extendTrails(log, size);
      const note = signHorizon(await proofs.signerOf(log), {
        size,
        rootHash: (await proofs.view(log, size, [])).rootHash,
        // Erased events have no time, and there may have been no others.
        newestExpiredAt:
          (before && before.newestExpiredAt > newest ? before.newestExpiredAt : newest) || cutoff,
        retentionDays: longestRetention(log),
        signedAt: instantOf(db.clock.now()),
      });
      await insertTombstones(db.pinned(log.epoch), log, digests);
      await moveHorizon(db.pinned(log.epoch), log, before?.note ?? null, { size, note });
    }
    // Another gateway may have got further, and removed what this one was reading.
    const horizon = await watched(signedHorizon(db, proofs, log));
    const reached = horizon?.size ?? 0;
    // Or an erasure may have taken it.
    const isOutdated = stuck && (await catalog.latest(log)).log.digest !== log.digest;
    if (stuck && reached <= size && !isOutdated)
      complain(`Position ${size} is missing, or is not the old event that it should be.`);
    return { log, horizon, behind: (reached > from || isOutdated) && reached < to };
  };
}
