import { setTimeout as sleep } from 'node:timers/promises';
import { type ExecutionResult, GraphQLError } from 'graphql';
import { handleStreamOrSingleExecutionResult, isAsyncIterable } from 'graphql-yoga';
import { AuditError } from '../../../errors.js';
import type { Holding } from '../../../fairness/memory.js';
import type { Usage } from '../../../schema/context.js';
import type { GatewayPlugin } from '../context.js';
import { type MaskError, MAX_ERRORS, withoutStatus } from '../errors.js';
import { checkResultSize } from '../limits/result-size.js';

const MAX_MIB = 64;
/** A message on a WebSocket or an event stream is written in one step, so it must be smaller. */
const MAX_MESSAGE_MIB = 8;
const SMALL_BYTES = 8 * 1024;
const RETRY_MS = 100;

/** With `@defer` or `@stream`, a later result brings parts. */
interface Result extends ExecutionResult {
  readonly incremental?: readonly { errors?: readonly GraphQLError[] }[];
  readonly hasNext?: boolean;
}

/** Bounds what results hold. Yoga masks their errors, but passes over those of deferred parts. */
export function useResultLimits(maskError: MaskError): GatewayPlugin {
  /** `hold` is given the size so far, and throws if there is no room for it. */
  function bound(
    { result, setResult }: { result: Result; setResult(result: Result): void },
    usage: Pick<Usage, 'resultBytes'>,
    maxMib: number,
    hold?: (bytes: number) => void,
  ): void {
    try {
      checkResultSize(result.incremental ?? result.data, usage, maxMib);
      hold?.(usage.resultBytes);
    } catch (error) {
      usage.resultBytes = 0;
      const errors = [new GraphQLError('', { originalError: error as AuditError })];
      return setResult({ data: null, errors, ...('hasNext' in result && { hasNext: false }) });
    }
    for (const part of result.incremental ?? []) {
      part.errors &&= part.errors.slice(0, MAX_ERRORS).map((error) => withoutStatus(maskError(error)));
    }
    if (result.errors) setResult({ ...result, errors: result.errors.slice(0, MAX_ERRORS) });
  }

  return {
    onExecute({ context: { delivery, usage, operationType } }) {
      const memory = delivery.share!.result;
      function hold(bytes: number): void {
        if (bytes <= memory.bytes() || memory.tryResize(bytes)) return;
        if (operationType !== 'mutation') return memory.resize(bytes);
        // The usual refusal would invite a retry. A result as short as a count goes out all the same.
        if (bytes > SMALL_BYTES)
          throw new AuditError(
            'LIMIT_EXCEEDED',
            'The operation ran, but there is no room for its result. Ask for fewer fields.',
          );
      }
      return {
        onExecuteDone(done) {
          const isPlain = delivery.transport === 'http' && !isAsyncIterable(done.result);
          return handleStreamOrSingleExecutionResult(done, (next) =>
            bound(next, usage, isPlain ? MAX_MIB : MAX_MESSAGE_MIB, hold),
          );
        },
      };
    },
    onSubscribe: ({ context: { delivery, signal } }) => ({
      onSubscribeResult: (done) =>
        handleStreamOrSingleExecutionResult(done, (next) => {
          const usage = { resultBytes: 0 };
          bound(next, usage, MAX_MESSAGE_MIB);
          return usage.resultBytes > SMALL_BYTES
            ? waitForRoom(delivery.share!.result, usage.resultBytes, signal)
            : undefined;
        }),
    }),
  };
}

/** A tail loses nothing by waiting. It gives the room back when it is next pulled. */
async function waitForRoom(memory: Holding, bytes: number, signal: AbortSignal): Promise<void> {
  while (!signal.aborted && !memory.tryResize(bytes)) await sleep(RETRY_MS * (0.5 + Math.random()));
}
