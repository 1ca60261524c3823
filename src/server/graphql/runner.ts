import { createSourceEventStream, type ExecutionResult } from 'graphql';
import type { Audit } from '../../audit/index.js';
import type { Caller } from '../../auth/caller.js';
import type { Auth } from '../../auth/index.js';
import { shuttingDown, AuditError } from '../../errors.js';
import { createContext } from '../../schema/context.js';
import { schema } from '../../schema/schema.js';
import { LIMITS } from '../../limits.js';
import type { Admission } from '../http/admission.js';
import { costOf } from './cost.js';
import { createDocuments, type Operation } from './documents.js';
import { Refusal, type Present } from './errors.js';
import { createFeed, type Feed } from './feed.js';
import { checkResultSize } from './result-size.js';
import type { Variables } from './variables.js';

export interface Params {
  readonly query: string;
  readonly operationName?: string | null;
  readonly variables?: Variables | null;
}

/** Whom a credential names, or why it names nobody. Introspection runs either way. */
export type Identity = { readonly caller: Caller } | { readonly caller: null; readonly refusal: unknown };

/** An operation that has passed every check, and has not begun. */
export interface Job {
  readonly operation: Operation;
  readonly variables: Variables;
  readonly caller: Caller | null;
  readonly searches: number;
}

/** The one way that an operation is checked and run, whichever transport it came by. */
export interface Runner {
  prepare(params: Params, identity: Identity): Job;
  /** Runs a query or a mutation. It rejects only when nothing ran. */
  execute(job: Job, signal: AbortSignal): Promise<ExecutionResult>;
  /** `opened` settles once the subscription has its place in the log, or the feed has failed. */
  subscribe(job: Job, onEnd: () => void): { feed: Feed; opened: Promise<unknown> };
  subscriptions(): number;
  /** Refuses new operations, and resolves when the queries and mutations under way have finished. */
  drain(): Promise<void>;
}

interface RunnerOptions {
  readonly audit: Audit;
  readonly auth: Auth;
  readonly admission: Admission;
  readonly present: Present;
  readonly maxCost: number;
}

export function createRunner({ audit, auth, admission, present, maxCost }: RunnerOptions): Runner {
  const operationOf = createDocuments(schema);
  let subscriptions = 0;
  let running = 0;
  let drained: Promise<void> | undefined;
  let onIdle: (() => void) | undefined;

  function prepare(params: Params, identity: Identity): Job {
    if (drained) throw shuttingDown();
    const operation = operationOf(params.query, params.operationName);
    if (!identity.caller && !operation.isIntrospection) throw identity.refusal;
    const variables = operation.readVariables(params.variables ?? {});
    const { values, searches } = costOf(operation.branches, variables);
    if (values > maxCost) {
      throw new AuditError(
        'LIMIT_EXCEEDED',
        `The operation's cost is ${values}, and the limit is ${maxCost}. Each field costs 1 for every item of ` +
          'the lists around it, so ask for smaller pages or fewer fields.',
      );
    }
    return {
      operation,
      variables,
      caller: identity.caller,
      searches: Math.min(searches, LIMITS.searchesPerRequest),
    };
  }

  function finish(result: ExecutionResult): ExecutionResult {
    try {
      checkResultSize(result.data);
    } catch (error) {
      return { data: null, errors: present(error, 'execution') };
    }
    if (!result.errors) return result;
    return {
      ...result,
      errors: present(new Refusal(result.errors), 'data' in result ? 'execution' : 'request'),
    };
  }

  async function execute({ operation, variables, caller, searches }: Job, signal: AbortSignal) {
    const release = caller && searches > 0 ? admission.hold(caller, { searches }) : undefined;
    running += 1;
    try {
      return finish(await operation.execute(undefined, createContext(audit, caller, signal), variables));
    } finally {
      release?.();
      if (--running === 0) onIdle?.();
    }
  }

  async function openSource({ operation, variables, caller }: Job, signal: AbortSignal) {
    const source = await createSourceEventStream({
      schema,
      document: operation.document,
      operationName: operation.name,
      variableValues: variables,
      contextValue: createContext(audit, caller, signal),
    }).catch((error: unknown) => ({ errors: [error] }));
    if (Symbol.asyncIterator in source) return source[Symbol.asyncIterator]();
    throw new Refusal(present(new Refusal(source.errors ?? []), 'execution'));
  }

  function subscribe(job: Job, onEnd: () => void) {
    const { operation, variables } = job;
    // Validation keeps introspection out of subscriptions, so `prepare` has demanded a caller.
    const caller = job.caller!;
    const release = admission.hold(caller, { tails: 1 });
    const abort = new AbortController();
    const opening = openSource(job, abort.signal);

    async function pull(): Promise<ExecutionResult | undefined> {
      const step = await (await opening).next();
      if (step.done) return undefined;
      // A context of its own for each event, or its loaders' caches would grow and go stale.
      const result = operation.execute(step.value, createContext(audit, caller, abort.signal), variables);
      return finish(result instanceof Promise ? await result : result);
    }

    const feed = createFeed(pull, () => {
      subscriptions -= 1;
      release();
      unwatch();
      abort.abort();
      opening.then((source) => source.return?.()).catch(() => undefined);
      onEnd();
    });
    const unwatch = auth.watch(caller, feed.fail);
    subscriptions += 1;
    return { feed, opened: opening.catch(feed.fail) };
  }

  return {
    prepare,
    execute,
    subscribe,
    subscriptions: () => subscriptions,
    drain: () => (drained ??= new Promise((resolve) => (running === 0 ? resolve() : (onIdle = resolve)))),
  };
}
