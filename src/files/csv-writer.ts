import { stringify } from 'csv-stringify/sync';
import type { Value } from '../query/fields.js';

/** Without it, Excel reads UTF-8 in the machine's own code page. */
const BYTE_ORDER_MARK = '\ufeff';

/** What a spreadsheet takes for the start of a formula, even after spaces or in full width. */
const FORMULA = /^[\t\r]|^[\s\p{Cc}]*[=+\-@＝＋－＠]/u;

/** Where lists are separated by semicolons, Excel starts a new cell after one, and so after a line break. */
const FORMULA_IN_SPLIT_CELL = /([;\t\r\n])(?=[ "]*[=+@]|[ "]*-[^\s-])/g;

export function csvHeader(names: readonly string[]): string {
  return BYTE_ORDER_MARK + csvRows([names]);
}

/** RFC 4180 rows in which no cell runs as a formula. */
export function csvRows(rows: readonly (readonly (Value | undefined)[])[]): string {
  const cells = rows.map((row) => row.map(cellOf));
  return stringify(cells, { record_delimiter: '\r\n', quoted_match: /[;\t\r\n]/ });
}

function cellOf(value: Value | undefined): string {
  if (typeof value !== 'string') return String(value ?? '');
  const text = value.replace(FORMULA_IN_SPLIT_CELL, "$1'");
  return FORMULA.test(text) ? `'${text}` : text;
}
