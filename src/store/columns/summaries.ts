// What is stored of one field for a whole segment, so that a search of all tenants can pass its row groups over.
import type { Value } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import { asBinary } from '../db/binary.js';
import { sql } from '../db/sql.js';
import type { Reader } from '../scan/reader.js';
import { bytesOf, numbersIn, packTexts, type Texts, unpackTexts } from './texts.js';
import type { Trigrams } from './trigrams.js';

export interface Summary {
  readonly bounds: Bounds;
  readonly counts: StoredCounts | undefined;
  /**
   * By row group, and then by its own code less one: a number for the value that holds throughout the segment. The
   * commonest values are numbered as in `counts`. It lets a facet count without reading any other value's text.
   */
  readonly numbers: ReadonlyMap<number, Uint32Array> | undefined;
}

/** What rules a whole field out. It has neither part if some values were left out, or were too varied. */
export interface Bounds {
  /** Of a string. */
  readonly trigrams?: Trigrams | undefined;
  /** The least and the greatest value of any other type. */
  readonly extremes?: readonly [Value, Value] | undefined;
}

export interface StoredCounts {
  /** The commonest values, and how often each occurs. Both are numbered from 1. */
  readonly values: Texts;
  readonly counts: Uint32Array;
  /** No other value occurs more often than this. */
  readonly most: number;
  readonly distinct: number;
}

export type Part = keyof Summary;

/** The first byte says whether trigrams or JSON follow. */
const [NONE, TRIGRAMS, EXTREMES] = [0, 1, 2];

export const UNPACK: { readonly [Each in Part]: (stored: Buffer) => Summary[Each] } = {
  bounds(stored) {
    const rest = stored.subarray(4);
    if (stored[0] === EXTREMES) return { extremes: JSON.parse(rest.toString()) as [Value, Value] };
    return stored[0] === TRIGRAMS ? { trigrams: numbersIn(rest, Int32Array) } : {};
  },
  counts(stored) {
    const [distinct, most, size] = numbersIn(stored.subarray(0, 12), Uint32Array);
    const end = 12 + 4 * size!;
    const counts = numbersIn(stored.subarray(12, end), Uint32Array);
    return { values: unpackTexts(stored.subarray(end)), counts, most: most!, distinct: distinct! };
  },
  numbers(stored) {
    const [all, numbers] = [numbersIn(stored, Uint32Array), new Map<number, Uint32Array>()];
    for (let at = 0; at < all.length; at += 2 + all[at + 1]!)
      numbers.set(all[at]!, all.subarray(at + 2, at + 2 + all[at + 1]!));
    return numbers;
  },
};

/** It does nothing once the segment has gone. */
export async function writeSummary(
  db: Statements,
  id: number,
  field: number,
  summary: Summary,
): Promise<void> {
  const { bounds, counts, numbers } = summary;
  const words = (...each: number[]): Buffer => bytesOf(Uint32Array.from(each));
  const packedBounds = bounds.trigrams
    ? [words(TRIGRAMS), bytesOf(bounds.trigrams)]
    : bounds.extremes
      ? [words(EXTREMES), Buffer.from(JSON.stringify(bounds.extremes))]
      : [words(NONE)];
  const packedCounts = counts && [
    words(counts.distinct, counts.most, counts.counts.length),
    bytesOf(counts.counts),
    packTexts(counts.values),
  ];
  const packedNumbers =
    numbers && [...numbers].flatMap(([group, own]) => [words(group, own.length), bytesOf(own)]);
  const [first, second, third] = [packedBounds, packedCounts, packedNumbers].map((parts) =>
    parts ? Buffer.concat(parts) : null,
  );
  await db.execute(sql`
    INSERT INTO auditql.column_summaries (segment_id, field, bounds, counts, numbers)
    SELECT id, ${field}, ${first}, ${second}, ${third} FROM auditql.column_segments WHERE id = ${id} FOR KEY SHARE
    ON CONFLICT DO NOTHING`);
}

/** One part of one field's summary, by segment. Those that have gone are left out. */
export async function readSummaries(
  reader: Reader,
  part: Part,
  field: number,
  ids: readonly number[],
): Promise<Map<number, Buffer>> {
  const rows = await reader.query<[number, Buffer]>(
    asBinary(`
      SELECT segment_id::float8, ${part} FROM auditql.column_summaries
      WHERE segment_id = ANY('{${ids.join()}}') AND field = ${field} AND ${part} IS NOT NULL`),
  );
  return new Map(rows);
}
