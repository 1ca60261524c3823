import { requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import type { Access } from '../http/access.js';
import { type Route, textResponse } from '../http/exchange.js';
import { headersOf, statusOf } from '../http/status.js';
import type { Metrics } from '../metrics.js';

export function createMetricsRoute(metrics: Metrics, access: Access): Route {
  return async (exchange) => {
    if (exchange.path !== '/metrics') return undefined;
    try {
      requireScope((await access.admit(exchange)).caller(), 'METRICS');
    } catch (error) {
      if (!(error instanceof AuditError)) throw error;
      return textResponse(statusOf(error), error.message, headersOf(error));
    }
    return textResponse(200, await metrics.text(), { 'content-type': metrics.contentType });
  };
}
