import type { Logger } from 'pino';
import { PermanentFault } from '../../store/db/errors.js';
import type { Metrics } from '../metrics.js';
import { type Exchange, type Route, textResponse } from './exchange.js';
import type { Answer } from './mount.js';
import type { Origins } from './origins.js';

interface RouterOptions {
  /** Tried in order. Metrics and logs know a request by its route's name, since a path may hold a secret. */
  readonly routes: Readonly<Record<string, Route>>;
  readonly origins: Origins;
  readonly metrics: Metrics;
  readonly logger: Logger;
}

export interface Router {
  readonly answer: Answer;
  /** Resolves when no request is under way. */
  idle(): Promise<void>;
  /** Breaks off those that are. */
  cut(): void;
}

/** What nginx calls a request that was abandoned before its answer. */
const CLIENT_LEFT = 499;

export function createRouter({ routes, origins, metrics, logger }: RouterOptions): Router {
  const entries = Object.entries(routes);
  const open = new Set<Exchange>();
  const waiting: (() => void)[] = [];

  async function dispatch(exchange: Exchange): Promise<{ route: string; response: Response }> {
    const preflight = origins.answerCors(exchange);
    if (preflight) return { route: 'other', response: preflight };
    for (const [route, answer] of entries) {
      try {
        const response = await answer(exchange);
        if (response) return { route, response };
      } catch (error) {
        if (!exchange.signal.aborted && !(error instanceof PermanentFault))
          logger.error({ err: error, route }, 'A request failed');
        return { route, response: textResponse(500, 'Something went wrong on the server.') };
      }
    }
    const advice = `There is nothing here. The API is at ${exchange.basePath}/graphql.`;
    return { route: 'other', response: textResponse(404, advice) };
  }

  return {
    async answer(exchange) {
      const started = performance.now();
      open.add(exchange);
      const { route, response } = await dispatch(exchange);
      const status = exchange.signal.aborted ? CLIENT_LEFT : response.status;
      exchange.onEnd(() => {
        const seconds = (performance.now() - started) / 1000;
        metrics.request(route, status, seconds);
        logger.debug({ method: exchange.request.method, route, status, seconds }, 'Answered a request');
        open.delete(exchange);
        if (open.size === 0) for (const resolve of waiting.splice(0)) resolve();
      });
      return response;
    },
    idle: () => new Promise((resolve) => (open.size === 0 ? resolve() : waiting.push(resolve))),
    cut() {
      for (const exchange of open) exchange.cut();
    },
  };
}
