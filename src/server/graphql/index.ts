import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import type { Logger } from 'pino';
import type { Audit } from '../../audit/index.js';
import type { Auth } from '../../auth/index.js';
import { DEFAULT_LOG } from '../../names.js';
import type { Admission } from '../http/admission.js';
import { answerCors } from '../http/origins.js';
import { SAMPLE_LOG } from '../sample/index.js';
import { createPresenter } from './errors.js';
import { examplesFor } from './examples.js';
import { createGraphiqlRoute } from './graphiql.js';
import { createHttpTransport } from './http.js';
import { createRunner } from './runner.js';
import type { Outcome } from './transport.js';
import { createWebSocketTransport } from './websocket.js';

export interface EndpointOptions {
  readonly audit: Audit;
  readonly auth: Auth;
  readonly admission: Admission;
  readonly logger: Logger;
  readonly settings: {
    readonly allowedOrigins: readonly string[];
    readonly maxCost: number;
    readonly sample?: boolean;
    readonly pingMs?: number;
  };
  readonly onOperation?: (outcome: Outcome) => void;
}

export interface GraphqlEndpoint {
  handle(req: IncomingMessage, res: ServerResponse): void;
  upgrade(req: IncomingMessage, socket: Duplex, head: Buffer): void;
  stats(): { sockets: number; subscriptions: number };
  /** Lets queries and mutations finish, and tells tails to connect again. */
  close(): Promise<void>;
}

/** Everything at /graphql: HTTP, server-sent events, WebSocket and GraphiQL. */
export function createGraphqlEndpoint(options: EndpointOptions): GraphqlEndpoint {
  const { audit, auth, admission, logger, settings, onOperation } = options;
  const present = createPresenter(logger);
  const runner = createRunner({ audit, auth, admission, present, maxCost: settings.maxCost });
  const shared = { auth, admission, runner, present, onOperation };
  const http = createHttpTransport(shared);
  const websocket = createWebSocketTransport({ ...shared, ...settings });
  const graphiql = createGraphiqlRoute(examplesFor(settings.sample ? SAMPLE_LOG : DEFAULT_LOG), logger);
  let closing: Promise<void> | undefined;

  async function close(): Promise<void> {
    const drained = runner.drain();
    http.close();
    await drained;
    await websocket.close();
  }

  return {
    handle(req, res) {
      if (!answerCors(req, res, settings.allowedOrigins) && !graphiql(req, res)) http.handle(req, res);
    },
    upgrade: websocket.upgrade,
    stats: () => ({ sockets: websocket.sockets(), subscriptions: runner.subscriptions() }),
    close: () => (closing ??= close()),
  };
}
