import type { Logs } from '../logs/logs.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Retention } from '../proofs/retention.js';
import type { Tails } from '../tail/tails.js';
import type { Change } from './change.js';

/** The other use cases that these are built from. */
export interface Parts {
  readonly logs: Logs;
  readonly proofs: Proofs;
  readonly retention: Retention;
  readonly tails: Pick<Tails, 'refresh' | 'checkSavedQueries'>;
  readonly change: Change;
}
