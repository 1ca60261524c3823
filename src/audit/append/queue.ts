import { shuttingDown, AuditError } from '../../errors.js';
import type { Tenant } from '../../fairness/tenant.js';
import { LIMITS } from '../../limits.js';
import { isOutdated, PermanentFault, sqlStateOf, UNDEFINED_TABLE } from '../../store/db/errors.js';
import type { Catalog } from '../logs/catalog.js';
import { type Append, commit, type Placed } from './commit.js';
import type { Log } from '../event.js';
import type { AuditOptions } from '../services.js';

/** Merges the appends that arrive during one commit into the next. Tenants take turns by the bytes that they append. */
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
  /** When it would be stored, in bytes, if each waiting tenant had the log to itself. */
  readonly due: number;
  resolve(placed: Placed): void;
  reject(error: unknown): void;
}

interface Queue {
  readonly waiting: Waiting[];
  /** The `due` of each tenant's last append, and of the last one that was taken. */
  readonly lastDue: Map<Tenant, number>;
  now: number;
  drained?: Promise<void>;
}

const GROUP_BYTES = 8 * 1024 * 1024;
/** An append of more than this would keep another tenant's waiting, so the two never share a commit. */
const LARGE_BYTES = 256 * 1024;

export function createAppendQueue(
  { db, fairness }: AuditOptions,
  catalog: Catalog,
  committed: OnCommit,
): AppendQueue {
  const queues = new Map<number, Queue>();
  let closed = false;

  async function drain(logId: number, queue: Queue): Promise<void> {
    while (queue.waiting.length > 0) await store(takeGroup(queue), queue.waiting);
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
      const memory = fairness.memory.APPEND_MEMORY.open(append.tenant);
      memory.resize(append.bytes);
      try {
        return await new Promise<Placed>((resolve, reject) => {
          const queue: Queue = queues.get(log.id) ?? { waiting: [], lastDue: new Map(), now: 0 };
          const due = Math.max(queue.now, queue.lastDue.get(append.tenant) ?? 0) + append.bytes;
          queue.lastDue.set(append.tenant, due);
          queue.waiting.push({ log, append, due, resolve, reject });
          queues.set(log.id, queue);
          queue.drained ??= drain(log.id, queue);
        });
      } finally {
        memory.close();
      }
    },

    async close() {
      closed = true;
      await Promise.all([...queues.values()].map((queue) => queue.drained));
    },
  };
}

function takeGroup(queue: Queue): Waiting[] {
  const waiting = queue.waiting.sort((a, b) => a.due - b.due);
  const first = waiting[0]!;
  let [taken, events, bytes] = [0, 0, 0];
  for (const { log, append } of waiting) {
    if (log.epoch !== first.log.epoch || log.digest !== first.log.digest) break;
    events += append.drafts.length;
    bytes += append.bytes;
    const delaysAnother = append.bytes > LARGE_BYTES && append.tenant !== first.append.tenant;
    if (taken > 0 && (events > LIMITS.batchEvents || bytes > GROUP_BYTES || delaysAnother)) break;
    taken += 1;
  }
  queue.now = waiting[taken - 1]!.due;
  for (const [tenant, due] of queue.lastDue) if (due <= queue.now) queue.lastDue.delete(tenant);
  return waiting.splice(0, taken);
}
