import { isAsyncIterable } from 'graphql-yoga';
import { ABANDONED } from '../../../fairness/work.js';
import type { GatewayPlugin, OperationContext } from '../context.js';
import { createResultStream } from '../result-stream.js';

/**
 * Gives each operation a `signal`, which stops its searches, and `onEnd`. Unlike Yoga's own cancellation it lets a
 * mutation finish, and unlike Envelop's hooks `onEnd` is called whichever plugin throws.
 */
export function useCancellation(): GatewayPlugin {
  return {
    onParams({ paramsHandler, setParamsHandler }) {
      setParamsHandler(async (payload) => {
        const context = payload.context as OperationContext;
        const left = context.delivery.signal;
        const operation = new AbortController();
        const listeners: (() => void)[] = [];
        const abort = (): void => operation.abort(ABANDONED);
        function end(): void {
          left.removeEventListener('abort', abort);
          for (const listener of listeners.splice(0)) listener();
        }

        if (left.aborted) abort();
        else left.addEventListener('abort', abort);
        Object.assign(context, {
          signal: operation.signal,
          onEnd: (listener: () => void) => listeners.push(listener),
        });
        let result;
        try {
          result = await paramsHandler(payload);
        } finally {
          if (!isAsyncIterable(result)) end();
        }
        if (!isAsyncIterable(result)) {
          // A failed field does not wait for its siblings, whose searches may still be running.
          if (result.errors) abort();
          return result;
        }

        const source = result[Symbol.asyncIterator]();
        const stream = createResultStream(source.next.bind(source), () => {
          abort();
          end();
          source.return?.().catch(() => undefined);
        });
        // A transport that has lost its client may never read again.
        const abandon = (): void => void stream.return();
        if (operation.signal.aborted) abandon();
        else operation.signal.addEventListener('abort', abandon);
        return stream;
      });
    },
  };
}
