import { stringify } from 'csv-stringify/sync';
import { RECEIVED_AT, valueOf, type Field, type Value, type Values } from '../../query/fields.js';

/** Without it, Excel reads UTF-8 in the machine's own code page. */
const BYTE_ORDER_MARK = '\ufeff';

/** What a spreadsheet takes for the start of a formula, even after spaces or in full width. */
const FORMULA = /^[\t\r]|^[\s\p{Cc}]*[=+\-@＝＋－＠]/u;

/** Where lists are separated by semicolons, Excel starts a new cell after one, and so after a line break. */
const FORMULA_IN_SPLIT_CELL = /([;\t\r\n])(?=[ "]*[=+@]|[ "]*-[^\s-])/g;

/** RFC 4180 text in which no cell runs as a formula. Each event has `received_at` among its fields. */
export async function* csvOfEvents(
  fields: readonly Field[],
  pages: AsyncIterable<readonly Readonly<Record<string, unknown>>[]>,
): AsyncGenerator<string> {
  const names = [RECEIVED_AT, ...fields.map(({ name }) => name)];
  // It waits for the first page, so that an early failure can still be answered with an error.
  let header = BYTE_ORDER_MARK + csvRows([names]);
  for await (const events of pages) {
    yield header + csvRows(events.map((event) => names.map((name) => valueOf(event as Values, name))));
    header = '';
  }
  if (header) yield header;
}

function csvRows(rows: readonly (readonly (Value | undefined)[])[]): string {
  const cells = rows.map((row) => row.map(cellOf));
  return stringify(cells, { record_delimiter: '\r\n', quoted_match: /[;\t\r\n]/ });
}

function cellOf(value: Value | undefined): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = value.replace(FORMULA_IN_SPLIT_CELL, "$1'");
  return FORMULA.test(text) ? `'${text}` : text;
}
