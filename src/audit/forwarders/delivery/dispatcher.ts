import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { shareNextRun } from '../../../share-runs.js';
import { claimForwarders, endLease, type Lease, renewLease } from '../../../store/tables/forwarder-leases.js';
import {
  type BookmarkedForwarder,
  findBookmarked,
  type Progress,
  type StoredForwarder,
} from '../../../store/tables/forwarders.js';
import { reportFailure, startJob } from '../../jobs/job.js';
import { type Sender, type SenderParts, startSender } from './sender.js';

/** Keeps a sender running for each forwarder under this gateway's lease. */
export interface Dispatcher {
  /** Acts on changes to forwarders without waiting for the next round. It never rejects. */
  refresh(): Promise<void>;
  senders(): Sender[];
  close(): Promise<void>;
}

interface Held {
  readonly forwarder: Pick<StoredForwarder, 'id' | 'version'>;
  readonly sender: Sender;
  /** What the database has, as far as this gateway knows. */
  saved: Progress & { readonly revision: number };
  retiring?: Promise<void>;
}

const SAVE_MS = 50;
/** After a statement about many forwarders, the next waits a millisecond for each, so that more share it. */
const MAX_REST_MS = 100;

export function startDispatcher(parts: SenderParts, adminKeyId: string): Dispatcher {
  const { db, logger, tuning } = parts;
  const held = new Map<string, Held>();
  const report = (error: unknown): void => reportFailure(logger, 'forwarders', error);
  let lease: Lease = { id: randomUUID(), ms: tuning.leaseMs, adminKeyId };
  let hasLease = false;
  let asked = new Set<Held>();
  let askedAll = false;
  let restUntil = 0;
  let saveTimer: NodeJS.Timeout | undefined;
  let closed = false;
  const isHeld = (entry: Held): boolean => held.get(entry.forwarder.id) === entry;

  /** One statement serves all the senders that are waiting, and all the rest once a round. */
  const renew = shareNextRun(async () => {
    if (restUntil > performance.now()) await sleep(restUntil - performance.now());
    const [isRound, entries] = [askedAll, askedAll ? [...held.values()] : [...asked].filter(isHeld)];
    [askedAll, asked] = [false, new Set()];
    if (!isRound && entries.length === 0) return;

    const progress = new Map(entries.map((entry) => [entry, entry.sender.progress()]));
    const saves = [...progress].flatMap(([{ forwarder, saved }, { position, asOf, ...now }]) => {
      const history = now.history === saved.history ? undefined : now.history;
      const bookmark = now.bookmark === saved.bookmark ? undefined : now.bookmark;
      const { id, version } = forwarder;
      const save = { id, version, revision: saved.revision, position, asOf, history, bookmark };
      return position === saved.position && !history && !bookmark ? [] : [save];
    });
    const ids = isRound ? undefined : entries.map(({ forwarder }) => forwarder.id);
    const epoch = db.epoch();
    // The database may have gone back to before a forwarder's key was revoked.
    const renewing = Promise.resolve(parts.reapplied()).then(() =>
      renewLease(db.pinned(epoch), lease, saves, ids),
    );
    const renewal = await renewing.catch((error: unknown) => {
      // One that asked during the rest awaits the next run, which must not pass it unchecked.
      for (const entry of entries) asked.add(entry);
      throw error;
    });
    restUntil = performance.now() + Math.min(MAX_REST_MS, saves.length - 1);
    hasLease = renewal.renewed;

    const standings = new Map(renewal.standings.map((standing) => [standing.id, standing]));
    const saved = new Set(renewal.saved);
    for (const [entry, made] of progress) {
      const { id, version } = entry.forwarder;
      const { revision } = entry.saved;
      const standing = standings.get(id);
      if (saved.has(id)) entry.saved = { ...made, revision: revision + 1 };
      const isCurrent = standing?.active && standing.version === version && standing.revision === revision;
      // What it has read of a log that has changed since may have been erased.
      if (!isCurrent || standing.logVersion > entry.sender.logVersion()) retire(entry);
      else if (isRound) entry.sender.grown(standing.logSize);
    }
    if (!isRound || closed) return;
    const idle = renewal.standings.filter(({ id, active }) => active && !held.has(id)).map(({ id }) => id);
    // The senders that wait have their answer, whether or not this fails.
    await startAll(idle, renewal.unclaimed, epoch).catch(report);
  });

  async function startAll(idle: readonly string[], unclaimed: boolean, epoch: number): Promise<void> {
    const pinned = db.pinned(epoch);
    const ids = [...idle];
    if (unclaimed) {
      // A lease that has ended is never taken up again, so its old holder cannot mistake it for unbroken.
      if (!hasLease) lease = { ...lease, id: randomUUID() };
      hasLease = true;
      ids.push(...(await claimForwarders(pinned, lease)));
    }
    const forwarders = ids.length > 0 ? await findBookmarked(pinned, ids) : [];
    if (closed || db.epoch() !== epoch) return;
    for (const forwarder of forwarders)
      if (forwarder.state === 'ACTIVE' && !held.has(forwarder.id)) start(forwarder);
  }

  function start(forwarder: BookmarkedForwarder): void {
    const { position, asOf, history, bookmark, revision } = forwarder;
    const entry: Held = {
      forwarder,
      saved: { position, asOf, history, bookmark, revision },
      sender: startSender(parts, forwarder, {
        confirm: () => confirm(entry),
        saveSoon: () => saveSoon(entry),
      }),
    };
    held.set(forwarder.id, entry);
  }

  function confirm(entry: Held): Promise<void> {
    asked.add(entry);
    return renew();
  }

  function saveSoon(entry: Held): void {
    if (entry.retiring) return;
    asked.add(entry);
    saveTimer ??= setTimeout(() => {
      saveTimer = undefined;
      renew().catch(report);
    }, SAVE_MS).unref();
  }

  /** Stops a sender and saves how far it got. The next round starts the forwarder anew, if it is still ours. */
  function retire(entry: Held): void {
    entry.retiring ??= entry.sender.stop(tuning.graceMs).then(async () => {
      await confirm(entry).catch(report);
      if (isHeld(entry)) held.delete(entry.forwarder.id);
      void refresh();
    });
  }

  /** The database may have gone back in time, and then no position in memory means what it did. */
  function forgetAll(): void {
    for (const entry of held.values()) entry.retiring ??= entry.sender.stop(0);
    held.clear();
    asked.clear();
    void refresh();
  }

  async function refresh(): Promise<void> {
    if (closed) return;
    askedAll = true;
    await renew().catch(report);
  }

  const stopWatching = db.onEpoch(forgetAll);
  const rounds = startJob(logger, 'forwarders', () => tuning.roundMs, refresh);
  void refresh();

  return {
    refresh,
    senders: () => [...held.values()].map(({ sender }) => sender),
    async close() {
      closed = true;
      clearTimeout(saveTimer);
      const entries = [...held.values()];
      entries.forEach(retire);
      await Promise.all([rounds.stop(), renew().catch(report), ...entries.map(({ retiring }) => retiring)]);
      stopWatching();
      if (hasLease) await endLease(db, lease).catch(report);
    },
  };
}
