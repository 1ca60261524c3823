import { AuditError, quote } from '../errors.js';
import { type Instant, RECEIVED_AT } from '../query/fields.js';
import { timeOf } from '../query/time-field.js';
import { fromMicros, parseInstant, toMicros, type Window } from '../query/time.js';
import type { HistoryPoint } from '../store/events/heads.js';
import type { AuditEvent, Log } from './event.js';
import type { Catalog, Current } from './logs/catalog.js';

/** What every page of one search sees. A tail's cursors name only the log and a point in its history. */
export interface Snapshot {
  readonly logId: number;
  /** The end of the log when the cursor was made. Cursors of the first format, which is only read, have none. */
  readonly point?: HistoryPoint | undefined;
  readonly frozen?: Frozen;
}

export interface Frozen {
  readonly size: number;
  readonly window: Window;
  /** What the window and the order go by. */
  readonly timeField: string;
}

export interface Cursor extends Snapshot {
  /** -1 lies before the first event. */
  readonly position: number;
  /** Its event's time, where the search goes by another field than `received_at`. */
  readonly time?: Instant;
}

/**
 * A cursor is a format version, a fingerprint and some numbers in base 36. It needs no signature: it only narrows a search,
 * and the caller's restriction applies whoever made it.
 */
const SNAPSHOT =
  /^(?:1|2\.([0-9a-z]{1,10})\.([0-9a-f]{12}))\.([0-9a-z]{1,6})(?:\.([0-9a-z]{1,10})\.(-?[0-9]{0,18})\.(-?[0-9]{0,18})(?:\.([0-9]{1,3}))?)?$/;
const MICROS = /^-?[0-9]{1,18}$/;
const POSITION = /^[0-9a-z]{1,10}$/;

export function encodeSnapshot(log: Log, point: HistoryPoint, frozen?: Frozen): string {
  const history = `2.${point.size.toString(36)}.${point.fingerprint}.${log.id.toString(36)}`;
  if (!frozen) return history;
  const times = [frozen.window.start, frozen.window.end].map((time) => (time ? toMicros(time) : ''));
  const field = log.fields.findIndex(({ name }) => name === frozen.timeField);
  return `${history}.${frozen.size.toString(36)}.${times.join('.')}${field < 0 ? '' : `.${field}`}`;
}

export function cursorOf(event: AuditEvent): string {
  const { snapshot, position, timeField } = event;
  const cursor = cursorAt(snapshot, position);
  return timeField === RECEIVED_AT ? cursor : `${cursor}_${toMicros(timeOf(event, timeField))}`;
}

function cursorAt(snapshot: string, position: number): string {
  return `${snapshot}_${(position + 1).toString(36)}`;
}

/** The snapshot that a cursor begins with, as `decodeSnapshot` takes it. */
export function snapshotOf(cursor: string): string {
  return cursor.split('_')[0] || cursor;
}

/** The cursor from which a tail's first event is the one at `next`. */
export function tailCursorAt(log: Log, next: number, point: HistoryPoint, frozen?: Frozen): string {
  return cursorAt(encodeSnapshot(log, point, frozen), next - 1);
}

/** `size` is the log's present size. What it gives is good only once it has passed `checkHistory`. */
export function decodeSnapshot(text: string, log: Log, size: number): Snapshot {
  const [, pointSize, fingerprint, logId, frozenSize, start, end, field] = SNAPSHOT.exec(text) ?? [];
  if (logId === undefined) throw malformed(text);
  if (parseInt(logId, 36) !== log.id) {
    throw new AuditError('BAD_USER_INPUT', `This cursor belongs to another log than ${quote(log.name)}.`);
  }
  const point = fingerprint === undefined ? undefined : { size: parseInt(pointSize!, 36), fingerprint };
  if (point && point.size > size) throw fromLostHistory();
  if (frozenSize === undefined) return { logId: log.id, point };
  if (parseInt(frozenSize, 36) > size) throw pastTheEnd();
  const window = { ...(start && { start: instant(start) }), ...(end && { end: instant(end) }) };
  const own = field === undefined ? undefined : log.fields[Number(field)];
  if (field !== undefined && (own?.type !== 'DATETIME' || (own.private && log.concealed)))
    throw malformed(text);
  return {
    logId: log.id,
    point,
    frozen: { size: parseInt(frozenSize, 36), window, timeField: own?.name ?? RECEIVED_AT },
  };
}

export function decodeCursor(text: string, log: Log, size: number): Cursor {
  const [snapshot = '', next = '', micros, extra] = text.split('_', 4);
  if (!POSITION.test(next) || extra !== undefined) throw malformed(text);
  const cursor = { ...decodeSnapshot(snapshot, log, size), position: parseInt(next, 36) - 1 };
  if (cursor.position >= size) throw pastTheEnd();
  const hasTime = (cursor.frozen?.timeField ?? RECEIVED_AT) !== RECEIVED_AT;
  if (hasTime ? !MICROS.test(micros ?? '') : micros !== undefined) throw malformed(text);
  return hasTime ? { ...cursor, time: instant(micros!) } : cursor;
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
