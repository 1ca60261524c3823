import { MAX_COUNTER_BYTES } from '../alerts/counter.js';
import type { Resolve } from './destination/resolver.js';

const KIB = 1024;
const MIB = 1024 * KIB;

/** Sizes and intervals of forwarding. Tests shrink them. */
export interface ForwardTuning {
  /** How often a gateway renews its lease, and looks for changes and for forwarders that have no gateway. */
  readonly roundMs: number;
  /** Longer than `requestMs`. It is renewed before each request, so that ends before another gateway begins. */
  readonly leaseMs: number;
  readonly requestMs: number;
  /** How long a request under way may go on after its forwarder is changed, or its gateway told to stop. */
  readonly graceMs: number;
  readonly firstRetryMs: number;
  readonly maxRetryMs: number;
  /** How long Splunk may take to acknowledge a batch. */
  readonly acknowledgeMs: number;
  /** A batch of this size never waits for memory. */
  readonly smallBatchBytes: number;
  /** What all larger batches may hold together. */
  readonly budgetBytes: number;
  /** What one threshold's groups may hold. */
  readonly thresholdBytes: number;
  /** The most that the events of one object of an archive may weigh. */
  readonly objectBytes: number;
  /** The rest after each message to one Slack webhook. */
  readonly slackRestMs: number;
  /** Stands in for DNS. */
  readonly resolve?: Resolve;
}

export const DEFAULT_FORWARD_TUNING: ForwardTuning = {
  roundMs: 5000,
  leaseMs: 20_000,
  requestMs: 15_000,
  graceMs: 2000,
  firstRetryMs: 1000,
  maxRetryMs: 60_000,
  acknowledgeMs: 300_000,
  smallBatchBytes: 32 * KIB,
  budgetBytes: 48 * MIB,
  thresholdBytes: MAX_COUNTER_BYTES,
  objectBytes: 8 * MIB,
  slackRestMs: 1000,
};
