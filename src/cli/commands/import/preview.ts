import type { Column } from '../../../import/plan/column.js';
import type { Events } from '../../../import/input.js';
import { RAW } from '../../../import/names.js';
import type { Plan } from '../../../import/plan/plan.js';
import type { Survey } from '../../../import/plan/survey.js';
import { RECEIVED_AT } from '../../../query/fields.js';
import { print } from '../../output.js';
import { fitTable } from '../../table.js';
import { columnsOf, visibleJson } from '../../terminal.js';

type Row = readonly [field: string, type: string, from: string];

const SHOWN_EVENTS = 5;

/** What `--dry-run` shows: where each field comes from, and the first events. */
export async function printPreview(
  survey: Survey,
  plan: Plan,
  events: Events,
  ownTimes: boolean,
): Promise<void> {
  const { routes, times } = plan;
  const nameOf = (column: Column): string =>
    column.pinned && column.path === column.name && survey.shapes.size > 0
      ? [...survey.shapes].join(', ')
      : column.path;
  const from = (columns: readonly Column[]): string =>
    columns.map(nameOf).join(', ') +
    (times.clock && columns === times.timestamp ? ` and ${times.clock.path}` : '');
  const received = times.received.length > 0 ? times.received : times.timestamp;
  const rows: Row[] = [
    [RECEIVED_AT, 'DATETIME', ownTimes ? from(received) : '(the time of the import)'],
    ...routes.map(({ field, columns }): Row => {
      const other = field.type === 'DATETIME' ? from(received) : '(the whole record)';
      return [field.name, field.type, from(columns) || other];
    }),
    ...survey.columns
      .filter(({ count, pinned }) => count === 0 && !pinned)
      .map(({ path }): Row => ['(always empty)', '', path]),
  ];
  const columns = ['field', 'type', 'from'].map((name, i) => ({
    name,
    cell: (row: Row) => row[i]!,
    whole: i < 2,
  }));
  const table = fitTable(columns, rows, columnsOf(process.stdout));
  await print(`${table.header}${rows.map(table.line).join('')}\n`);

  let shown = 0;
  for (const { key, text } of events.all()) {
    if (++shown > SHOWN_EVENTS) break;
    const fields = JSON.parse(text) as Record<string, unknown>;
    if (plan.keepsRecords) delete fields[RAW];
    await print(`${visibleJson({ ...(ownTimes && { [RECEIVED_AT]: key }), ...fields })}\n`);
  }
}
