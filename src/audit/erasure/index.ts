import type { OnCommit } from '../append/queue.js';
import type { Services } from '../services.js';
import { createChange } from './change.js';
import { createDeleteLog, type DeleteLog } from './delete-log.js';
import { createEraser, type Eraser } from './erase.js';
import { createHolds, type Holds } from './holds.js';
import type { Parts } from './parts.js';
import { createReads, type Reads } from './reads.js';
import { createErasureRecords, type ErasureRecords } from './records.js';
import { createRetentionPolicy, type RetentionPolicy } from './retention-policy.js';

export { raiseToFloor } from './retention-policy.js';

/** What removes events, what keeps them from being removed, and the record of who read them. */
export interface Governance {
  readonly erasures: Omit<Eraser, 'close'> & ErasureRecords;
  readonly holds: Holds;
  readonly deleteLog: DeleteLog;
  readonly retentionPolicy: RetentionPolicy;
  readonly reads: Omit<Reads, 'close'>;
}

export function createGovernance(
  services: Services,
  others: Omit<Parts, 'change'>,
  committed: OnCommit,
): Governance & { close(): Promise<void> } {
  const parts = { ...others, change: createChange(services, committed) };
  const reads = createReads(services, parts, committed);
  const eraser = createEraser(services, parts, reads.flush);
  return {
    erasures: { ...eraser, ...createErasureRecords(services) },
    holds: createHolds(services, parts),
    deleteLog: createDeleteLog(services, parts),
    retentionPolicy: createRetentionPolicy(services, others.logs),
    reads,
    close: async () => void (await Promise.all([eraser.close(), reads.close()])),
  };
}
