import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Logger } from 'pino';
import type { GraphqlEndpoint } from '../graphql/index.js';
import type { Handlers } from './listener.js';
import type { Metrics } from '../metrics.js';
import { answerCors } from './origins.js';

/** Answers the request, or returns false to say that it is another route's. */
export type Route = (req: IncomingMessage, res: ServerResponse) => boolean | Promise<boolean>;

interface RouterOptions {
  readonly graphql: GraphqlEndpoint;
  /** Tried in order. Metrics and logs know a request by its route's name, since a path may hold a link. */
  readonly routes: Readonly<Record<string, Route>>;
  readonly allowedOrigins: readonly string[];
  readonly metrics: Metrics;
  readonly logger: Logger;
}

export function createRouter({ graphql, routes, allowedOrigins, metrics, logger }: RouterOptions): Handlers {
  return {
    request(req, res) {
      const started = performance.now();
      let route = 'graphql';
      res.once('close', () => {
        const seconds = (performance.now() - started) / 1000;
        const status = res.headersSent ? res.statusCode : CLIENT_LEFT;
        metrics.request(route, status, seconds);
        logger.debug({ method: req.method, route, status, seconds }, 'Answered a request');
      });

      async function tryRoutes(): Promise<void> {
        route = 'other';
        if (answerCors(req, res, allowedOrigins)) return;
        for (const [name, answer] of Object.entries(routes)) {
          route = name;
          if (await answer(req, res)) return;
        }
        route = 'other';
        sendText(res, 404, 'There is nothing here. The API is at /graphql.');
      }

      if (isGraphql(req)) return graphql.handle(req, res);
      tryRoutes().catch((error: unknown) => {
        logger.error({ err: error, route }, 'A request failed');
        if (res.headersSent) res.destroy();
        else sendText(res, 500, 'Something went wrong on the server.');
      });
    },

    upgrade(req, socket, head) {
      if (isGraphql(req)) return graphql.upgrade(req, socket, head);
      socket.on('error', () => {});
      socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n', () => socket.destroy());
    },
  };
}

/** What nginx calls a request that was abandoned before its answer. */
const CLIENT_LEFT = 499;

export function pathOf({ url = '' }: IncomingMessage): string {
  const end = url.indexOf('?');
  return end < 0 ? url : url.slice(0, end);
}

export function sendText(
  res: ServerResponse,
  status: number,
  text: string,
  type = 'text/plain; charset=utf-8',
): true {
  res.writeHead(status, { 'content-type': type, 'cache-control': 'no-store' }).end(`${text.trimEnd()}\n`);
  return true;
}

function isGraphql(req: IncomingMessage): boolean {
  return pathOf(req) === '/graphql';
}
