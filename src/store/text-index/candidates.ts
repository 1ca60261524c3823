import type { StoredLog } from '../events/layout.js';
import { beyond, hull, lengthOf, overlap, type Range, through } from '../events/range.js';
import type { Reader } from '../scan/reader.js';
import { type ProbedSegment, probeSegments } from './pages.js';
import { candidateBlocks, needlesOf, type Probe } from './probe.js';

export interface Candidates {
  /** Ascending. Every match within `covered` lies in one of them. */
  readonly ranges: Range[];
  readonly covered: Range;
}

/**
 * Where matches may be at the front of `rest`, in at most so many ranges. Those that are no more than `gap` apart
 * are joined. Each call takes what the one before left, or less. What no segment covers is all "maybe".
 */
export type NextCandidates = (rest: Range, most: number, gap: number) => Promise<Candidates>;

/** Each probe asks four times as many segments as the one before, so an early page ends early. */
const FIRST_SEGMENTS = 32;
/** Keeps one probe's answer to a few megabytes. */
const ROWS_A_STATEMENT = 4096;

/** With no index to ask, everything is "maybe". */
export const wholeRest: NextCandidates = async (rest) => ({ ranges: [rest], covered: rest });

export function openCandidates(
  reader: Reader,
  log: StoredLog,
  probe: Probe,
  descending: boolean,
): NextCandidates {
  const needles = needlesOf(probe);
  const mostSegments = Math.ceil(ROWS_A_STATEMENT / needles.flatMap((needle) => needle.grams).length);
  let limit = Math.min(FIRST_SEGMENTS, mostSegments);
  let segments: ProbedSegment[] = [];
  let probed: Range = { from: 0, to: 0 };

  async function probeFront(range: Range): Promise<void> {
    segments = await probeSegments(reader, { log, range }, needles, limit, descending);
    const last = segments[limit - 1];
    probed = last ? through(range, last, descending) : range;
    limit = Math.min(4 * limit, mostSegments);
  }

  /** In the direction of reading. Two gateways can leave segments that overlap for a while. */
  function* maybesIn(range: Range): Generator<Range> {
    let rest = range;
    for (const segment of segments) {
      const fresh = overlap(segment, rest);
      if (lengthOf(fresh) === 0) continue;
      yield beyond(rest, fresh, !descending);
      rest = beyond(rest, fresh, descending);
      if (segment.blocks.every((blocks) => !blocks)) continue;
      const none = new Uint8Array(segment.width);
      const bits = candidateBlocks(probe, (needle) => segment.blocks[needles.indexOf(needle)] ?? none);
      for (const block of blocksOf(segment, bits, descending)) yield overlap(block, fresh);
    }
    yield rest;
  }

  return async (rest, most, gap) => {
    if (lengthOf(overlap(rest, probed)) === 0) await probeFront(rest);
    let covered = overlap(rest, probed);
    const ranges: Range[] = [];
    for (const next of maybesIn(covered)) {
      if (lengthOf(next) === 0) continue;
      const last = ranges.at(-1);
      const both = last && hull(descending ? [next, last] : [last, next]);
      if (both && lengthOf(both) - lengthOf(last) - lengthOf(next) <= gap) ranges[ranges.length - 1] = both;
      else if (ranges.length < most) ranges.push(next);
      else {
        covered = beyond(covered, next, !descending);
        break;
      }
    }
    return { ranges: descending ? ranges.reverse() : ranges, covered };
  };
}

function* blocksOf(segment: Range, bits: Uint8Array, descending: boolean): Generator<Range> {
  const size = lengthOf(segment) / (bits.length * 8);
  const run = (block: number, count: number): Range => ({
    from: segment.from + block * size,
    to: segment.from + (block + count) * size,
  });
  for (let step = 0; step < bits.length; step++) {
    const i = descending ? bits.length - 1 - step : step;
    const byte = bits[i]!;
    if (byte === 0xff) yield run(i * 8, 8);
    else if (byte !== 0) {
      for (let n = 0; n < 8; n++) {
        const bit = descending ? 7 - n : n;
        if ((byte >> bit) & 1) yield run(i * 8 + bit, 1);
      }
    }
  }
}
