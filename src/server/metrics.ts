import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Fairness } from '../fairness/index.js';

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

interface Operation {
  readonly transport: string;
  readonly type: string;
  readonly code: string;
  readonly seconds: number;
}

/** Only the refusals have a label that a caller may have chosen, their tenant, and there is a bound on how many. */
export interface Metrics {
  readonly contentType: string;
  request(route: string, status: number, seconds: number): void;
  operation(operation: Operation): void;
  /** Adds a figure that is read at each scrape. One whose name ends in `_total` only ever grows. */
  watch(name: string, help: string, read: () => number): void;
  text(): Promise<string>;
}

let ofProcess: Registry | undefined;

/** These watch the whole process and cannot be stopped, so its servers share one set. */
function processMetrics(): Registry {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
  return ofProcess;
}

export function createMetrics({ refusals }: Fairness): Metrics {
  const registry = Registry.merge([processMetrics()]);
  const registers = [registry];
  const requests = new Histogram({
    name: 'auditql_http_request_duration_seconds',
    help: 'How long HTTP requests took.',
    labelNames: ['route', 'status'],
    buckets: BUCKETS,
    registers,
  });
  const operations = new Histogram({
    name: 'auditql_graphql_operation_duration_seconds',
    help: 'How long GraphQL operations took, by their outcome.',
    labelNames: ['transport', 'type', 'code'],
    buckets: BUCKETS,
    registers,
  });

  new Counter({
    name: 'auditql_refusals_total',
    help: 'Requests that were refused because their tenant had met a limit.',
    labelNames: ['tenant', 'limit'],
    registers,
    collect() {
      this.reset();
      for (const { tenant, limit, count } of refusals()) this.inc({ tenant, limit }, count);
    },
  });

  return {
    contentType: registry.contentType,
    request: (route, status, seconds) => requests.observe({ route, status }, seconds),
    operation: ({ transport, type, code, seconds }) => operations.observe({ transport, type, code }, seconds),
    watch(name, help, read) {
      const options = { name: `auditql_${name}`, help, registers, collect };
      const metric = name.endsWith('_total') ? new Counter(options) : new Gauge(options);
      function collect(): void {
        metric.reset();
        metric.inc(read());
      }
    },
    text: () => registry.metrics(),
  };
}
