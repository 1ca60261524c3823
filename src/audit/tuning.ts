import type { IndexShape } from '../store/text-index/indexer.js';
import type { ForwardTuning } from './forwarders/tuning.js';

/** Sizes and intervals. Tests shrink them to reach every edge with few events. */
export interface Tuning {
  /** The positions in a partition of a new log. */
  readonly partitionSize: number;
  readonly index: IndexShape;
  /** Ascending powers of two up to 65,536: the positions in a segment of columns. And the memory for those in use. */
  readonly columns: { readonly sizes: readonly number[]; readonly cacheBytes: number };
  /** How long the indexer rests between rounds. Infinity turns it off. */
  readonly indexMs: number;
  /** How often tails look for events that no wake-up announced. */
  readonly pollMs: number;
  /** How often an idle gateway looks for what `auditql.enqueue` has left. Infinity turns it off. */
  readonly outboxMs: number;
  /** How often retention and other background jobs run. */
  readonly upkeepMs: number;
  /** How often the credential of a tail or a download is read again. */
  readonly recheckMs: number;
  readonly searchTimeoutMs: number;
  /** For all the changes that are tried on a search with no match. */
  readonly suggestionsMs: number;
  /** How far a tail may fall behind, in bytes of the log, before it catches up by searching. */
  readonly tailLagBytes: number;
  readonly forwarding?: Partial<ForwardTuning>;
}

export const DEFAULT_TUNING: Tuning = {
  partitionSize: 2 ** 21,
  index: { block: 64, sizes: [512, 4096, 32_768, 262_144, 1_310_720], largestBuilt: 262_144 },
  columns: { sizes: [1024, 8192, 65_536], cacheBytes: 200 * 1024 * 1024 },
  indexMs: 250,
  pollMs: 1000,
  outboxMs: 1000,
  upkeepMs: 60_000,
  recheckMs: 30_000,
  searchTimeoutMs: 30_000,
  suggestionsMs: 3000,
  tailLagBytes: 16 * 1024 * 1024,
};
