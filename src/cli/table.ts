import stringWidth from 'string-width';
import { cut, pad, paint, visible, type Style } from './terminal.js';

export interface Column<Row> {
  readonly name: string;
  /** The cell's text, which may be anyone's. */
  cell(row: Row): string;
  style?(row: Row): Style | undefined;
  /** Never cut and never left out. */
  readonly whole?: boolean;
  /** Gets a larger share of the line, and goes last. Give it right after the `whole` ones. */
  readonly main?: boolean;
}

export interface Table<Row> {
  readonly header: string;
  /** The columns for which there was room. */
  readonly names: readonly string[];
  line(row: Row): string;
}

const GAP = '  ';
/** Narrower than this, a column says too little to be worth its room. */
const LEAST = 16;
const MIN_MAIN = 30;
/** In a pipe nothing is cut, and one long cell must not pad every row. */
const MAX_PADDED = 60;

/** Fits columns, given in order of importance, to a line of `width` cells, judging by a sample of the rows. */
export function fitTable<Row>(
  columns: readonly Column<Row>[],
  sample: readonly Row[],
  width: number,
): Table<Row> {
  const limit = width === Infinity ? MAX_PADDED : width;
  const all = columns.map((column) => {
    const texts = [column.name, ...sample.map((row) => column.cell(row))];
    const wanted = Math.max(...texts.map((text) => stringWidth(cut(visible(text), limit))));
    const least = Math.max(column.main ? MIN_MAIN : LEAST, stringWidth(column.name));
    return { column, wanted, cells: column.whole || width === Infinity ? wanted : Math.min(wanted, least) };
  });

  let room = width + GAP.length;
  const shown = all.filter((entry) => {
    if (entry.column.main) entry.cells = Math.min(entry.cells, Math.max(room - GAP.length, LEAST));
    if (!entry.column.whole && entry.cells + GAP.length > room) return false;
    room -= entry.cells + GAP.length;
    return true;
  });
  // Spare cells go round one at a time, so short columns are whole before long ones grow further.
  for (let growing = shown; room > 0 && growing.length > 0;) {
    growing = growing.filter(({ cells, wanted }) => cells < wanted);
    for (const entry of growing) {
      const share = Math.min(entry.column.main ? 2 : 1, entry.wanted - entry.cells, room);
      entry.cells += share;
      room -= share;
    }
  }
  shown.sort((a, b) => Number(a.column.main ?? false) - Number(b.column.main ?? false));
  // What is left over goes to the last column, for longer rows than the sample had.
  if (shown.length > 0 && width !== Infinity && room > 0) shown.at(-1)!.cells += room;

  function draw(
    textOf: (column: Column<Row>) => string,
    styleOf: (column: Column<Row>) => Style | undefined,
  ): string {
    const parts = shown.map(({ column, cells }, index) => {
      const text = cut(visible(textOf(column)), column.whole || width === Infinity ? Infinity : cells);
      const padded = index === shown.length - 1 ? text : pad(text, cells);
      const style = styleOf(column);
      return style ? paint(style, padded) : padded;
    });
    return `${parts.join(GAP).trimEnd()}\n`;
  }

  return {
    header: draw(
      (column) => column.name,
      () => 'bold',
    ),
    names: shown.map(({ column }) => column.name),
    line: (row) =>
      draw(
        (column) => column.cell(row),
        (column) => column.style?.(row),
      ),
  };
}
