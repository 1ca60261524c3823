import { stringify } from 'csv-stringify/sync';
import { RECEIVED_AT, valueOf, type Field, type Value, type Values } from '../../query/fields.js';
import { guarded, needsQuotes } from './csv-cells.js';

/** Without it, Excel reads UTF-8 in the machine's own code page. */
const BYTE_ORDER_MARK = '\ufeff';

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

function csvRows(rows: (Value | undefined)[][]): string {
  return stringify(rows, {
    record_delimiter: '\r\n',
    quoted_match: /[;\t\r\n]/,
    cast: { boolean: String, string: cellOf },
  });
}

function cellOf(value: string): string | { value: string; quoted: true; quoted_empty: true } {
  const text = guarded(value);
  return needsQuotes(text) ? { value: text, quoted: true, quoted_empty: true } : text;
}
