import { isAscii } from 'node:buffer';
import type { Value } from '../../../query/fields.js';
import { escapedStrings } from '../../../query/json/document.js';
import type { Statements } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { StoredField, StoredLog } from '../../events/layout.js';
import { fromText } from '../../events/rows.js';
import type { Reader } from '../../scan/reader.js';
import { Dictionary } from '../dictionary.js';
import { LEFT_OUT } from '../format.js';
import { type Bounds, type Summary, writeSummary } from '../summaries.js';
import { type ColumnSegment, type Kind, KINDS } from '../tables.js';
import { pick, textAt, type Texts } from '../texts.js';
import { TrigramCollector } from '../trigrams.js';
import { inputFromGroups, type Values } from './input.js';

/** A field gets no counts if more than this share of a segment's events have values of their own, or those take more memory. */
const [MAX_DISTINCT_SHARE, MAX_DICTIONARY_BYTES] = [3 / 4, 32 * 1024 * 1024];

/** Makes a segment's summaries from its row groups, all of which it must list. Doing so twice does no harm. */
export async function summarize(
  db: Statements,
  reader: Reader,
  log: StoredLog,
  segment: ColumnSegment,
  commonest: number,
): Promise<void> {
  const input = await inputFromGroups(reader, log, [segment]);
  const kinds = [...segment.kinds] as Kind[];
  for (const field of input.fields) {
    const bounds = boundsCollector(log.fields[field]!);
    const share = log.fields[field]!.type === 'DATETIME' ? 0 : MAX_DISTINCT_SHARE;
    const counts = new CountCollector(commonest, Math.max(commonest, share * segment.events));
    let [next, isWhole] = [0, true];
    for await (const column of input.columns(field, [...input.parts.keys()])) {
      if (!(isWhole = !column.values.bytes.includes(LEFT_OUT))) break;
      counts.add(segment.groups[next++]!.id, column);
      await bounds.add(column.values, reader);
      await reader.pace();
    }
    const summary: Summary = isWhole
      ? { bounds: bounds.finish(), ...counts.finish() }
      : { bounds: {}, ...NO_COUNTS };
    await writeSummary(db, segment.id, field, summary);
    kinds[field] = summary.numbers ? KINDS.numbered : summary.counts ? KINDS.counted : KINDS.uncounted;
  }
  await db.execute(
    sql`UPDATE auditql.column_segments SET kinds = ${kinds.join('')} WHERE id = ${segment.id}`,
  );
}

function boundsCollector(field: StoredField): {
  add(values: Texts, work: Reader): Promise<void>;
  finish(): Bounds;
} {
  const trigrams = field.type === 'STRING' ? new TrigramCollector() : undefined;
  let extremes: [Value, Value] | undefined;

  function addText(text: string): void {
    if (trigrams) return [text, ...escapedStrings(text)].forEach((each) => trigrams.add(each));
    const value = fromText(field, text);
    extremes ??= [value, value];
    if (value < extremes[0]) extremes[0] = value;
    if (value > extremes[1]) extremes[1] = value;
  }

  return {
    async add(values, { isDue, giveWay }) {
      const { bytes, ends } = values;
      const isPlain = trigrams && isAscii(bytes) && !bytes.includes('\\');
      for (let n = 1; n < ends.length; n++) {
        if (isPlain) trigrams.addAscii(bytes, ends[n - 1]!, ends[n]!);
        else addText(textAt(values, n));
        if (isDue((isPlain ? 1 : 16) * (ends[n]! - ends[n - 1]!))) await giveWay();
      }
    },
    finish: () => ({ trigrams: trigrams?.finish(), extremes }),
  };
}

const NO_COUNTS = { counts: undefined, numbers: undefined };

class CountCollector {
  #dictionary: Dictionary | undefined = new Dictionary();
  readonly #counts: number[] = [0];
  readonly #numbers = new Map<number, Uint32Array>();

  constructor(
    private readonly kept: number,
    private readonly mostDistinct: number,
  ) {}

  add(groupId: number, { codes, values: { bytes, ends } }: Values): void {
    const dictionary = this.#dictionary;
    if (!dictionary) return;
    const numbers = ends.subarray(1).map((end, i) => dictionary.add(bytes, ends[i]!, end));
    while (this.#counts.length < dictionary.size) this.#counts.push(0);
    for (let row = 0; row < codes.length; row++)
      if (codes[row] !== 0) this.#counts[numbers[codes[row]! - 1]!]!++;
    this.#numbers.set(groupId, numbers);
    if (dictionary.size > this.mostDistinct || dictionary.bytes > MAX_DICTIONARY_BYTES)
      this.#dictionary = undefined;
  }

  finish(): Omit<Summary, 'bounds'> {
    if (!this.#dictionary) return NO_COUNTS;
    const [all, distinct] = [this.#counts, this.#dictionary.size - 1];
    const most =
      distinct > this.kept
        ? Uint32Array.from(all)
            .sort()
            .at(-1 - this.kept)!
        : 0;
    const commonest = [...all.keys()].filter((id) => all[id]! > most);
    const values = pick(this.#dictionary.texts, commonest);
    const counts = { values, counts: Uint32Array.from([0, ...commonest], (id) => all[id]!), most, distinct };
    if (most === 0) return { counts, numbers: undefined };

    let [common, other] = [0, commonest.length];
    const renumbered = Uint32Array.from(all, (count, id) => id && (count > most ? ++common : ++other));
    for (const numbers of this.#numbers.values()) numbers.forEach((id, i) => (numbers[i] = renumbered[id]!));
    return { counts, numbers: this.#numbers };
  }
}
