import { RECEIVED_AT, type FieldType, type Value } from '../query/fields.js';
import type { Checked } from './check.js';
import { asSent } from './log/send.js';
import type { Comparison } from './log/store.js';
import { RAW, TIMESTAMP } from './names.js';
import type { Column } from './plan/column.js';

export interface PreviewRow {
  readonly field: string;
  readonly type: FieldType;
  /** The columns or the shape that fill it, in words. */
  readonly from: string;
}

/** What an import would store, for a person to look at first. */
export interface Preview {
  readonly log: string;
  readonly isNewLog: boolean;
  readonly formats: readonly string[];
  readonly shapes: readonly string[];
  readonly records: number;
  readonly mapping: readonly PreviewRow[];
  /** The columns that get no field because they hold no value. */
  readonly emptyColumns: readonly string[];
  /** The first few, without the whole record in `raw`. */
  readonly events: readonly Readonly<Record<string, Value>>[];
}

const SHOWN_EVENTS = 5;

export function previewOf(checked: Checked, { end, unsent }: Comparison): Preview {
  const { target, survey, plan, events, ownTimes } = checked;
  const { routes, times } = plan;
  const shapes = [...survey.shapes];
  const nameOf = (column: Column): string =>
    column.pinned && column.path === column.name && shapes.length > 0 ? shapes.join(', ') : column.path;
  const from = (columns: readonly Column[]): string =>
    columns.map(nameOf).join(', ') +
    (times.clock && columns === times.timestamp ? ` and ${times.clock.path}` : '');
  const received = from(times.received.length > 0 ? times.received : times.timestamp);

  const first: Record<string, Value>[] = [];
  for (const event of (unsent.count > 0 ? unsent : events).all()) {
    const { fields, receivedAt = event.time } = asSent(event, {
      end,
      ownTimes: ownTimes && unsent.count > 0,
    });
    if (plan.keepsRecords) delete fields[RAW];
    if (first.push(ownTimes ? { [RECEIVED_AT]: receivedAt, ...fields } : fields) === SHOWN_EVENTS) break;
  }
  const gainsStamp =
    first.some((one) => TIMESTAMP in one) && !routes.some((to) => to.field.name === TIMESTAMP);

  return {
    log: target.name,
    isNewLog: !target.log,
    formats: [...survey.formats],
    shapes,
    records: survey.records,
    mapping: [
      { field: RECEIVED_AT, type: 'DATETIME', from: ownTimes ? received : '(the time of the import)' },
      ...(gainsStamp ? [{ field: TIMESTAMP, type: 'DATETIME', from: received } as const] : []),
      ...routes.map(({ field: { name, type }, columns }) => ({
        field: name,
        type,
        from: from(columns) || (type === 'DATETIME' ? received : '(the whole record)'),
      })),
    ],
    emptyColumns: survey.columns
      .filter(({ count, pinned }) => count === 0 && !pinned)
      .map(({ path }) => path),
    events: first,
  };
}
