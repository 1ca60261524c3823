import { createSourceEventStream, type ExecutionArgs, type ExecutionResult } from 'graphql';
import type { Auth } from '../../../auth/index.js';
import { shuttingDown } from '../../../errors.js';
import { newUsage } from '../../../schema/context.js';
import type { GatewayPlugin, OperationContext } from '../context.js';
import { createResultStream, type ResultStream } from '../result-stream.js';
import { executeWithJit } from './jit.js';

type Writable<T> = { -readonly [K in keyof T]: T[K] };

export interface SubscriptionsPlugin extends GatewayPlugin {
  count(): number;
  /** Tells each event stream to connect again. A socket learns it from its close code. */
  endEventStreams(): void;
}

/** Runs subscriptions so that they end with their credential or their client, even while no event comes. */
export function useSubscriptions(auth: Auth): SubscriptionsPlugin {
  const open = new Map<ResultStream, OperationContext>();

  async function subscribe(args: ExecutionArgs): Promise<ExecutionResult | ResultStream> {
    const context = args.contextValue as OperationContext;
    const { caller, signal } = context;
    const { schema, document, operationName, variableValues } = args;
    // Yoga's context has a prototype and a getter, and is slow to copy.
    const plainContext: Writable<OperationContext> = { ...context };
    const opening = createSourceEventStream(args);
    let onClose!: (result: ResultStream) => void;
    const closed = new Promise<ResultStream>((resolve) => (onClose = resolve));

    async function pull(): Promise<IteratorResult<ExecutionResult>> {
      context.delivery.share!.result.resize(0);
      const step = await source.next();
      if (step.done) return step;
      // A context of its own for each event, or its loaders' caches would grow and go stale.
      const contextValue = { ...plainContext };
      contextValue.usage = newUsage();
      const rootValue: unknown = step.value;
      const result = executeWithJit({
        schema,
        document,
        operationName,
        variableValues,
        rootValue,
        contextValue,
      });
      return { value: result instanceof Promise ? await result : result };
    }

    const stream = createResultStream(pull, () => {
      open.delete(stream);
      unwatch();
      onClose(stream);
      opening
        .then(async (events) => Symbol.asyncIterator in events && events[Symbol.asyncIterator]().return?.())
        .catch(() => undefined);
    });
    const unwatch = auth.watch(caller, stream.fail);
    const leave = (): void => void stream.return();
    open.set(stream, context);
    context.onEnd(leave);
    if (signal.aborted) leave();
    else signal.addEventListener('abort', leave);

    const events = await Promise.race([opening, closed]);
    if (!(Symbol.asyncIterator in events)) return events;
    const source = events[Symbol.asyncIterator]();
    return stream;
  }

  return {
    onSubscribe: ({ setSubscribeFn }) => setSubscribeFn(subscribe),
    count: () => open.size,
    endEventStreams() {
      for (const [stream, { delivery }] of open)
        if (delivery.transport === 'http') stream.fail(shuttingDown());
    },
  };
}
