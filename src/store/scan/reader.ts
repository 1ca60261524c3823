import { GATEWAY, type Tenant } from '../../fairness/tenant.js';
import { startWork, type Work, type WorkLimits } from '../../fairness/work.js';
import type { Database, Statements } from '../db/database.js';

/** Runs read-only statements, and computes between them, as one tenant and under one time limit. */
export interface Reader extends Work, Pick<Statements, 'query'> {}

/** Uses the connections for searches. Its statements fail once the database's `epoch` is over. */
export function searchReader(db: Database, limits: WorkLimits, epoch: number): Reader {
  const pinned = { ...limits, epoch };
  return { ...startWork(limits), query: (statement) => db.search(statement, pinned) };
}

/** For the gateway's own reading, which has no time limit and does not queue behind searches. */
export function backgroundReader(
  db: Pick<Statements, 'query'>,
  signal?: AbortSignal,
  tenant: Tenant = GATEWAY,
): Reader {
  return {
    ...startWork({ tenant, signal }),
    query(statement) {
      signal?.throwIfAborted();
      return db.query(statement);
    },
  };
}
