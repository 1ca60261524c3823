import type { Value } from '../../query/fields.js';

// How a value is written in a cell of our own CSV, and read back. Text that itself has an apostrophe where a guard
// would stand gets one more, so that taking one off always gives the value back.

/** What a spreadsheet takes for the start of a formula, even after spaces or in full width. */
const FORMULA = /^'*(?:[\t\r]|[\s\p{Cc}]*[=+\-@＝＋－＠])/u;

/** Where lists are separated by semicolons, Excel starts a new cell after one, and so after a line break. */
const FORMULA_IN_SPLIT_CELL = /([;\t\r\n])(?='*[ "]*(?:[=+@]|-[^\s-]))/g;
const GUARD_IN_SPLIT_CELL = /([;\t\r\n])'(?='*[ "]*(?:[=+@]|-[^\s-]))/g;

const NOT_TEXT = /^(|0|-?[1-9]\d{0,15}|true|false)$/;

/** Text that no spreadsheet runs. */
export function guarded(value: string): string {
  const text = value.replace(FORMULA_IN_SPLIT_CELL, "$1'");
  return FORMULA.test(text) ? `'${text}` : text;
}

/** Whether only quotes can show that a cell is text, and not a number, a boolean or no value. */
export function needsQuotes(cell: string): boolean {
  return NOT_TEXT.test(cell);
}

/** Null for a field that the event lacks. */
export function valueOfCell(cell: string, isText: boolean): Value | null {
  if (!isText && NOT_TEXT.test(cell)) {
    const value = cell === '' ? null : (JSON.parse(cell) as number | boolean);
    return typeof value === 'number' && !Number.isSafeInteger(value) ? cell : value;
  }
  const text = cell.startsWith("'") && FORMULA.test(cell) ? cell.slice(1) : cell;
  return text.replace(GUARD_IN_SPLIT_CELL, '$1');
}
