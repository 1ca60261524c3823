import type { SearchTuning } from '../store/search/index.js';
import type { ForwardTuning } from './forwarders/tuning.js';

/** Sizes and intervals. Tests shrink them to reach every edge with few events. */
export interface Tuning extends SearchTuning {
  /** The positions in a partition of a new log. */
  readonly partitionSize: number;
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
  /** For all the changes that are tried on a search with no match. */
  readonly suggestionsMs: number;
  /** How far a tail may fall behind, in bytes of the log, before it catches up by searching. */
  readonly tailLagBytes: number;
  /** How many of a deleted tenant's events are erased in one transaction. */
  readonly deletionStep: number;
  readonly forwarding?: Partial<ForwardTuning>;
}

export const DEFAULT_TUNING: Tuning = {
  partitionSize: 2 ** 21,
  index: { block: 64, sizes: [512, 4096, 32_768, 262_144, 1_310_720], largestBuilt: 262_144 },
  columns: {
    sizes: [1024, 16_384, 131_072, 1_048_576],
    largestBuilt: 131_072,
    groupRows: 2048,
    compactFrom: 131_072,
    commonest: 1024,
  },
  cacheBytes: 64 * 1024 * 1024,
  countingBytes: 128 * 1024 * 1024,
  indexMs: 250,
  pollMs: 1000,
  outboxMs: 1000,
  upkeepMs: 60_000,
  recheckMs: 30_000,
  searchTimeoutMs: 30_000,
  suggestionsMs: 3000,
  tailLagBytes: 16 * 1024 * 1024,
  deletionStep: 20_000,
};
