import { CsvError, parse, type Options } from 'csv-parse';
import { parse as parseText } from 'csv-parse/sync';
import { finished } from 'node:stream/promises';
import { quote } from '../../errors.js';
import { counted } from '../../wording.js';
import { DIALECT, layoutOf } from './csv-layout.js';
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
  const { delimiter, padded } = layout;
  const options: Options = { ...DIALECT, delimiter, trim: padded, max_record_size: MAX_RECORD_LENGTH };
  let { line, offset } = layout;
  let toRecord: ReturnType<typeof recordMaker> | undefined;
  /** The text from line `unreadLine` on, kept so that a doubtful row can be read again. */
  let unread = '';
  let unreadLine = line;

  function itemsOf(rows: readonly string[][]): Item[] {
    const items: Item[] = [];
    let written: string[] | undefined;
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
        const record = toRecord?.(cells, line);
        if (record) items.push({ line, record, untyped: true });
        toRecord ??= recordMaker(cells, reading);
      }
      line += lines;
    }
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

  const parser = parse(options);
  const parsed: string[][] = [];
  parser.on('data', (cells: string[]) => parsed.push(cells));
  const done = finished(parser).catch((error: unknown) => error);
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
  if (!(error instanceof CsvError)) throw error;
  const why =
    error.code === 'CSV_MAX_RECORD_SIZE' ? 'This row is far too long.' : 'A quote in this row is not closed.';
  throw unreadable(reading, line, `${why} ${QUOTING}`);
}

function recordMaker(
  header: readonly string[],
  reading: Reading,
): (cells: readonly string[], line: number) => JsonObject | undefined {
  const names = header.map((cell) => cell.trim());
  const width = names.findLastIndex((name) => name !== '') + 1;
  const template: JsonObject = {};
  const keys = names.map((name, i) => {
    const key = addMember(template, name || `column_${i + 1}`, '');
    if (name && key !== name)
      reading.notice(`The header has ${quote(name)} twice. The next became ${quote(key)}.`);
    return key;
  });

  return (cells, line) => {
    if (cells.length < width || (cells.length > keys.length && !cells.slice(keys.length).every(isBlank))) {
      const remedy =
        cells.length > width
          ? 'Put quotes around a value that holds the delimiter, or name the extra column in the header.'
          : 'Give it the rest, even if they are empty, or remove it if it is a total or a note.';
      const sizes = `${counted(cells.length, 'cell')} where the header has ${width}`;
      throw unreadable(reading, line, `The row ${quote(cells.join(' | '))} has ${sizes}. ${remedy}`);
    }
    if (names.every((name, i) => cells[i]?.trim() === name) && width > 1) {
      reading.notice('The header is repeated further down. The repeats were skipped.');
      return undefined;
    }
    if (/^(grand |sub)?totals?:?$/i.test(cells[0]!)) {
      reading.notice(`Line ${line} looks like a total, and is read as an event. Remove it if it is none.`);
    }
    const record = { ...template };
    for (let i = 0; i < keys.length; i++) record[keys[i]!] = cells[i] ?? '';
    return record;
  };
}
