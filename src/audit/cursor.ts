import { AuditError, quote } from '../errors.js';
import { fromMicros, parseInstant, toMicros, type Window } from '../query/time.js';
import type { HistoryPoint } from '../store/events/heads.js';
import type { AuditEvent, Log } from './event.js';
import type { Catalog, Current } from './logs/catalog.js';

/** What every page of one search sees. A tail's cursors name only the log and a point in its history. */
export interface Snapshot {
  readonly logId: number;
  /** The end of the log when the cursor was made. Cursors of the first format, which is only read, have none. */
  readonly point?: HistoryPoint | undefined;
  readonly frozen?: { readonly size: number; readonly window: Window };
}

export interface Cursor extends Snapshot {
  /** -1 lies before the first event. */
  readonly position: number;
}

/**
 * A cursor is a format version, a fingerprint and some numbers in base 36. It needs no signature: it only narrows a search,
 * and the caller's restriction applies whoever made it.
 */
const SNAPSHOT =
  /^(?:1|2\.([0-9a-z]{1,10})\.([0-9a-f]{12}))\.([0-9a-z]{1,6})(?:\.([0-9a-z]{1,10})\.(-?[0-9]{0,18})\.(-?[0-9]{0,18}))?$/;
const POSITION = /^[0-9a-z]{1,10}$/;

export function encodeSnapshot({
  logId,
  point,
  frozen,
}: Snapshot & { readonly point: HistoryPoint }): string {
  const log = `2.${point.size.toString(36)}.${point.fingerprint}.${logId.toString(36)}`;
  if (!frozen) return log;
  const times = [frozen.window.start, frozen.window.end].map((time) => (time ? toMicros(time) : ''));
  return `${log}.${frozen.size.toString(36)}.${times.join('.')}`;
}

export function cursorOf({ snapshot, position }: Pick<AuditEvent, 'snapshot' | 'position'>): string {
  return `${snapshot}_${(position + 1).toString(36)}`;
}

/** The snapshot that a cursor begins with, as `decodeSnapshot` takes it. */
export function snapshotOf(cursor: string): string {
  return cursor.split('_')[0] || cursor;
}

/** The cursor from which a tail's first event is the one at `next`. */
export function tailCursorAt(log: Log, next: number, point: HistoryPoint): string {
  return cursorOf({ snapshot: encodeSnapshot({ logId: log.id, point }), position: next - 1 });
}

/** `size` is the log's present size. What it gives is good only once it has passed `checkHistory`. */
export function decodeSnapshot(text: string, log: Log, size: number): Snapshot {
  const [, pointSize, fingerprint, logId, frozenSize, start, end] = SNAPSHOT.exec(text) ?? [];
  if (logId === undefined) throw malformed(text);
  if (parseInt(logId, 36) !== log.id) {
    throw new AuditError('BAD_USER_INPUT', `This cursor belongs to another log than ${quote(log.name)}.`);
  }
  const point = fingerprint === undefined ? undefined : { size: parseInt(pointSize!, 36), fingerprint };
  if (point && point.size > size) throw fromLostHistory();
  if (frozenSize === undefined) return { logId: log.id, point };
  if (parseInt(frozenSize, 36) > size) throw pastTheEnd();
  const window = { ...(start && { start: instant(start) }), ...(end && { end: instant(end) }) };
  return { logId: log.id, point, frozen: { size: parseInt(frozenSize, 36), window } };
}

export function decodeCursor(text: string, log: Log, size: number): Cursor {
  const [snapshot = '', next = '', extra] = text.split('_', 3);
  if (!POSITION.test(next) || extra !== undefined) throw malformed(text);
  const cursor = { ...decodeSnapshot(snapshot, log, size), position: parseInt(next, 36) - 1 };
  if (cursor.position >= size) throw pastTheEnd();
  return cursor;
}

export async function checkHistory(catalog: Catalog, current: Current, { point }: Snapshot): Promise<void> {
  if (point && !(await catalog.holds(current, point))) throw fromLostHistory();
}

function instant(micros: string): string {
  const time = micros === '-' ? undefined : parseInstant(fromMicros(BigInt(micros)));
  if (!time) throw malformed(micros);
  return time;
}

function malformed(text: string): AuditError {
  return new AuditError(
    'BAD_USER_INPUT',
    `${quote(text)} is not a cursor. Pass one back exactly as it came.`,
  );
}

function fromLostHistory(): AuditError {
  return new AuditError(
    'BAD_USER_INPUT',
    'The database went back in time after this cursor was made, as in a failover or a restore from a backup, and ' +
      'the log no longer holds the events that it had then. Start again without it.',
    { reason: 'DATABASE_REWOUND' },
  );
}

function pastTheEnd(): AuditError {
  return new AuditError(
    'BAD_USER_INPUT',
    'This cursor lies past the end of the log, which may have been restored from a backup. Start again without it.',
  );
}
