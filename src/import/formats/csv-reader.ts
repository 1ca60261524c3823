import type { CsvError, Options } from 'csv-parse';
import { quote } from '../../errors.js';
import { RECEIVED_AT, STANDARD_FIELDS } from '../../query/fields.js';
import { valueOfCell } from './csv-cells.js';
import { counted } from '../../wording.js';
import { DIALECT, layoutOf, type Layout } from './csv-layout.js';
import { addMember, type JsonObject } from './json-value.js';
import { countLineBreaks, isBlank, LINE_BREAK } from './line-breaks.js';
import { peek } from './peek.js';
import { MAX_RECORD_LENGTH, unreadable, type Item, type Reading } from './reading.js';

const SAMPLE_LENGTH = 256 * 1024;

const QUOTING =
  'A cell that starts with a quote must end with one, and each quote inside it must be doubled.';

/** Reads a table as records, whose keys are the header's cells. */
export async function* readCsv(texts: AsyncIterable<string>, reading: Reading): AsyncGenerator<Item[]> {
  const { head, all } = await peek(texts, SAMPLE_LENGTH);
  const layout = layoutOf(head.join(''), reading);
  if (!layout) return;
  const { parse, parseText } = reading.platform.csv;
  const { delimiter, padded, own } = layout;
  const options: Options = { ...DIALECT, delimiter, trim: padded, max_record_size: MAX_RECORD_LENGTH };
  let { line, offset } = layout;
  let isHeader = layout.hasHeader;
  const toRecord = recordMaker(layout, reading);
  /** For each cell of our own export that is parsed and not yet read, whether it had quotes. */
  const quoted: boolean[] = [];
  /** The text from line `unreadLine` on, kept so that a doubtful row can be read again. */
  let unread = '';
  let unreadLine = line;

  function itemsOf(rows: readonly string[][]): Item[] {
    const items: Item[] = [];
    let written: string[] | undefined;
    let read = 0;
    for (const cells of rows) {
      let lines = 1;
      let doubtful = false;
      for (const cell of cells) {
        const breaks = countLineBreaks(cell);
        lines += breaks;
        doubtful ||= cell.startsWith('"') && (breaks > 0 || cell.includes(delimiter) || cell.includes('\\"'));
      }
      if (doubtful) {
        written ??= unread.split(LINE_BREAK);
        requireSoundQuotes(written.slice(line - unreadLine, line - unreadLine + lines).join('\n'));
      }
      if (!cells.every(isBlank)) {
        const record = isHeader
          ? undefined
          : toRecord(cells, line, own && quoted.slice(read, read + cells.length));
        if (record) items.push(own ? { line, record } : { line, record, untyped: true });
        isHeader = false;
      }
      read += cells.length;
      line += lines;
    }
    quoted.splice(0, read);
    const breaks = new RegExp(LINE_BREAK, 'g');
    let end = 0;
    for (; unreadLine < line && breaks.test(unread); unreadLine++) end = breaks.lastIndex;
    unread = unread.slice(end);
    return items;
  }

  /** Stray quotes are let through, as in `5" disk`, but not one that swallows the cells or rows after it. */
  function requireSoundQuotes(row: string): void {
    try {
      parseText(row, { ...options, relax_quotes: false });
    } catch {
      throw unreadable(reading, line, `The quotes of this row do not pair up. ${QUOTING}`);
    }
  }

  const noteQuotes: Options['cast'] = (cell, { quoting }) => (quoted.push(quoting), cell);
  const parser = parse(own?.quotesText ? { ...options, cast: noteQuotes } : options);
  const parsed: string[][] = [];
  parser.on('data', (cells: string[]) => parsed.push(cells));
  const done = new Promise<CsvError | undefined>((resolve) => parser.on('end', resolve).on('error', resolve));
  for await (const text of all) {
    const part = text.slice(offset);
    offset = Math.max(0, offset - text.length);
    unread += part;
    const failed = await new Promise((resolve) => parser.write(part, resolve));
    yield itemsOf(parsed.splice(0));
    if (failed) break;
  }
  parser.end();
  const error = await done;
  yield itemsOf(parsed);
  if (!error) return;
  if (!/^CSV_|QUOTE/.test(error.code)) throw error;
  const why =
    error.code === 'CSV_MAX_RECORD_SIZE' ? 'This row is far too long.' : 'A quote in this row is not closed.';
  throw unreadable(reading, line, `${why} ${QUOTING}`);
}

function recordMaker(
  { names, width, hasHeader }: Layout,
  reading: Reading,
): (cells: readonly string[], line: number, quoted?: readonly boolean[]) => JsonObject | undefined {
  // Earlier exports did not quote text that looks like a number, but the standard fields are known to be text.
  const standard = [RECEIVED_AT, ...STANDARD_FIELDS.map(({ name }) => name)];
  const textColumns = standard.every((name, i) => names[i] === name) ? standard.length : 0;
  const template: JsonObject = {};
  const keys = names.map((name, i) => {
    const key = addMember(template, name || `column_${i + 1}`, '');
    if (name && key !== name)
      reading.notice(`The header has ${quote(name)} twice. The next became ${quote(key)}.`);
    return key;
  });

  return (cells, line, quoted) => {
    if (cells.length < width || (cells.length > keys.length && !cells.slice(keys.length).every(isBlank))) {
      const remedy =
        cells.length > width
          ? 'Put quotes around a value that holds the delimiter, or name the extra column in the header.'
          : 'Give it the rest, even if they are empty, or remove it if it is a total or a note.';
      const sizes = `${counted(cells.length, 'cell')} where ${reading.columns ? '--columns names' : 'the header has'} ${width}`;
      throw unreadable(reading, line, `The row ${quote(cells.join(' | '))} has ${sizes}. ${remedy}`);
    }
    if (names.every((name, i) => i >= width || cells[i]?.trim() === name) && width > 1) {
      reading.notice(
        hasHeader
          ? 'The header is repeated further down. The repeats were skipped.'
          : 'A row that holds the names of the columns was skipped.',
      );
      return undefined;
    }
    if (/^(grand |sub)?totals?:?$/i.test(cells[0]!)) {
      reading.notice(`Line ${line} looks like a total, and is read as an event. Remove it if it is none.`);
    }
    const record = { ...template };
    for (let i = 0; i < keys.length; i++) {
      const cell = cells[i] ?? '';
      record[keys[i]!] = quoted ? valueOfCell(cell, quoted[i] || (i < textColumns && cell !== '')) : cell;
      // A delimiter at the end of each row makes no column.
      if (!names[i] && cell === '') delete record[keys[i]!];
    }
    return record;
  };
}
