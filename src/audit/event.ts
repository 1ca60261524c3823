import { RECEIVED_AT } from '../query/fields.js';
import type { StoredLog } from '../store/events/layout.js';
import type { StoredEvent } from '../store/events/rows.js';

export type Log = StoredLog;
export { visibleFields } from '../store/events/private.js';
export { type FieldNames, weightOf } from '../store/events/rows.js';

/** An event as a caller gets it. It has only the fields that were asked for. */
export interface AuditEvent extends StoredEvent {
  readonly log: Log;
  /** The size of the tree to prove it in: the same for all events of one search. */
  readonly treeSize: number;
  /** The encoded snapshot that its cursor begins with. */
  readonly snapshot: string;
  /** What that snapshot goes by. */
  readonly timeField: string;
}

/** Takes over freshly read events: they are extended in place, since pages are a hot path. */
export function inSnapshot(
  events: StoredEvent[],
  log: Log,
  treeSize: number,
  snapshot: string,
  timeField = RECEIVED_AT,
): AuditEvent[] {
  const context = { log, treeSize, snapshot, timeField };
  return events.map((event) => Object.assign(event, context));
}
