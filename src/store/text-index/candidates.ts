import { isNothing } from '../../query/filter.js';
import { beyond, coalesce, hull, lengthOf, overlap, type Range } from '../range.js';
import { fromParts, fromRange, type Read, type Selection, split } from '../selection.js';
import { type Sql, sql } from '../sql.js';
import { evaluate, gramsOf, type Probe, probeOf } from './probe.js';
import { type ProbedSegment, probeSegments } from './segments.js';

export interface Candidates {
  /** Ascending. Every match within `covered` lies in one of them. */
  readonly ranges: Range[];
  readonly covered: Range;
}

/** Keeps one probe's answer to a few megabytes. */
const ROWS_A_STATEMENT = 4096;
const MOST_PARTS = 8192;

/** Asks the next segments of a range where matches may be. What no segment covers is all "maybe". */
export async function nextCandidates(
  read: Read,
  where: Pick<Selection, 'log' | 'range'>,
  probe: Probe,
  most: number,
  descending: boolean,
): Promise<Candidates> {
  const grams = gramsOf(probe);
  const limit = Math.min(most, Math.ceil(ROWS_A_STATEMENT / grams.length));
  const segments = await probeSegments(read, where, grams, limit, descending);

  const last = segments.length === limit ? segments.at(-1) : undefined;
  const covered = last
    ? beyond(where.range, beyond(where.range, last, descending), !descending)
    : where.range;
  const ranges: Range[] = [];
  let next = covered.from;
  for (const segment of descending ? segments.toReversed() : segments) {
    // Two gateways can leave segments that overlap for a while.
    const fresh = overlap(segment, { from: next, to: covered.to });
    if (lengthOf(fresh) === 0) continue;
    ranges.push({ from: next, to: fresh.from });
    for (const block of blocksOf(segment, probe, grams)) ranges.push(overlap(block, fresh));
    next = fresh.to;
  }
  ranges.push({ from: next, to: covered.to });
  return { ranges: coalesce(ranges.filter(lengthOf), 0), covered };
}

/** A `FROM` that gives these columns of every match, in no order. Undefined when there is surely none. */
export async function fromCandidates(
  read: Read,
  selection: Selection,
  columns: Sql,
): Promise<Sql | undefined> {
  const { log, range } = selection;
  if (isNothing(selection.filter) || lengthOf(range) === 0) return undefined;
  const probe = probeOf(split(selection).tested, log);

  let ranges = probe ? [] : [range];
  let gap = 0;
  for (let rest = range; probe && lengthOf(rest) > 0;) {
    const next = await nextCandidates(read, { log, range: rest }, probe, Infinity, false);
    ranges = coalesce([...ranges, ...next.ranges], gap);
    while (ranges.length > MOST_PARTS) ranges = coalesce(ranges, (gap = 2 * gap + 64));
    rest = beyond(rest, next.covered, false);
  }
  if (ranges.length === 0) return undefined;

  // Once much of the range is left, one scan beats many lookups, and it can run in parallel.
  const left = ranges.reduce((sum, part) => sum + lengthOf(part), 0);
  if (left < lengthOf(hull(ranges)) / 3) return fromParts(selection, ranges, columns);
  return sql`FROM (SELECT ${columns} ${fromRange({ ...selection, range: hull(ranges) })}) AS event`;
}

function blocksOf(segment: ProbedSegment, probe: Probe, grams: readonly number[]): Range[] {
  const { width } = segment;
  const rows = Buffer.from(segment.rows ?? '', 'hex');
  // Someone has deleted pages of this segment, so it rules nothing out.
  if (rows.length !== grams.length * width) return [segment];

  const bits = evaluate(probe, (gram) => rows.subarray(grams.indexOf(gram) * width).subarray(0, width));
  const size = lengthOf(segment) / (width * 8);
  const runs: { from: number; to: number }[] = [];
  function add(block: number, count: number): void {
    const from = segment.from + block * size;
    const last = runs.at(-1);
    if (last?.to === from) last.to += count * size;
    else runs.push({ from, to: from + count * size });
  }
  for (let i = 0; i < width; i++) {
    const byte = bits[i]!;
    if (byte === 0xff) add(i * 8, 8);
    else for (let bit = 0; byte >> bit !== 0; bit++) if ((byte >> bit) & 1) add(i * 8 + bit, 1);
  }
  return runs;
}
