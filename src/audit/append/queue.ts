import { overloaded, shuttingDown, AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Database } from '../../store/db/database.js';
import { type Append, commit, type Placed } from './commit.js';
import type { Log } from '../event.js';

/** Merges the appends that arrive during one commit into the next. */
export interface AppendQueue {
  append(log: Log, append: Append): Promise<Placed>;
  /** Refuses new appends, and finishes those that it has taken. */
  close(): Promise<void>;
}

interface Waiting {
  readonly log: Log;
  readonly append: Append;
  resolve(placed: Placed): void;
  reject(error: unknown): void;
}

const GROUP_BYTES = 8 * 1024 * 1024;
const QUEUE_BYTES = 96 * 1024 * 1024;

export function createAppendQueue(
  db: Database,
  committed: (logId: number, events: number) => void,
): AppendQueue {
  const queues = new Map<number, { waiting: Waiting[]; drained: Promise<void> }>();
  let queuedBytes = 0;
  let closed = false;

  async function drain(logId: number, waiting: Waiting[]): Promise<void> {
    while (waiting.length > 0) await store(takeGroup(waiting), waiting);
    queues.delete(logId);
  }

  async function store(group: readonly Waiting[], behind: Waiting[]): Promise<void> {
    // Some may have been checked against a definition with more fields than the others.
    const log = group.map((member) => member.log).reduce((a, b) => (b.version > a.version ? b : a));
    try {
      const results = await commit(
        db,
        log,
        group.map((member) => member.append),
      );
      results.forEach((result, i) =>
        result instanceof Error ? group[i]!.reject(result) : group[i]!.resolve(result),
      );
      committed(
        log.id,
        results.reduce((sum, result) => sum + (('events' in result && result.events?.length) || 0), 0),
      );
    } catch (error) {
      // After an outage the commit may have gone through, so only the caller can safely try again.
      if (error instanceof AuditError)
        for (const member of [...group, ...behind.splice(0)]) member.reject(error);
      else if (group.length === 1) group[0]!.reject(error);
      else for (const member of group) await store([member], behind);
    }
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
  for (const { append } of waiting) {
    events += append.drafts.length;
    bytes += append.bytes;
    if (taken > 0 && (events > LIMITS.batchEvents || bytes > GROUP_BYTES)) break;
    taken += 1;
  }
  return waiting.splice(0, taken);
}
