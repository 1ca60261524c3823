import type { Window } from '../query/time.js';
import { checkHistory, decodeCursor, decodeSnapshot, encodeSnapshot, tailCursorAt } from './cursor.js';
import type { Catalog, Current } from './logs/catalog.js';

interface Cursors {
  readonly after?: string | null | undefined;
  readonly before?: string | null | undefined;
  readonly snapshot?: string | undefined;
}

export interface OpenSnapshot {
  /** The positions of the request's cursors. */
  readonly after: number | undefined;
  readonly before: number | undefined;
  readonly frozen: { readonly size: number; readonly window: Window };
  readonly snapshot: string;
  readonly tailCursor: string;
}

/** The snapshot that a request's cursors name, or else the log as it now stands, within `window`. */
export async function openSnapshot(
  catalog: Catalog,
  current: Current,
  request: Cursors,
  window: Window,
): Promise<OpenSnapshot> {
  const { log, head } = current;
  const [after, before] = [request.after, request.before].map((cursor) =>
    cursor == null ? undefined : decodeCursor(cursor, log, head.size),
  );
  const named = request.snapshot ? decodeSnapshot(request.snapshot, log, head.size) : undefined;
  for (const given of [after, before, named]) if (given) await checkHistory(catalog, current, given);

  const earlier = named ?? [after, before].find((cursor) => cursor?.frozen);
  const frozen = earlier?.frozen ?? { size: head.size, window };
  const point = (earlier?.frozen && earlier.point) ?? head;
  return {
    after: after?.position,
    before: before?.position,
    frozen,
    snapshot: encodeSnapshot({ logId: log.id, point, frozen }),
    tailCursor: tailCursorAt(log, frozen.size, point),
  };
}
