import { setTimeout as sleep } from 'node:timers/promises';
import { shareCurrentRun } from '../../share-runs.js';
import type { Database } from '../../store/db/database.js';
import type { Metrics } from '../metrics.js';
import { pathOf, sendText, type Route } from '../http/router.js';

const PATIENCE_MS = 3000;

/** /healthz, /readyz and /metrics. They need no credential, so they tell nothing of any log or tenant. */
export function createProbeRoute(db: Database, metrics: Metrics): Route {
  /** Probes that overlap share one statement, so that nobody can fill the pool with them. */
  const ping = shareCurrentRun(() =>
    db.ping().then(
      () => true,
      () => false,
    ),
  );
  const databaseAnswers = (): Promise<boolean> =>
    Promise.race([ping(), sleep(PATIENCE_MS, false, { ref: false })]);

  return async (req, res) => {
    switch (pathOf(req)) {
      case '/healthz':
        return sendText(res, 200, 'ok');
      case '/readyz':
        return (await databaseAnswers())
          ? sendText(res, 200, 'ok')
          : sendText(res, 503, 'The database does not answer.');
      case '/metrics':
        return sendText(res, 200, await metrics.text(), metrics.contentType);
      default:
        return false;
    }
  };
}
