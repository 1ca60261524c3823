import type { ExecutionResult } from 'graphql';
import type { Metrics } from '../../metrics.js';
import type { GatewayPlugin, OperationContext, ServerContext } from '../context.js';

/** Counts each operation by its outcome. A subscription is timed until it is accepted. */
export function useMetrics(metrics: Pick<Metrics, 'operation'>): GatewayPlugin {
  return {
    onExecutionResult: ({ context, result }) => reportOutcome(metrics, context, result),
    // A request can be refused before it has any operation.
    onResultProcess({ serverContext, result }) {
      if (!serverContext.delivery.reported) reportOutcome(metrics, serverContext, result);
    },
  };
}

export function reportOutcome(
  metrics: Pick<Metrics, 'operation'>,
  { delivery, operationType }: ServerContext & Pick<OperationContext, 'operationType'>,
  result: object | undefined,
): void {
  delivery.reported = true;
  metrics.operation({
    transport: delivery.transport,
    type: operationType ?? 'unknown',
    code: String((result as ExecutionResult | undefined)?.errors?.[0]?.extensions.code ?? 'OK'),
    seconds: (performance.now() - delivery.startedAt) / 1000,
  });
}
