import { foldInSteps } from '../../query/fold.js';
import { spend, type Steps } from '../../query/steps.js';
import { parseDecimal, plainDigits } from '../../query/json/decimal.js';
import { escapedStrings, opensJson } from '../../query/json/document.js';
import type { StoredLog } from '../events/layout.js';
import { lengthOf, type Range } from '../events/range.js';
import { eachEvent } from '../scan/scan.js';
import type { StoredEvent } from '../events/rows.js';
import type { Reader } from '../scan/reader.js';
import { hashFoldedGrams, rowOf } from './grams.js';

/** With this many rows for each distinct gram of a block, about two bits in nine are set. */
const ROWS_A_GRAM = 4;
const MIN_ROWS = 512;
/** Keeps `rowOf` exact in floating point. */
const MAX_ROWS = 2 ** 22;
const SAMPLED_BLOCKS = 8;
/** In the units of `spend`. */
const NUMBER_COST = 512;
const WITH_EXPONENT = /[:,[]\s*-?[\d.]+[eE][+-]?\d+/g;

/** Sizes a segment by its own text, so that long values do not fill it and short ones waste nothing. */
export async function rowsFor(reader: Reader, log: StoredLog, range: Range, block: number): Promise<number> {
  const stride = lengthOf(range) / SAMPLED_BLOCKS;
  const starts = Array.from({ length: SAMPLED_BLOCKS }, (_, i) => range.from + i * stride);
  const sample = starts.map((from) => ({ from, to: from + block }));

  const seen = new Uint8Array(2 ** 20);
  let distinct = 0;
  await forEachText(reader, log, sample, (text, position) => {
    const mark = 1 << Math.floor((position - range.from) / stride);
    for (const hash of hashFoldedGrams(text).hashes) {
      if (!(seen[hash >>> 11]! & mark)) distinct += 1;
      seen[hash >>> 11]! |= mark;
    }
  });
  return Math.min(MAX_ROWS, Math.max(MIN_ROWS, Math.ceil((distinct / SAMPLED_BLOCKS) * ROWS_A_GRAM)));
}

/** The rows of a segment, end to end. */
export async function buildBits(
  reader: Reader,
  log: StoredLog,
  range: Range,
  { block, rows }: { block: number; rows: number },
): Promise<Buffer> {
  const width = lengthOf(range) / block / 8;
  const bytes = Buffer.alloc(rows * width);
  // Eight blocks share one byte of each row. They are gathered side by side, where the cache holds them.
  const column = new Uint8Array(rows);
  let current = 0;
  function flush(): void {
    for (let row = 0; row < rows; row++) bytes[row * width + current] = column[row]!;
    column.fill(0);
  }

  await forEachText(reader, log, [range], (text, position) => {
    const index = Math.floor((position - range.from) / block);
    if (index >> 3 !== current) {
      flush();
      current = index >> 3;
    }
    const { hashes } = hashFoldedGrams(text);
    const bit = 1 << (index & 7);
    for (let i = 0; i < hashes.length; i++) column[rowOf(hashes[i]!, rows)]! |= bit;
  });
  flush();
  return bytes;
}

function forEachText(
  reader: Reader,
  log: StoredLog,
  ranges: readonly Range[],
  visit: (text: string, position: number) => void,
): Promise<void> {
  const columns = log.fields.filter((field) => field.type === 'STRING').map((field) => field.name);
  return eachEvent(reader, log, ranges, columns, function* (event) {
    visit(yield* foldedTextOf(event), event.position);
  });
}

/**
 * With it goes what a search may find in JSON that is not there to the letter: escaped strings, and numbers with
 * exponents. Grams that span two values add a few bits. They can only turn a "no" into a "maybe".
 */
export function* foldedTextOf(event: StoredEvent): Steps<string> {
  let texts = Object.values(event.fields) as string[];
  for (const json of texts.filter(opensJson)) {
    texts = texts.concat(escapedStrings(json));
    for (const match of json.match(WITH_EXPONENT) ?? []) {
      const number = parseDecimal(match.replace(/^\D+/, ''));
      // A long run of zeros has the same grams as a short one.
      texts.push((number && plainDigits(number)?.replace(/0{8,}/g, '0000000')) ?? '');
      if (spend(NUMBER_COST)) yield;
    }
  }
  return yield* foldInSteps(texts.join('\n\n\n'));
}
