import DataLoader from 'dataloader';
import type { Logger } from 'pino';
import { shareCurrentRun } from '../share-runs.js';
import { liveKeyIds, markUsed } from '../store/tables/api-keys.js';
import type { Database } from '../store/db/database.js';
import { isUnavailable } from '../store/db/errors.js';
import { cannotCheck, revokedKey } from './refusals.js';

const POLL_MS = 500;
/** How long the database's word that a key is live holds. It bounds how late a revocation can bite. */
const TRUST_MS = 1500;
/** A key that has been idle for this long is no longer polled. */
const IDLE_MS = 10_000;
/** A key's last use is written at most this often. */
const USE_MS = 60_000;

/** Knows which API keys in use here are still live, at one statement a poll for all of them. */
export interface KeyMonitor {
  /** Counts a use, and throws or rejects unless the key is live. Only a stale answer costs a promise. */
  use(id: string): Promise<void> | undefined;
  watch(id: string, onRevoked: () => void): () => void;
  /** Acts on a revocation without waiting for the next poll. */
  revoked(id: string): void;
  /** Has each question to the database followed by `wait`, and asked again if that gave something to wait for. */
  confirmAfter(wait: () => Promise<void> | undefined): void;
  /** Writes the uses that are due. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

interface KeyState {
  /** Never goes back to false, so an answer that was under way cannot revive a key. */
  revoked: boolean;
  confirmedAt: number;
  usedAt: number;
  writtenAt: number;
  readonly watchers: Set<() => void>;
}

export function createKeyMonitor(db: Database, logger: Logger): KeyMonitor {
  const states = new Map<string, KeyState>();
  const unwritten = new Set<string>();
  let polling: Promise<void> | undefined;
  const pollOnce = shareCurrentRun(poll);
  let writing = Promise.resolve();
  let wait = (): Promise<void> | undefined => undefined;

  const confirmations = new DataLoader(
    async (ids: readonly string[]) => {
      const askedAt = performance.now();
      let live = await liveKeyIds(db, ids);
      for (let waiting; (waiting = wait()); live = await liveKeyIds(db, ids)) await waiting;
      for (const id of ids) {
        if (live.has(id)) stateOf(id).confirmedAt = askedAt;
        else revoked(id);
      }
      return ids;
    },
    { cache: false, maxBatchSize: 10_000, batchScheduleFn: setImmediate },
  );

  const timer = setInterval(() => void (polling = pollOnce()), POLL_MS).unref();

  // A key may be younger than the moment that the database went back to.
  db.onEpoch(() => states.forEach((state) => (state.confirmedAt = -Infinity)));

  function stateOf(id: string): KeyState {
    let state = states.get(id);
    if (!state) {
      const usedAt = performance.now();
      state = { revoked: false, confirmedAt: -Infinity, usedAt, writtenAt: -Infinity, watchers: new Set() };
      states.set(id, state);
    }
    return state;
  }

  function countUse(id: string, state: KeyState, now: number): void {
    state.usedAt = now;
    if (now - state.writtenAt < USE_MS) return;
    state.writtenAt = now;
    unwritten.add(id);
  }

  function use(id: string): Promise<void> | undefined {
    const state = stateOf(id);
    const now = performance.now();
    if (state.revoked) throw revokedKey();
    if (now - state.confirmedAt < TRUST_MS) return void countUse(id, state, now);
    return confirmations.load(id).then(
      () => {
        if (stateOf(id).revoked) throw revokedKey();
        countUse(id, state, now);
      },
      (error: unknown) =>
        Promise.reject(isUnavailable(error) ? cannotCheck('the database', error) : (error as Error)),
    );
  }

  function revoked(id: string): void {
    const state = stateOf(id);
    state.revoked = true;
    for (const watcher of state.watchers) watcher();
    state.watchers.clear();
  }

  function watch(id: string, onRevoked: () => void): () => void {
    const { revoked: gone, watchers } = stateOf(id);
    watchers.add(onRevoked);
    if (gone) queueMicrotask(() => revoked(id));
    return () => watchers.delete(onRevoked);
  }

  async function poll(): Promise<void> {
    const now = performance.now();
    const ids: string[] = [];
    for (const [id, state] of states) {
      if (state.watchers.size > 0) countUse(id, state, now);
      if (now - state.usedAt > IDLE_MS) states.delete(id);
      else if (!state.revoked) ids.push(id);
    }
    // A failure needs no handling here: the answers go stale, and `use` then reports it to callers.
    await confirmations.loadMany(ids);
    if (unwritten.size > 0) void flush();
  }

  function flush(): Promise<void> {
    const ids = [...unwritten];
    unwritten.clear();
    if (ids.length === 0) return writing;
    const at = new Date(db.clock.now());
    return (writing = writing
      .then(() => markUsed(db, ids, at))
      .catch((err: unknown) => logger.warn({ err }, 'The last use of some API keys was not recorded')));
  }

  async function close(): Promise<void> {
    clearInterval(timer);
    await polling;
    await flush();
  }

  return { use, watch, revoked, confirmAfter: (given) => void (wait = given), flush, close };
}
