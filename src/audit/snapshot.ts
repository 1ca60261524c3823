import { AuditError, quote } from '../errors.js';
import { RECEIVED_AT } from '../query/fields.js';
import { checkTimeField } from '../query/time-field.js';
import type { Window } from '../query/time.js';
import { visibleFields } from '../store/events/private.js';
import {
  checkHistory,
  type Cursor,
  decodeCursor,
  decodeSnapshot,
  encodeSnapshot,
  type Frozen,
  tailCursorAt,
} from './cursor.js';
import type { Catalog, Current } from './logs/catalog.js';

interface Cursors {
  readonly after?: string | null | undefined;
  readonly before?: string | null | undefined;
  readonly snapshot?: string | undefined;
  readonly timeField?: string | null | undefined;
}

export interface OpenSnapshot {
  readonly after: Cursor | undefined;
  readonly before: Cursor | undefined;
  readonly frozen: Frozen;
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

  // A tail's cursor has no snapshot, and goes by position.
  const ofCursors = [named, after, before].flatMap((given) =>
    given ? (given.frozen?.timeField ?? RECEIVED_AT) : [],
  );
  const timeField = request.timeField ?? ofCursors[0] ?? log.timeField;
  if (timeField !== RECEIVED_AT) checkTimeField(timeField, visibleFields(log));
  const other = ofCursors.find((each) => each !== timeField);
  if (other !== undefined) {
    const message = `This cursor goes by ${quote(other)}, and cannot be used in a search that goes by ${quote(timeField)}. Start again without it.`;
    throw new AuditError('BAD_USER_INPUT', message, { argument: 'timeField' });
  }

  const earlier = named ?? [after, before].find((cursor) => cursor?.frozen);
  const frozen = earlier?.frozen ?? { size: head.size, window, timeField };
  const point = (earlier?.frozen && earlier.point) ?? head;
  return {
    after,
    before,
    frozen,
    snapshot: encodeSnapshot(log, point, frozen),
    tailCursor: tailCursorAt(log, frozen.size, point),
  };
}
