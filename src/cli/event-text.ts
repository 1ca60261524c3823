import type { AuditEvent } from '../client/index.js';
import { type Instant, RECEIVED_AT, valueOf } from '../query/fields.js';
import { timeOf } from '../query/time-field.js';
import type { Column } from './table.js';
import { columnsOf, cut, paint, visible, visibleJson } from './terminal.js';

/** Who did what to what comes before the other fields, and the bulky ones after them. */
const FIRST = ['message', 'actor', 'action', 'status', 'target', 'source', 'tenant_id'];
const LAST = ['timestamp', 'old', 'new', 'raw'];

export function jsonLine(event: AuditEvent, extra?: object): string {
  return `${visibleJson({ [RECEIVED_AT]: event.receivedAt, ...event.fields, ...extra })}\n`;
}

/** The time, then `field=value` for each field, for output whose rows cannot be measured ahead. */
export function plainLine(event: AuditEvent): string {
  const terms = fieldNames([event]).map((name) => {
    const value = String(valueOf(event.fields, name));
    const text = /^[^\s"\\=()]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`;
    return paint('dim', `${visible(name)}=`) + cut(visible(text), columnsOf(process.stdout));
  });
  return `${[paint('dim', shownTime(event.receivedAt)), ...terms].join(' ')}\n`;
}

export function timeColumn(timeField: string): Column<AuditEvent> {
  return {
    name: timeField,
    cell: (event) => shownTime(timeOf(event, timeField)),
    style: () => 'dim',
    whole: true,
  };
}

export function fieldColumn(name: string): Column<AuditEvent> {
  return { name, cell: ({ fields }) => String(valueOf(fields, name) ?? '') };
}

/** The fields that any of the events has, the most telling first. */
export function fieldNames(events: readonly AuditEvent[]): string[] {
  const names = new Set(events.flatMap(({ fields }) => Object.keys(fields)));
  const rank = (name: string): number =>
    FIRST.includes(name) ? FIRST.indexOf(name) : 100 + LAST.indexOf(name);
  return [...names].sort((a, b) => rank(a) - rank(b));
}

/** To the second on a terminal, where room is short. */
export function shownTime(time: Instant): string {
  return process.stdout.isTTY ? `${time.slice(0, 19)}Z` : time;
}
