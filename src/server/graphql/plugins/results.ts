import { type ExecutionResult, GraphQLError } from 'graphql';
import { handleStreamOrSingleExecutionResult } from 'graphql-yoga';
import type { AuditError } from '../../../errors.js';
import type { Usage } from '../../../schema/context.js';
import type { GatewayPlugin } from '../context.js';
import { type MaskError, MAX_ERRORS, withoutStatus } from '../errors.js';
import { checkResultSize } from '../limits/result-size.js';

/** With `@defer` or `@stream`, a later result brings parts. */
interface Result extends ExecutionResult {
  readonly incremental?: readonly { errors?: readonly GraphQLError[] }[];
  readonly hasNext?: boolean;
}

/** Bounds what results hold. Yoga masks their errors, but passes over those of deferred parts. */
export function useResultLimits(maskError: MaskError): GatewayPlugin {
  function bound(
    result: Result,
    setResult: (result: Result) => void,
    usage: Pick<Usage, 'resultBytes'>,
  ): void {
    try {
      checkResultSize(result.incremental ?? result.data, usage);
    } catch (error) {
      const errors = [new GraphQLError('', { originalError: error as AuditError })];
      return setResult({ data: null, errors, ...('hasNext' in result && { hasNext: false }) });
    }
    for (const part of result.incremental ?? []) {
      part.errors &&= part.errors.slice(0, MAX_ERRORS).map((error) => withoutStatus(maskError(error)));
    }
    if (result.errors) setResult({ ...result, errors: result.errors.slice(0, MAX_ERRORS) });
  }

  return {
    onExecute: ({ context }) => ({
      onExecuteDone: (done) =>
        handleStreamOrSingleExecutionResult(done, ({ result, setResult }) =>
          bound(result, setResult, context.usage),
        ),
    }),
    onSubscribe: () => ({
      onSubscribeResult: (done) =>
        handleStreamOrSingleExecutionResult(done, ({ result, setResult }) =>
          bound(result, setResult, { resultBytes: 0 }),
        ),
    }),
  };
}
