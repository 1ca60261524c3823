import type { Preview } from '../../../import/preview.js';
import { print } from '../../output.js';
import { fitTable } from '../../table.js';
import { columnsOf, visibleJson } from '../../terminal.js';

type Row = readonly [field: string, type: string, from: string];

/** What `--dry-run` shows: where each field comes from, and the first events. */
export async function printPreview({ mapping, emptyColumns, events }: Preview): Promise<void> {
  const rows = [
    ...mapping.map(({ field, type, from }): Row => [field, type, from]),
    ...emptyColumns.map((path): Row => ['(always empty)', '', path]),
  ];
  const columns = ['field', 'type', 'from'].map((name, i) => ({
    name,
    cell: (row: Row) => row[i]!,
    whole: i < 2,
  }));
  const table = fitTable(columns, rows, columnsOf(process.stdout));
  await print(`${table.header}${rows.map(table.line).join('')}\n`);
  for (const event of events) await print(`${visibleJson(event)}\n`);
}
