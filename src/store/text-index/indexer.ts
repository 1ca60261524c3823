import type { Logger } from 'pino';
import type { Database } from '../db/database.js';
import type { Head } from '../events/heads.js';
import type { StoredLog } from '../events/layout.js';
import { lengthOf, overlap, type Range, totalOf } from '../events/range.js';
import { dropSegments, nest } from '../segments/lifecycle.js';
import { backgroundReader } from '../scan/reader.js';
import { buildBits, rowsFor } from './build.js';
import { clearErased } from './erased.js';
import { mergeBits } from './merge.js';
import { type Bits, piecesOf, reclaimPages, type Segment } from './pages.js';
import { segmentsOf, storeSegment } from './segments.js';

export interface IndexShape {
  /** The events that share one bit. */
  readonly block: number;
  /** Ascending, each a multiple of the one before. Each is 8 blocks times a divisor of 7,680. */
  readonly sizes: readonly number[];
  /** A larger segment is never built from the events, only merged from those of the size below. */
  readonly largestBuilt: number;
}

export interface IndexerOptions {
  db: Database;
  logger: Logger;
  shape: IndexShape;
  signal: AbortSignal;
}

/**
 * Builds a log's missing segments, none smaller than `least`, and tells whether the index is now whole. Any
 * number of gateways may do so at once.
 */
export type Indexer = (log: StoredLog, head: Head, least: number) => Promise<boolean>;

/** A segment is built in memory. A run of long events that needs more stays in smaller segments. */
const MAX_SEGMENT_BYTES = 32 * 1024 * 1024;
/** Segments with the same number of rows merge with no loss, so a number is kept while it is this close. */
const ROWS_TOLERANCE = 0.15;
/** Autovacuum comes once a minute. In a flood of appends, replaced pages would outgrow the live ones by then. */
const RECLAIM_BYTES = 2 * 1024 * 1024;

export function createIndexer({ db, logger, shape, signal }: IndexerOptions): Indexer {
  const tooHeavy = new Set<string>();
  let written = 0;

  const reader = backgroundReader(db, signal);

  async function store(
    log: StoredLog,
    range: Range,
    make: () => Promise<Bits | undefined>,
  ): Promise<Segment | undefined> {
    if (written >= RECLAIM_BYTES) {
      written = 0;
      await reclaimPages(db);
    }
    const segment = await storeSegment(db, log, range, make);
    if (!segment) return undefined;
    written += segment.rows * segment.width;
    logger.debug({ log: log.id, ...segment }, 'Built a segment of the text index');
    return segment;
  }

  return async (log, head, least) => {
    const { outer, inner } = nest(await segmentsOf(reader, log));
    await dropSegments(db, 'segments', inner);
    let isClear = true;
    for (const segment of outer.filter(({ hasErased }) => hasErased))
      isClear = (await clearErased(db, reader, { log, head }, segment)) && isClear;
    const nameOf = ({ from, to }: Range): string => `${log.id} ${from} ${to}`;
    const ready = new Map<string, Segment>(outer.map((segment) => [nameOf(segment), segment]));

    async function fromEvents(range: Range): Promise<Bits | undefined> {
      const needed = await rowsFor(reader, log, range, shape.block);
      const alike = [...ready.values()].filter(({ rows }) => Math.abs(rows / needed - 1) <= ROWS_TOLERANCE);
      const rows = alike.sort((a, b) => lengthOf(b) - lengthOf(a) || b.from - a.from)[0]?.rows ?? needed;
      const width = lengthOf(range) / shape.block / 8;
      if (rows * width > MAX_SEGMENT_BYTES) return void tooHeavy.add(nameOf(range));
      return {
        rows,
        width,
        pieces: piecesOf(await buildBits(reader, log, range, { block: shape.block, rows })),
      };
    }

    /** The ready segments of the size below that lie in a range. */
    function partsOf(range: Range, tier: number): Segment[] {
      const size = shape.sizes[tier - 1] ?? Infinity;
      return Array.from({ length: lengthOf(range) / size }, (_, i) => range.from + i * size).flatMap(
        (from) => ready.get(nameOf({ from, to: from + size })) ?? [],
      );
    }

    async function add(range: Range, make: () => Promise<Bits | undefined>): Promise<boolean> {
      const segment = await store(log, range, make);
      if (segment) ready.set(nameOf(range), segment);
      return segment !== undefined;
    }

    async function build(range: Range, tier: number): Promise<boolean> {
      const isBuildable = (): boolean =>
        lengthOf(range) <= shape.largestBuilt && !tooHeavy.has(nameOf(range));
      // Merging costs a tenth as much as reading the events again, so it is worth filling in some missing parts.
      if (!isBuildable() || 2 * totalOf(partsOf(range, tier)) >= lengthOf(range)) {
        if (!(await cover(range, tier - 1))) return false;
        const parts = partsOf(range, tier);
        const isLossless = parts.every((part) => part.rows === parts[0]!.rows);
        const mayMerge = totalOf(parts) === lengthOf(range) && (isLossless || !isBuildable());
        const bits = mayMerge ? mergeBits(reader, parts) : undefined;
        // An erasure before the claim leaves its mark on a part, and one after it ends the claim.
        const hasErased = async (): Promise<boolean> =>
          (await segmentsOf(reader, log)).some(
            (part) => part.hasErased && lengthOf(overlap(part, range)) > 0,
          );
        if (bits) return add(range, async () => ((await hasErased()) ? undefined : bits));
        if (!isBuildable()) return true;
      }
      return (await add(range, () => fromEvents(range))) || (!isBuildable() && build(range, tier));
    }

    /** Covers a range with the largest aligned segments that fit, newest first. */
    async function cover({ from, to }: Range, tier: number): Promise<boolean> {
      const size = shape.sizes[tier];
      if (size === undefined) return true;
      const end = to - (to % size);
      let whole = await cover({ from: Math.max(from, end), to }, tier - 1);
      for (let stop = end; stop > Math.max(from, head.horizon); stop -= size) {
        const range = { from: stop - size, to: stop };
        if (ready.has(nameOf(range))) continue;
        if (size < least) return false;
        // Partitions below the horizon may be gone.
        if (range.from < head.horizon) whole = (await cover(range, tier - 1)) && whole;
        else whole = (await build(range, tier)) && whole;
      }
      return whole;
    }

    return (await cover({ from: 0, to: head.size }, shape.sizes.length - 1)) && isClear;
  };
}
