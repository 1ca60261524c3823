import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Audit } from '../audit/index.js';
import type { Auth } from '../auth/index.js';
import type { Database } from '../store/db/database.js';
import { watchAudit } from './audit-metrics.js';
import { createGraphqlEndpoint, type GraphqlEndpoint, type UserPlugin } from './graphql/index.js';
import { type Authenticate, createAccess } from './http/access.js';
import { createAdmission } from './http/admission.js';
import { fetchHandler, type FetchHandler, nodeHandler, type NodeHandler } from './http/mount.js';
import { createOrigins } from './http/origins.js';
import { createRouter } from './http/router.js';
import { upgradeHandler, type UpgradeHandler } from './http/upgrade.js';
import { createMetrics } from './metrics.js';
import { createConsoleRoute } from './routes/console.js';
import { createExportRoute } from './routes/export.js';
import { createMetricsRoute } from './routes/metrics.js';
import { createPangeaRoute } from './routes/pangea.js';
import { createProbeRoute } from './routes/probes.js';
import type { Settings } from './settings.js';

/** What an app adds to the gateway. */
export interface Extensions {
  /** Names the caller from the app's own sign-in. It is asked before the gateway's credentials are. */
  authenticate?: Authenticate;
  /** Yoga or Envelop plugins. They see every operation, on every transport. */
  plugins?: readonly UserPlugin[];
}

export interface HandlerOptions extends Extensions {
  readonly settings: Settings & { readonly pingMs?: number };
  readonly logger: Logger;
  readonly db: Database;
  readonly auth: Auth;
  readonly audit: Audit;
  readonly consoleDirectory?: string | undefined;
}

export interface Handlers extends Pick<GraphqlEndpoint, 'stats'> {
  readonly handle: NodeHandler;
  readonly fetch: FetchHandler;
  readonly upgrade: UpgradeHandler;
  /** Fails /readyz, and goes on serving while a load balancer finds that out. */
  announceShutdown(): Promise<void>;
  /** After that, lets requests finish for as long as the settings allow. */
  close(): Promise<void>;
}

/** Every route of the gateway, for a server of any kind to call. */
export function createHandlers(options: HandlerOptions): Handlers {
  const { settings, logger, db, auth, audit, authenticate } = options;
  const { basePath, frameAncestors } = settings;
  const metrics = createMetrics(audit.fairness);
  const admission = createAdmission(settings, audit.fairness);
  const origins = createOrigins(settings.allowedOrigins, { cookies: authenticate !== undefined });
  const access = createAccess({ auth, admission, origins, logger, authenticate });
  const graphql = createGraphqlEndpoint({ ...options, access, admission, origins, metrics });
  let announced: Promise<void> | undefined;

  watchAudit(metrics, audit);
  metrics.watch('websockets', 'WebSockets that are open.', () => graphql.stats().sockets);

  const routes = {
    graphql: graphql.route,
    probe: createProbeRoute({
      db,
      isStopping: () => announced !== undefined,
    }),
    metrics: createMetricsRoute(metrics, access),
    export: createExportRoute(audit, access, logger),
    pangea: createPangeaRoute(audit, access, logger),
    console: createConsoleRoute({ frameAncestors, directory: options.consoleDirectory }),
  };
  const router = createRouter({ routes, origins, metrics, logger });
  const delayMs = settings.shutdownDelaySeconds * 1000;
  const announceShutdown = (): Promise<void> =>
    (announced ??= delayMs > 0 ? sleep(delayMs) : Promise.resolve());

  return {
    handle: nodeHandler(router.answer, basePath),
    fetch: fetchHandler(router.answer, basePath),
    upgrade: upgradeHandler(graphql.upgrade, basePath),
    stats: graphql.stats,
    announceShutdown,
    async close() {
      await announceShutdown();
      const drained = graphql.close().then(router.idle);
      const late = await Promise.race([drained, sleep(settings.drainSeconds * 1000, 'late', { ref: false })]);
      if (late === 'late') logger.warn('Cutting the requests that did not finish in time');
      router.cut();
    },
  };
}
