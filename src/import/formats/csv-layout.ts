import type { Options } from 'csv-parse';
import { quote } from '../../errors.js';
import { countLineBreaks, isBlank } from './line-breaks.js';
import { isFieldName, looksLikeTheRest, namesOf } from './csv-header.js';
import { FIELD_NAME, RECEIVED_AT } from '../../query/fields.js';
import { unreadable, type Reading } from './reading.js';
import { splitTime } from '../time/text.js';

export interface Layout {
  readonly delimiter: string;
  /** The header's line, and the number of characters before it. */
  readonly line: number;
  readonly offset: number;
  /** Spaces after the delimiters are layout, not data. */
  readonly padded: boolean;
  readonly names: readonly string[];
  /** How many cells a row must have. */
  readonly width: number;
  /** False if the names were given, and the table begins with a record. */
  readonly hasHeader: boolean;
  /** It is a CSV export of ours. Its quotes tell text from other values, unless it was saved with all cells quoted. */
  readonly own?: { readonly quotesText: boolean };
}

interface Row {
  readonly line: number;
  readonly cells: readonly string[];
  readonly filled: readonly string[];
}

const DELIMITERS = [',', '\t', ';', '|'];
const INSTANT = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{6}Z$/;
const SAMPLE_ROWS = 60;
const LINES = /[^\r\n]*(?:\r\n|\n|\r|$)/g;

/** What Excel and PowerShell write above a header. */
const DIRECTIVE = /^"?(?:sep=(.)"?[,;\t ]*[\r\n]*$|#TYPE )/i;

const AS_LINES = 'To make an event of each line, use --format lines.';

export const DIALECT: Options = {
  record_delimiter: ['\r\n', '\n', '\r'],
  relax_column_count: true,
  relax_quotes: true,
};

/** Finds the delimiter and the header from the start of a table. Undefined if it has no rows at all. */
export function layoutOf(head: string, reading: Reading): Layout | undefined {
  const lines = head.match(LINES)!;
  let start = 0;
  let declared: string | undefined;
  for (; start < lines.length && (isBlank(lines[start]!) || DIRECTIVE.test(lines[start]!)); start++) {
    declared ??= DIRECTIVE.exec(lines[start]!)?.[1];
  }
  if (reading.headerLine) start = reading.headerLine - 1;

  const text = lines.slice(start).join('');
  const candidates = declared ? [declared] : reading.format === 'tsv' ? ['\t'] : DELIMITERS;
  const tables = candidates.map((delimiter) => ({
    delimiter,
    rows: sample(text, delimiter, start + 1, reading),
  }));
  const { columns, headerLine } = reading;
  const score = (rows: readonly Row[]): number =>
    fit(rows) + (commonWidth(rows) === columns?.length ? 100 : 0);
  const { delimiter, rows } = tables.reduce((best, table) =>
    score(table.rows) > score(best.rows) ? table : best,
  );
  if (rows.length === 0) {
    if (/^[\s,;]*$/.test(text) || isBlank(text)) return undefined;
    throw unreadable(reading, start + 1, 'A quote opens here and never closes.');
  }

  const header = headerLine || columns ? rows[0]! : findHeader(rows, reading);
  const above = rows.slice(0, rows.indexOf(header));
  if (above.length > 0) {
    const skipped = `What is above it was not imported, such as ${quote(above[0]!.filled.join(delimiter))}.`;
    reading.notice(`The header is line ${header.line}. ${skipped} Use --header-line to choose another.`);
  }
  const offset = lines.slice(0, header.line - 1).join('').length;
  const later = header.cells.slice(1).filter((cell) => cell !== '');
  const padded = later.length > 0 && later.every((cell) => cell.startsWith(' '));
  const below = rows.slice(above.length + 1).map(({ cells }) => cells);
  const names = columns ?? namesOf(header.cells, below);
  const width =
    reading.leastColumns ?? (columns ?? header.cells).findLastIndex((name) => name.trim() !== '') + 1;
  const isOwn =
    names[0] === RECEIVED_AT &&
    names.every((name) => FIELD_NAME.test(name)) &&
    INSTANT.test(below[0]?.[0] ?? '');
  const own = isOwn ? { quotesText: !lines[header.line - 1]!.startsWith('"') } : undefined;
  return {
    delimiter,
    line: header.line,
    offset,
    padded,
    names,
    width,
    hasHeader: !columns || !!headerLine,
    own,
  };
}

function sample(text: string, delimiter: string, line: number, { platform }: Reading): Row[] {
  const rows: Row[] = [];
  const records = platform.csv.parseText(text, {
    ...DIALECT,
    delimiter,
    to: SAMPLE_ROWS,
    skip_records_with_error: true,
  });
  for (const cells of records) {
    const filled = cells.filter((cell) => !isBlank(cell)).map((cell) => cell.trim());
    if (filled.length > 0) rows.push({ line, cells, filled });
    line += 1 + countLineBreaks(cells.join(' '));
  }
  return rows;
}

/** The right delimiter cuts most rows into the same number of cells, one of which is a field's name. */
function fit(rows: readonly Row[]): number {
  const width = commonWidth(rows);
  const known = Math.max(0, ...rows.slice(0, 10).map(knownNames));
  const even = rows.filter(({ cells }) => cells.length === width);
  const strayQuotes = rows.some(({ cells }) => cells.some((cell) => /^"|"$/.test(cell) && cell.length > 1));
  return known + (width > 1 ? even.length / rows.length + width / 10_000 : 0) - (strayQuotes ? 0.1 : 0);
}

function commonWidth(rows: readonly Row[]): number {
  const widths = rows.map(({ cells }) => cells.length);
  const times = (width: number): number => widths.filter((other) => other === width).length;
  return widths.reduce((best, width) => (times(width) >= times(best) ? width : best), 0);
}

function knownNames({ filled }: Row): number {
  return filled.filter(isFieldName).length;
}

function findHeader(rows: readonly Row[], reading: Reading): Row {
  const width = commonWidth(rows);
  const used = Math.min(width, Math.max(...rows.map(({ filled }) => filled.length)));
  const first = rows.find((row) => !isTitle(row, used)) ?? rows[0]!;
  // A title may be as wide as the table, but then the header has the names of fields and the title has none.
  const named = knownNames(first) === 0 && !looksLikeData(first) && rows.slice(0, 10).find(isSurelyHeader);
  const header = named || first;
  const refuse = (why: string): Error => unreadable(reading, header.line, why);
  if (/^\{\s*"/.test(header.filled[0]!))
    throw refuse('This line is JSON, but the file does not begin as JSON.');
  if (
    header.cells.length === 1 &&
    !/^[\p{L}_@][\p{L}\p{N}_.-]*( [\p{L}\p{N}_.-]+){0,2}$/u.test(header.filled[0]!)
  ) {
    throw refuse(
      `This is neither JSON nor a table with commas, semicolons, tabs or bars between its cells, nor a log of a known format. ${AS_LINES}`,
    );
  }
  const below = rows.slice(rows.indexOf(header) + 1).map(({ cells }) => cells);
  if (looksLikeData(header) || looksLikeTheRest(header.cells, below)) {
    throw refuse(
      `This looks like data, not a header. Name the columns with --columns a,b,c, or give the header's line with --header-line. ${AS_LINES}`,
    );
  }
  return header;
}

function isSurelyHeader(row: Row): boolean {
  return knownNames(row) >= Math.max(2, row.filled.length / 2) && !row.filled.some(holdsDate);
}

function isTitle(row: Row, used: number): boolean {
  const { filled } = row;
  const note = filled[0]!.startsWith('#') || filled[0]!.endsWith(':') || filled.some(holdsDate);
  if (!note && knownNames(row) >= Math.min(2, filled.length) && filled.length > 1) return false;
  return (
    filled.length * 2 <= used ||
    (note && filled.length < used) ||
    (filled[0]!.startsWith('# ') && !knownNames(row))
  );
}

function looksLikeData(row: Row): boolean {
  const isValue = (cell: string): boolean =>
    holdsDate(cell) || /\d:\d\d:\d\d|^\d{1,3}(\.\d{1,3}){3}$|^\S+@\S+\.\w+$/.test(cell);
  return (
    (knownNames(row) < 2 && row.filled.some(isValue)) || row.filled.every((cell) => /^[\d.,-]+$/.test(cell))
  );
}

function holdsDate(cell: string): boolean {
  return /\d{4}-\d\d-\d\d/.test(cell) || splitTime(cell) !== undefined;
}
