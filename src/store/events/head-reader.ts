import { shareNextRun } from '../../share-runs.js';
import type { Database } from '../db/database.js';
import { wasDeleted } from '../tables/deleted-logs.js';
import { type HistoryPoint, type Head, readHeads } from './heads.js';
import type { StoredLog } from './layout.js';

/** Reads heads, and notices when a log no longer holds what it held at the last reading. */
export interface HeadReader {
  /** A head that is no older than the call, or undefined if the log is gone. */
  read(log: Named): Promise<Head | undefined>;
  /** Every log that has been read, and was there at the last reading. */
  known(): Named[];
}

export interface Rewind {
  readonly log: string;
  readonly had: number;
  /** Undefined if the log is gone. */
  readonly has: number | undefined;
}

type Named = Pick<StoredLog, 'id' | 'name'>;

export function createHeadReader(db: Database, report: (rewind: Rewind) => void): HeadReader {
  const seen = new Map<number, { log: Named; point: HistoryPoint; epoch: number }>();
  let asked = new Map<number, Named>();

  // Calls that arrive during one read share the next, so a busy gateway reads heads less than once a search.
  const readAsked = shareNextRun(async () => {
    const logs = [...asked.values()];
    asked = new Map();
    const sizes = logs.map(({ id }) => ({ logId: id, size: seen.get(id)?.point.size ?? 0 }));
    const { result, epoch } = await inOneEpoch(db, () => readHeads(db, sizes));
    const heads = new Map(result.map((head) => [head.logId, head]));

    let isNews = false;
    for (const { id, name } of logs) {
      const [before, head] = [seen.get(id), heads.get(id)];
      const differs = before && head?.earlier !== before.point.fingerprint;
      if (differs && !(head ? isDamaged(head, before.point) : await wasDeleted(db, id))) {
        report({ log: before.log.name, had: before.point.size, has: head?.size });
        isNews ||= before.epoch === epoch;
      }
      if (head) seen.set(id, { log: { id, name }, point: head, epoch });
      else seen.delete(id);
    }
    if (isNews) db.newEpoch();
    return heads;
  });

  return {
    async read(log) {
      asked.set(log.id, log);
      return (await readAsked()).get(log.id);
    },
    known: () => [...seen.values()].map(({ log }) => log),
  };
}

/** A tile that is missing is damage, which the tree's own checks report. */
function isDamaged(head: Head & { earlier: string | null }, point: HistoryPoint): boolean {
  return head.earlier === null && head.size >= point.size;
}

/** Reads again if the epoch ended meanwhile, as it does when the read itself finds another server. */
export async function inOneEpoch<T>(
  db: Database,
  read: () => Promise<T>,
): Promise<{ result: T; epoch: number }> {
  for (;;) {
    const epoch = db.epoch();
    const result = await read();
    if (epoch === db.epoch()) return { result, epoch };
  }
}
