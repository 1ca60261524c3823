import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError } from '../../errors.js';
import { shareCurrentRun } from '../../share-runs.js';
import type { Database } from '../../store/db/database.js';
import { type Route, textResponse } from '../http/exchange.js';

const TIMEOUT_MS = 3000;
const NO_ANSWER = 'The database does not answer.';
const WARMING_UP = 'The server is warming up.';

interface ProbeOptions {
  readonly db: Database;
  readonly warmedUp: Promise<void>;
  isStopping(): boolean;
}

/** /healthz and /readyz. They need no credential, so they tell nothing of any log or tenant. */
export function createProbeRoute({ db, warmedUp, isStopping }: ProbeOptions): Route {
  /** Probes that overlap share one check, so that nobody can fill the pool with them. */
  const databaseProblem = shareCurrentRun(() =>
    db.ping().then(
      () => undefined,
      (error: unknown) => (error instanceof AuditError ? error.message : NO_ANSWER),
    ),
  );

  /** A short warm-up is waited for, so that only a gateway with large logs is ever unready for it. */
  async function findProblem(): Promise<string | undefined> {
    const late = sleep(TIMEOUT_MS, undefined, { ref: false });
    return (
      (await Promise.race([databaseProblem(), late.then(() => NO_ANSWER)])) ??
      (await Promise.race([warmedUp.then(() => undefined), late.then(() => WARMING_UP)]))
    );
  }

  async function readiness(): Promise<Response> {
    const problem = isStopping() ? 'The server is shutting down.' : await findProblem();
    return problem ? textResponse(503, problem) : textResponse(200, 'ok');
  }

  return async ({ path }) => {
    if (path === '/healthz') return textResponse(200, 'ok');
    return path === '/readyz' ? readiness() : undefined;
  };
}
