import { useDeferStream } from '@graphql-yoga/plugin-defer-stream';
import { createYoga, type Plugin } from 'graphql-yoga';
import type { Logger } from 'pino';
import type { Audit } from '../../audit/index.js';
import type { Auth } from '../../auth/index.js';
import { LIMITS } from '../../limits.js';
import { DEFAULT_LOG } from '../../names.js';
import { createSchema, schema } from '../../schema/schema.js';
import type { Access } from '../http/access.js';
import type { Admission } from '../http/admission.js';
import type { Route } from '../http/exchange.js';
import type { Origins } from '../http/origins.js';
import type { UpgradeHandler } from '../http/upgrade.js';
import type { Metrics } from '../metrics.js';
import { SAMPLE_LOG } from '../sample/index.js';
import type { ServerContext } from './context.js';
import { createErrorMask } from './errors.js';
import { examplesFor } from './graphiql/examples.js';
import { createGraphiqlRoute } from './graphiql/route.js';
import { useAdmission } from './plugins/admission.js';
import { useCancellation } from './plugins/cancellation.js';
import { createDocumentCache, useDocumentLimits } from './plugins/documents.js';
import { httpContextOf, useHttpLimits } from './plugins/http.js';
import { useJit } from './plugins/jit.js';
import { useMetrics } from './plugins/metrics.js';
import { usePersistedQueries } from './plugins/persisted-queries.js';
import { useResultLimits } from './plugins/results.js';
import { useSubscriptions } from './plugins/subscriptions.js';
import { createSocketServer } from './socket/server.js';

/** A Yoga or Envelop plugin, whatever it expects of the context. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- as in Yoga's own options
export type UserPlugin = Plugin<any, any, any>;

export interface EndpointOptions {
  readonly audit: Audit;
  readonly auth: Auth;
  readonly access: Access;
  readonly admission: Admission;
  readonly origins: Origins;
  readonly metrics: Metrics;
  readonly logger: Logger;
  readonly settings: { readonly maxCost: number; readonly sample?: boolean; readonly pingMs?: number };
  readonly plugins?: readonly UserPlugin[] | undefined;
}

export interface GraphqlEndpoint {
  readonly route: Route;
  readonly upgrade: UpgradeHandler;
  stats(): { sockets: number; subscriptions: number };
  /** Lets queries and mutations finish, and tells tails to connect again. */
  close(): Promise<void>;
}

/** Everything at /graphql. HTTP, server-sent events and WebSockets all run through one Yoga and its plugins. */
export function createGraphqlEndpoint(options: EndpointOptions): GraphqlEndpoint {
  const { audit, auth, access, admission, metrics, logger, settings, plugins = [] } = options;
  const maskError = createErrorMask(logger);
  const operations = useAdmission({ audit, admission, maxCost: settings.maxCost });
  const subscriptions = useSubscriptions(auth);

  const yoga = createYoga<ServerContext>({
    // Plugins that trace resolvers change the schema in place.
    schema: plugins.length > 0 ? createSchema() : schema,
    plugins: [
      useHttpLimits(access),
      usePersistedQueries(),
      useCancellation(),
      useDocumentLimits(),
      useDeferStream(),
      operations,
      useJit(),
      subscriptions,
      ...plugins,
      useResultLimits(maskError),
      useMetrics(metrics),
    ] as UserPlugin[],
    maskedErrors: { maskError },
    parserAndValidationCache: createDocumentCache(),
    batching: { limit: LIMITS.batchOperations },
    // The router has chosen the path and answered CORS, and `useHttpLimits` bounds the body.
    graphqlEndpoint: '*',
    cors: false,
    maxRequestBodySize: false,
    multipart: false,
    graphiql: false,
    landingPage: false,
    logging: false,
  });

  const graphiql = createGraphiqlRoute(examplesFor(settings.sample ? SAMPLE_LOG : DEFAULT_LOG));
  const sockets = createSocketServer({
    ...options,
    fairness: audit.fairness,
    pingMs: settings.pingMs,
    maskError,
    run: yoga.getResultForParams,
  });
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    const drained = operations.drain();
    subscriptions.endEventStreams();
    await drained;
    await sockets.close();
    await yoga.dispose();
  }

  return {
    route: (exchange) =>
      exchange.path === '/graphql'
        ? (graphiql(exchange) ?? yoga.handleRequest(exchange.request, httpContextOf(exchange)))
        : undefined,
    upgrade: sockets.upgrade,
    stats: () => ({ sockets: sockets.count(), subscriptions: subscriptions.count() }),
    close: () => (closing ??= close()),
  };
}
