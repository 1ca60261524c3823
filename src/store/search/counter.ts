// Counts the values of one field in a pass over the columns.
import { Dictionary } from '../columns/dictionary.js';
import type { Codes } from '../columns/format.js';
import type { Group } from '../columns/read/groups.js';
import type { ColumnReader } from '../columns/read/reader.js';
import { MAX_ROWS, type Rows } from '../columns/rows.js';
import type { StoredCounts } from '../columns/summaries.js';
import { type ColumnSegment, DETAIL, type Detail, kindOf, KINDS } from '../columns/tables.js';
import { textAt, type Texts, textsOf } from '../columns/texts.js';
import type { Share } from './budget.js';
import type { Fold } from './folding.js';
import { MatchSet } from './match-set.js';
import { Shortlist } from './shortlist.js';
import type { Counted } from './tally.js';

/** How often each code of one row group occurs. It is all zeros between uses. */
const byCode = new Uint32Array(MAX_ROWS + 1);
const lanes = new Int32Array(4 * 256);

/**
 * With `usesSummaries`, a search of all tenants reads the text of only each segment's commonest values. Of the others it
 * keeps just the highest count. That is enough to prove the result whenever some values stand out.
 */
export class Counter implements Fold {
  /** The matches whose values the columns leave out. */
  readonly leftOut = new MatchSet();
  /** Whether the values were too many to hold, so that it has stopped counting. */
  isFull = false;
  readonly fields: readonly number[];
  readonly #dictionary = new Dictionary();
  readonly #counts: number[] = [0];
  /** The most that a value can occur beyond its count is `#unknown`, less its entry in `#ruledOut`. */
  #unknown = 0;
  readonly #ruledOut: number[] = [0];
  /** The segment that is being counted by the numbers of its summary. */
  #numbered:
    | { id: number; stored: StoredCounts; numbers: ReadonlyMap<number, Uint32Array>; counts: Uint32Array }
    | undefined;

  constructor(
    private readonly field: number,
    private readonly usesSummaries: boolean,
    private readonly share: Share,
  ) {
    this.fields = [field];
  }

  /** Every counter must be closed. */
  close(): void {
    this.share.close();
    this.isFull = true;
  }

  detailIn(segment: ColumnSegment, { isOfTenants }: ColumnReader): Detail {
    const isByNumber = this.usesSummaries && !isOfTenants && kindOf(segment, this.field) === KINDS.numbered;
    return isByNumber ? DETAIL.codes : DETAIL.variables;
  }

  async add(group: Group, rows: Rows, columns: ColumnReader): Promise<boolean> {
    const { field } = this;
    if (this.isFull) return true;
    if (this.detailIn(group.segment, columns) === DETAIL.codes)
      return this.#addByNumber(group, rows, columns);
    const [values, codes, { leftOut }] = [
      await group.values(field, rows),
      group.codes(field),
      group.dictionary(field),
    ];
    if (!values) return false;
    countRows(codes, rows);
    if (leftOut !== 0)
      this.leftOut.addOffsets(
        group.segment.from,
        group.offsets(rows.filter((row) => codes[row] === leftOut)),
      );
    byCode[leftOut] = 0;
    this.#addCounts(values, byCode, 0);
    byCode.fill(0, 0, values.ends.length);
    return true;
  }

  async addWhole(segment: ColumnSegment, columns: ColumnReader): Promise<boolean> {
    const kind = kindOf(segment, this.field);
    const isCounted = kind === KINDS.counted || (kind === KINDS.numbered && this.usesSummaries);
    const stored = isCounted ? await columns.summary(segment, this.field, 'counts') : undefined;
    if (stored) this.#addCounts(stored.values, stored.counts, stored.most);
    return stored !== undefined || kind === KINDS.absent;
  }

  addCounted(counted: readonly Counted[]): void {
    this.#addCounts(
      textsOf(counted.map(([value]) => value)),
      Uint32Array.from([0, ...counted.map(([, count]) => count)]),
      0,
    );
  }

  /** Equal counts go by value. Undefined if values whose text was not read could change the result. */
  commonest(limit: number): Counted[] | undefined {
    this.#endNumbered();
    const [counts, dictionary] = [this.#counts, this.#dictionary];
    const order = (a: number, b: number): number => counts[b]! - counts[a]! || dictionary.compare(a, b);
    const shortlist = new Shortlist(limit, order);
    for (let id = 1; id < counts.length; id++) if (counts[id] !== 0) shortlist.add(id);
    const best = shortlist.sorted();

    // A value that may occur more often than was counted must stay below the last winner. Id 0 stands for all unseen ones.
    const least = best.length < limit ? 1 : counts[best.at(-1)!]!;
    const mayRise = (ruledOut: number, id: number): boolean =>
      ruledOut < this.#unknown && counts[id]! + this.#unknown - ruledOut >= least;
    if (this.#ruledOut.some(mayRise)) return undefined;
    const { texts } = dictionary;
    return best.map((id) => [textAt(texts, id), counts[id]!]);
  }

  async #addByNumber(group: Group, rows: Rows, columns: ColumnReader): Promise<boolean> {
    const { segment } = group;
    if (this.#numbered?.id !== segment.id) {
      this.#endNumbered();
      const [stored, numbers] = await Promise.all([
        columns.summary(segment, this.field, 'counts'),
        columns.summary(segment, this.field, 'numbers'),
      ]);
      if (!stored || !numbers) return false;
      this.#numbered = { id: segment.id, stored, numbers, counts: new Uint32Array(stored.distinct + 1) };
    }
    countNumbers(group.codes(this.field), rows, this.#numbered.numbers.get(group.id)!, this.#numbered.counts);
    return true;
  }

  #endNumbered(): void {
    if (!this.#numbered) return;
    const { stored, counts } = this.#numbered;
    this.#addCounts(stored.values, counts, highestFrom(counts, stored.counts.length));
    this.#numbered = undefined;
  }

  /** `most` is the highest count of any value that is not among these. */
  #addCounts({ bytes, ends }: Texts, counts: Uint32Array, most: number): void {
    this.#unknown += most;
    for (let n = 1; n < ends.length; n++) {
      if (counts[n] === 0 && most === 0) continue;
      const id = this.#dictionary.add(bytes, ends[n - 1]!, ends[n]!);
      if (id === this.#counts.length) this.#counts[id] = this.#ruledOut[id] = 0;
      this.#counts[id]! += counts[n]!;
      this.#ruledOut[id]! += most;
    }
    this.isFull ||= !this.share.allows(this.#dictionary.bytes + 16 * this.#counts.length);
  }
}

function countRows(codes: Codes, rows: Rows): void {
  if (codes instanceof Uint8Array && rows.length > lanes.length) return countInLanes(codes, rows);
  for (let i = 0; i < rows.length; i++) byCode[codes[rows[i]!]!]!++;
}

/** Adding to one count again and again makes each addition wait for the last. So four rows in turn have counts of their own. */
function countInLanes(codes: Uint8Array, rows: Rows): void {
  const counts = lanes.fill(0);
  let i = 0;
  for (const end = rows.length - 3; i < end; i += 4) {
    counts[codes[rows[i]!]!]!++;
    counts[256 + codes[rows[i + 1]!]!]!++;
    counts[512 + codes[rows[i + 2]!]!]!++;
    counts[768 + codes[rows[i + 3]!]!]!++;
  }
  for (; i < rows.length; i++) counts[codes[rows[i]!]!]!++;
  for (let at = 0; at < counts.length; at++) byCode[at & 255]! += counts[at]!;
}

function countNumbers(codes: Codes, rows: Rows, numbers: Uint32Array, counts: Uint32Array): void {
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]!]!;
    if (code !== 0) counts[numbers[code - 1]!]!++;
  }
}

function highestFrom(counts: Uint32Array, first: number): number {
  let highest = 0;
  for (let i = first; i < counts.length; i++) highest = Math.max(highest, counts[i]!);
  return highest;
}
