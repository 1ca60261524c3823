import type { TailSource } from './source.js';

/** Well under the shortest retention, which is a day. */
const STALE_MS = 60 * 60 * 1000;

/** Where a tail would resume. */
export interface TailCursor {
  readonly value: string;
  moveTo(cursor: string): void;
  /**
   * Moves an old cursor to the log's end if no match lies between. Otherwise a tail that seldom matches would
   * search ever further at each reconnect, and in the end be told that events had expired under it.
   */
  refresh(signal: AbortSignal): Promise<void>;
}

export function createTailCursor(source: TailSource, start: string): TailCursor {
  let value = start;
  let movedAt = Date.now();

  function moveTo(cursor: string): void {
    value = cursor;
    movedAt = Date.now();
  }

  return {
    get value() {
      return value;
    },
    moveTo,
    async refresh(signal) {
      if (Date.now() - movedAt < STALE_MS) return;
      const from = value;
      // A failure costs nothing: the old cursor is still right, and the next call tries again.
      const end = await source.end(from, signal).catch(() => undefined);
      if (end?.nodes.length === 0 && value === from) moveTo(end.tailCursor);
    },
  };
}
