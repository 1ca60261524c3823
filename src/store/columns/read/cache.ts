import { LRUCache } from 'lru-cache';
import { rewritesOf, type StoredLog } from '../../events/layout.js';

/** What one search may take from a gateway's copies of columns and summaries, and add to them. */
export interface Cache {
  get<Value>(key: number | string): Value | undefined;
  set(key: number | string, value: object, bytes: number): void;
}

/** Gives a search its `Cache`. What is stored under an id never changes, so no copy goes stale within an epoch. */
export type Caches = (log: StoredLog) => Cache;

export const NO_CACHE: Cache = { get: () => undefined, set: () => undefined };

/** A search adds nothing once it has used this share of the cache, so a long scan does not push out everyone else's. */
const SEARCH_SHARE = 1 / 4;
/** What an entry takes beside its contents. */
const ENTRY_BYTES = 600;

export function createCaches(maxBytes: number): Caches {
  if (maxBytes === 0) return () => NO_CACHE;
  const entries = new LRUCache<number | string, { logId: number; value: object; size: number }>({
    maxSize: maxBytes,
  });
  const erasures = new Map<number, number>();
  let epoch = 0;

  return (log) => {
    if (log.epoch > epoch) {
      epoch = log.epoch;
      entries.clear();
      erasures.clear();
    }
    // Copies from before an erasure would never be used, but their values should not linger.
    if (log.epoch === epoch && rewritesOf(log) > (erasures.get(log.id) ?? 0)) {
      erasures.set(log.id, rewritesOf(log));
      for (const [key, { logId }] of [...entries]) if (logId === log.id) entries.delete(key);
    }

    let room = SEARCH_SHARE * maxBytes;
    return {
      get<Value>(key: number | string) {
        const entry = log.epoch === epoch ? entries.get(key) : undefined;
        room -= entry?.size ?? 0;
        return entry?.value as Value | undefined;
      },
      set(key, value, bytes) {
        const size = bytes + ENTRY_BYTES;
        if ((room -= size) >= 0 && log.epoch === epoch)
          entries.set(key, { logId: log.id, value, size }, { size });
      },
    };
  };
}
