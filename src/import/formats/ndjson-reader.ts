import { quote } from '../../errors.js';
import { createJsonBuilder, DEEPEST } from './json-builder.js';
import { isObject, type Json } from './json-value.js';
import { isBlank, LINE_BREAK } from './line-breaks.js';
import { MAX_RECORD_LENGTH, unreadable, type Item, type Reading } from './reading.js';

/** Perhaps a number that a double cannot hold. */
const LONG_NUMBER = /[:,[]\s*-?(?:[\d.]{16}|[\d.]+[eE])/;

export async function* readNdjson(texts: AsyncIterable<string>, reading: Reading): AsyncGenerator<Item[]> {
  let line = 0;
  let rest = '';

  function itemsOf(rows: readonly string[]): Item[] {
    const items: Item[] = [];
    for (const row of rows) {
      line++;
      if (isBlank(row)) continue;
      const parsed = quickly(row);
      for (const record of parsed ?? exactly(row)) {
        if (!isObject(record)) throw unreadable(reading, line, `${quote(row)} is not a JSON object.`);
        items.push({ line, record, text: parsed && row.trim() });
      }
    }
    return items;
  }

  function exactly(row: string): Json[] {
    const builder = createJsonBuilder(reading);
    builder.write(row.trim(), line);
    builder.end();
    return builder.finished;
  }

  for await (const text of texts) {
    const rows = text.split(text.includes('\r') ? LINE_BREAK : '\n');
    rows[0] = rest + rows[0];
    rest = rows.pop()!;
    yield itemsOf(rows);
    if (rest.length > MAX_RECORD_LENGTH)
      throw unreadable(reading, line + 1, 'The line is far too long for an event.');
  }
  yield itemsOf([rest]);
}

/** `JSON.parse`, where it loses nothing: it rounds long numbers, and keeps only the last of two equal keys. */
function quickly(row: string): [Json] | undefined {
  if (LONG_NUMBER.test(row)) return undefined;
  try {
    const value = JSON.parse(row) as Json;
    return keysIn(value, 0) === keysWritten(row) ? [value] : undefined;
  } catch {
    return undefined;
  }
}

function keysIn(value: Json, depth: number): number {
  if (typeof value !== 'object' || value === null) return 0;
  if (depth >= DEEPEST) return NaN;
  const members = Object.values(value) as Json[];
  let keys = Array.isArray(value) ? 0 : members.length;
  for (const member of members) keys += keysIn(member, depth + 1);
  return keys;
}

function keysWritten(row: string): number {
  let keys = 0;
  for (let at = row.indexOf('":'); at >= 0; at = row.indexOf('":', at + 2)) if (row[at - 1] !== '\\') keys++;
  return keys;
}
