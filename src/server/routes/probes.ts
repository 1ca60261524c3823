import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from '../../errors.js';
import { shareCurrentRun } from '../../share-runs.js';
import type { Database } from '../../store/db/database.js';
import { type Route, textResponse } from '../http/exchange.js';

const TIMEOUT_MS = 3000;
const NO_ANSWER = 'The database does not answer.';

interface ProbeOptions {
  readonly db: Database;
  isStopping(): boolean;
}

/** /healthz and /readyz. They need no credential, so they tell nothing of any log or tenant. */
export function createProbeRoute({ db, isStopping }: ProbeOptions): Route {
  /** Probes that overlap share one check, so that nobody can fill the pool with them. */
  const databaseProblem = shareCurrentRun(() =>
    db.ping().then(
      () => undefined,
      (error: unknown) => (error instanceof AuditError ? error.message : NO_ANSWER),
    ),
  );

  const findProblem = (): Promise<string | undefined> =>
    Promise.race([databaseProblem(), sleep(TIMEOUT_MS, NO_ANSWER, { ref: false })]);

  async function readiness(): Promise<Response> {
    const problem = isStopping() ? 'The server is shutting down.' : await findProblem();
    return problem ? textResponse(503, problem) : textResponse(200, 'ok');
  }

  return async ({ path }) => {
    if (path === '/healthz') return textResponse(200, 'ok');
    return path === '/readyz' ? readiness() : undefined;
  };
}
