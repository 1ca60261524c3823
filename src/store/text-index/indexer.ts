import type { Logger } from 'pino';
import type { Database } from '../database.js';
import type { Head } from '../heads.js';
import type { StoredLog } from '../layout.js';
import { lengthOf, type Range } from '../range.js';
import type { Read } from '../selection.js';
import { buildBits, rowsFor } from './build.js';
import { claimSegment, dropSegments, nest, publishSegment, renewClaim, segmentsWithin } from './segments.js';

export interface IndexShape {
  /** The events that share one bit. */
  readonly block: number;
  /** Ascending, each a multiple of the one before. Each is 8 blocks times a divisor of 512. */
  readonly sizes: readonly number[];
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
const MOST_SEGMENT_BYTES = 32 * 1024 * 1024;
const RENEW_MS = 10_000;

export function createIndexer({ db, logger, shape, signal }: IndexerOptions): Indexer {
  const tooHeavy = new Set<string>();

  const read: Read = (statement) => {
    signal.throwIfAborted();
    return db.query(statement);
  };

  async function build(log: StoredLog, range: Range): Promise<'built' | 'later' | 'split'> {
    const name = `${log.id} ${range.from} ${range.to}`;
    if (tooHeavy.has(name)) return 'split';
    const id = await claimSegment(db, log, range);
    if (id === undefined) return 'later';

    const renewal = setInterval(() => void renewClaim(db, id).catch(() => undefined), RENEW_MS);
    let published = false;
    try {
      const rows = await rowsFor(read, log, range, shape.block);
      if ((rows * lengthOf(range)) / shape.block / 8 > MOST_SEGMENT_BYTES) {
        tooHeavy.add(name);
        return 'split';
      }
      const bits = await buildBits(read, log, range, { block: shape.block, rows });
      await publishSegment(db, log, { ...range, id }, bits);
      published = true;
      logger.debug({ log: log.id, ...range, bytes: bits.bytes.length }, 'Built a segment of the text index');
      return 'built';
    } finally {
      clearInterval(renewal);
      // If this fails too, the claim goes stale and is taken over.
      if (!published) await dropSegments(db, [id]).catch(() => undefined);
    }
  }

  return async (log, head, least) => {
    const { outer, inner } = nest(await segmentsWithin(read, log, { from: 0, to: Number.MAX_SAFE_INTEGER }));
    await dropSegments(db, inner);
    const built = new Set(outer.map(({ from, to }) => `${from} ${to}`));

    /** Covers a range with the largest aligned segments that fit, newest first. */
    async function cover({ from, to }: Range, tier: number): Promise<boolean> {
      const size = shape.sizes[tier];
      if (size === undefined) return true;
      const end = to - (to % size);
      let whole = await cover({ from: Math.max(from, end), to }, tier - 1);
      for (let stop = end; stop > Math.max(from, head.horizon); stop -= size) {
        const range = { from: stop - size, to: stop };
        if (built.has(`${range.from} ${range.to}`)) continue;
        // Partitions below the horizon may be gone.
        const outcome =
          size < least ? 'later' : range.from < head.horizon ? 'split' : await build(log, range);
        const done = outcome === 'split' ? await cover(range, tier - 1) : outcome === 'built';
        whole &&= done;
      }
      return whole;
    }

    return cover({ from: 0, to: head.size }, shape.sizes.length - 1);
  };
}
