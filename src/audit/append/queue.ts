import { overloaded, shuttingDown, AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Database } from '../../store/db/database.js';
import { isOutdated, PermanentFault, sqlStateOf, UNDEFINED_TABLE } from '../../store/db/errors.js';
import type { Catalog } from '../logs/catalog.js';
import { type Append, commit, type Placed } from './commit.js';
import type { Log } from '../event.js';

/** Merges the appends that arrive during one commit into the next. */
export interface AppendQueue {
  /** If it refuses `log` as outdated, nothing was stored, and the catalog has the definition to try again with. */
  append(log: Log, append: Append): Promise<Placed>;
  /** Refuses new appends, and finishes those that it has taken. */
  close(): Promise<void>;
}

export type OnCommit = (logId: number, events: number) => void;

interface Waiting {
  readonly log: Log;
  readonly append: Append;
  resolve(placed: Placed): void;
  reject(error: unknown): void;
}

const GROUP_BYTES = 8 * 1024 * 1024;
const QUEUE_BYTES = 96 * 1024 * 1024;

export function createAppendQueue(db: Database, catalog: Catalog, committed: OnCommit): AppendQueue {
  const queues = new Map<number, { waiting: Waiting[]; drained: Promise<void> }>();
  let queuedBytes = 0;
  let closed = false;

  async function drain(logId: number, waiting: Waiting[]): Promise<void> {
    while (waiting.length > 0) await store(takeGroup(waiting), waiting);
    queues.delete(logId);
  }

  async function store(group: readonly Waiting[], behind: Waiting[]): Promise<void> {
    const { log } = group[0]!;
    const appends = group.map((member) => member.append);
    let results;
    try {
      results = await commit(db, log, appends);
    } catch (error) {
      return fail(group, behind, error);
    }
    results.forEach((result, i) =>
      result instanceof Error ? group[i]!.reject(result) : group[i]!.resolve(result),
    );
    committed(
      log.id,
      results.reduce((sum, result) => sum + (('events' in result && result.events?.length) || 0), 0),
    );
  }

  async function fail(group: readonly Waiting[], behind: Waiting[], error: unknown): Promise<void> {
    const reject = (members: readonly Waiting[], reason: unknown): void =>
      members.forEach((member) => member.reject(reason));
    if (isOutdated(error) || sqlStateOf(error) === UNDEFINED_TABLE) {
      // The catalog finds out what has become of the log.
      const look = isOutdated(error) ? catalog.latest : catalog.current;
      return reject(
        group,
        await look(group[0]!.log).then(
          () => error,
          (found: unknown) => found,
        ),
      );
    }
    // Every failure of COMMIT itself is among these. It may have gone through, so only the caller can try again.
    if (error instanceof AuditError || error instanceof PermanentFault)
      return reject([...group, ...behind.splice(0)], error);
    if (group.length === 1) return reject(group, error);
    for (const member of group) await store([member], behind);
  }

  return {
    async append(log, append) {
      if (closed) throw shuttingDown();
      if (queuedBytes > QUEUE_BYTES)
        throw overloaded('Too many events are waiting, and these were not stored.');
      queuedBytes += append.bytes;
      try {
        return await new Promise<Placed>((resolve, reject) => {
          const member = { log, append, resolve, reject };
          const waiting = queues.get(log.id)?.waiting ?? [];
          waiting.push(member);
          if (!queues.has(log.id)) queues.set(log.id, { waiting, drained: drain(log.id, waiting) });
        });
      } finally {
        queuedBytes -= append.bytes;
      }
    },

    async close() {
      closed = true;
      await Promise.all([...queues.values()].map((queue) => queue.drained));
    },
  };
}

function takeGroup(waiting: Waiting[]): Waiting[] {
  let [taken, events, bytes] = [0, 0, 0];
  const first = waiting[0]!.log;
  for (const { log, append } of waiting) {
    if (log.epoch !== first.epoch || log.digest !== first.digest) break;
    events += append.drafts.length;
    bytes += append.bytes;
    if (taken > 0 && (events > LIMITS.batchEvents || bytes > GROUP_BYTES)) break;
    taken += 1;
  }
  return waiting.splice(0, taken);
}
