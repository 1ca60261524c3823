import { LRUCache } from 'lru-cache';
import type { StoredLog } from '../events/layout.js';
import type { Reader } from '../scan/reader.js';
import { buildBits } from './build.js';
import { rowOf } from './grams.js';
import { candidateBlocks, type Probe } from './probe.js';

/** Guesses, with no statement, whether a probe's matches are common. A wrong guess costs only time. */
export type Sketches = (log: StoredLog, size: number, probe: Probe) => boolean;

const ROWS = 32_768;
const BLOCKS = 8;
const COMMON_BLOCKS = 5;
const FRESH_MS = 60_000;

/** A sketch is a small segment of a log's newest events, kept in memory and made again in the background. */
export function createSketches(reader: Reader, block: number): Sketches {
  const sketches = new LRUCache<number, { bits?: Uint8Array; size: number; at: number }>({ max: 256 });

  return (log, size, probe) => {
    const known = sketches.get(log.id);
    if (size >= BLOCKS * block && (!known || (size > known.size && Date.now() - known.at > FRESH_MS))) {
      const sketch = { ...known, size, at: Date.now() };
      sketches.set(log.id, sketch);
      buildBits(reader, log, { from: size - BLOCKS * block, to: size }, { block, rows: ROWS }).then(
        (bits) => (sketch.bits = bits),
        () => (sketch.size = 0),
      );
    }
    const bits = known?.bits;
    if (!bits) return false;
    const [blocks] = candidateBlocks(probe, ({ grams }) =>
      Uint8Array.of(grams.reduce((all, gram) => all & bits[rowOf(gram, ROWS)]!, 0xff)),
    );
    return blocks!.toString(2).replaceAll('0', '').length >= COMMON_BLOCKS;
  };
}
