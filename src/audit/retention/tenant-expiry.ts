import { blockOf, EXPIRY_BLOCK, signExpiry } from '../../proof/expiry.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { positionsAt } from '../../store/events/time-index.js';
import { deleteEvents, forgetAgain } from '../../store/removal/erasure.js';
import type { Selection } from '../../store/search/index.js';
import { putExpiry, type StoredExpiry } from '../../store/tables/expiries.js';
import { lockLog, updateLog } from '../../store/tables/logs.js';
import { importedIn, insertTombstones } from '../../store/tables/tombstones.js';
import { matchesIn } from '../erasure/matching.js';
import { signedExpiries } from '../erasure/signed.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Services } from '../services.js';
import { cutoffOf, shorterClasses } from './rules.js';

const EVENTS_A_STEP = 50_000;

interface Due {
  readonly positions: PositionSet;
  /** By block, the latest `received_at` among them. */
  readonly newest: Map<number, Instant>;
  /** Of those that were imported. */
  readonly tombstones: string[];
  /** Every match below this position has been looked at. */
  reached: number;
}

/**
 * Removes some of one log's events that have expired ahead of its horizon, under signed records, and tells whether
 * more are due. Appends wait only for the last statements of each step.
 */
export function createTenantExpiry(
  services: Services,
  proofs: Proofs,
  known: Pick<Log, 'name'>,
): () => Promise<boolean> {
  const { db, catalog, logger, tombstones, minRetentionDays = 0 } = services;
  /** By class, the position below which it has nothing left. It holds for one state of the log's rules. */
  let swept = { rules: '', upTo: new Map<number, number>() };

  /** An event that is not the old one which the tree has stays, so that expiry never covers up tampering. */
  async function provenOld(selection: Selection, cutoff: Instant): Promise<Due> {
    const { log, range } = selection;
    const due: Due = { positions: new PositionSet(), newest: new Map(), tombstones: [], reached: range.to };
    for await (const events of matchesIn(services, selection, 'whole')) {
      const positions = events.map(({ position }) => position);
      const read = { from: positions[0]!, to: positions.at(-1)! + 1 };
      const altered = await proofs.standIns.altered(log, events, await proofs.view(log, range.to, positions));
      const imported = await importedIn(db.pinned(log.epoch), log, read);
      for (const event of events) {
        const { position, receivedAt } = event;
        if (altered.includes(event) || receivedAt >= cutoff) {
          logger.error(
            { log: log.name, position },
            'An event was not expired, because it is not the old one that it should be',
          );
          continue;
        }
        due.positions.add(position);
        if (receivedAt > (due.newest.get(blockOf(position)) ?? ''))
          due.newest.set(blockOf(position), receivedAt);
        if (event.imported || imported.has(position)) due.tombstones.push(...tombstones.digestsOf(event));
      }
      if (due.positions.size >= EVENTS_A_STEP) return { ...due, reached: read.to };
    }
    return due;
  }

  /** Each takes the place of its block's earlier record. */
  async function recordsOf(log: Log, days: number, { positions, newest }: Due): Promise<StoredExpiry[]> {
    const [signer, { size, rootHash }] = [await proofs.signerOf(log), await proofs.newest(log)];
    const earlier = await signedExpiries(db, proofs, log, [...newest.keys()]);
    return [...newest].map(([start, time]) => {
      const before = earlier.find((each) => each.start === start && each.retentionDays === days);
      const bitmap = positions.bitmap(start, EXPIRY_BLOCK).map((byte, i) => byte | (before?.bitmap[i] ?? 0));
      const newestExpiredAt = before && before.newestExpiredAt > time ? before.newestExpiredAt : time;
      const expiry = {
        size,
        rootHash,
        start,
        newestExpiredAt,
        retentionDays: days,
        signedAt: instantOf(db.clock.now()),
      };
      return { start, days, positions: bitmap, note: signExpiry(signer, expiry, bitmap) };
    });
  }

  async function remove(log: Log, days: number, due: Due): Promise<void> {
    await services.extendTrails(log, due.reached);
    const [pinned, records] = [db.pinned(log.epoch), await recordsOf(log, days, due)];
    await pinned.transaction(async (tx) => {
      for (const batch of due.positions.batches(EVENTS_A_STEP)) await deleteEvents(tx, log, batch);
      for (const record of records) await putExpiry(tx, log, record);
      await insertTombstones(tx, log, due.tombstones);
      // A hold, another retention or another key that has come meanwhile fails the lock.
      await lockLog(tx, log);
      await updateLog(tx, log, { expiries: log.expiries + 1 });
    });
    if (log.distributed) await forgetAgain(pinned, log, due.positions, { isExpiry: true });
  }

  async function sweep(stale: Log): Promise<boolean> {
    if (stale.tenants.size === 0) return false;
    const { log, head } = await catalog.current(stale);
    const rules = `${log.epoch} ${log.id} ${log.tenantsVersion} ${log.retentionDays}`;
    if (swept.rules !== rules) swept = { rules, upTo: new Map() };
    const classes = shorterClasses(log);
    const cutoffs = classes.map(({ days }) => cutoffOf(days, db.clock.now())!);
    const ends = await positionsAt(db.pinned(log.epoch), log, cutoffs);

    for (const [i, { days, filter }] of classes.entries()) {
      const range = {
        from: Math.max(head.horizon, swept.upTo.get(i) ?? 0),
        to: Math.min(head.size, ends[i]!),
      };
      if (range.from >= range.to || days < minRetentionDays) continue;
      // Each removal changes the log's definition, so the next class needs the new one.
      const { log: latest } = await catalog.latest(log);
      if (
        latest.tenantsVersion !== log.tenantsVersion ||
        latest.retentionDays !== log.retentionDays ||
        latest.held
      )
        return true;
      const due = await provenOld({ log: latest, filter, range }, cutoffs[i]!);
      if (due.positions.size > 0) await remove(latest, days, due);
      swept.upTo.set(i, due.reached);
      if (due.reached < range.to) return true;
    }
    return false;
  }

  return async () => catalog.retrying((await catalog.latest(known)).log, sweep);
}
