import type { ExecutionArgs, GraphQLError } from 'graphql';
import { CloseCode, makeServer } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { invalidCredential } from '../../auth/refusals.js';
import { AuditError } from '../../errors.js';
import { schema } from '../../schema/schema.js';
import { LIMITS } from '../../limits.js';
import { checkJsonBounds } from '../http/json-bounds.js';
import { createFeed, type Feed } from './feed.js';
import type { Identity, Job, Params } from './runner.js';
import type { Link } from './socket-link.js';
import { identify, outcomeOf, type TransportOptions } from './transport.js';

const TOO_BIG = 1009;
const TRY_AGAIN_LATER = 1013;
const INIT_WAIT_MS = 10_000;

export interface Connection {
  hasCaller(): boolean;
}

/** Speaks the graphql-ws protocol on one socket. `address` stands for a peer that has no credential. */
export function openConnection(
  socket: WebSocket,
  link: Link,
  address: string,
  { auth, admission, runner, present, onOperation }: TransportOptions,
): Connection {
  const subscriptions = new Set<Feed>();
  const others = new Set<Feed>();
  let identity: Identity | undefined;
  let dismissal: AuditError | undefined;
  let unwatch: (() => void) | undefined;
  /** The size of the message that is being handled. graphql-ws calls `start` before it yields. */
  let bytes = 0;

  async function connect(params: Readonly<Record<string, unknown>> = {}): Promise<boolean> {
    const header = params.authorization ?? params.Authorization;
    identity =
      header == null || typeof header === 'string'
        ? await identify(auth, header ?? undefined)
        : { caller: null, refusal: invalidCredential('"authorization" must be text: "Bearer …".') };
    if (socket.readyState !== socket.OPEN) return false;
    if (identity.caller) unwatch = auth.watch(identity.caller, dismiss);
    else if (header) closeFor(identity.refusal);
    return socket.readyState === socket.OPEN;
  }

  /** 4403 makes a client renew its credential, so an outage must have another code. */
  function closeFor(thrown: unknown): void {
    const [{ message, extensions }] = present(thrown, 'execution') as [GraphQLError];
    link.close(extensions.code === 'UNAUTHENTICATED' ? CloseCode.Forbidden : TRY_AGAIN_LATER, message);
  }

  /** Each tail is told why, and then the socket closes, so that the next one has a new credential. */
  function dismiss(refusal: AuditError): void {
    identity = { caller: null, refusal };
    dismissal = refusal;
    for (const feed of subscriptions) feed.fail(refusal);
    closeIfDismissed();
  }

  /** As over HTTP, what has begun may finish: a writer must learn whether its events were stored. */
  function closeIfDismissed(): void {
    if (dismissal && others.size === 0) setImmediate(closeFor, dismissal);
  }

  function start(params: Params): ExecutionArgs | GraphQLError[] {
    const startedAt = performance.now();
    let job: Job | undefined;
    let release: (() => void) | undefined;
    const report = (errors?: readonly GraphQLError[]) =>
      onOperation?.(outcomeOf('websocket', job?.operation, startedAt, errors));
    try {
      release = admission.admit(identity!.caller ?? address, { bytes });
      job = runner.prepare(params, identity!);
      const { document, name, type } = job.operation;
      const feed = type === 'subscription' ? subscribe(job, release, report) : execute(job, release, report);
      return { schema, document, operationName: name, contextValue: feed };
    } catch (thrown) {
      release?.();
      const errors = present(thrown, 'request');
      report(errors);
      return errors;
    }
  }

  function subscribe(job: Job, release: () => void, report: () => void): Feed {
    checkRoom(subscriptions, 'subscriptions');
    const { feed } = runner.subscribe(job, () => {
      subscriptions.delete(feed);
      release();
    });
    subscriptions.add(feed);
    report();
    return feed;
  }

  /** As a feed, a query hears when the client gives it up. graphql-ws tells a promise nothing. */
  function execute(job: Job, release: () => void, report: (errors?: readonly GraphQLError[]) => void): Feed {
    checkRoom(others, 'queries and mutations');
    const abort = new AbortController();
    const running = runner.execute(job, abort.signal).finally(release);
    const results = [running];
    const feed = createFeed(
      async () => results.pop(),
      () => {
        others.delete(feed);
        abort.abort();
        closeIfDismissed();
      },
    );
    others.add(feed);
    running.then(
      ({ errors }) => report(errors),
      (thrown: unknown) => report(present(thrown, 'request')),
    );
    return feed;
  }

  const feedOf = ({ contextValue }: ExecutionArgs) => contextValue as Feed;
  const closed = makeServer({
    connectionInitWaitTimeout: INIT_WAIT_MS,
    onConnect: ({ connectionParams }) => connect(connectionParams),
    onSubscribe: (_context, _id, params) => start(params),
    execute: feedOf,
    subscribe: feedOf,
    onError: (_context, _id, _params, errors) =>
      errors
        .flatMap((error) => present(error.originalError ?? error, 'execution'))
        .map((error) => error.toJSON()),
  }).opened(
    {
      ...link,
      protocol: socket.protocol,
      onMessage: (handle) => socket.on('message', (data: Buffer) => receive(data, handle)),
    },
    undefined,
  );

  function receive(data: Buffer, handle: (text: string) => Promise<void>): void {
    if (socket.readyState !== socket.OPEN) return;
    try {
      checkJsonBounds(data);
    } catch (error) {
      return link.close(TOO_BIG, (error as AuditError).message);
    }
    bytes = data.length;
    // It rejects for a message that only a server may send.
    handle(data.toString()).catch(() => link.close(CloseCode.BadRequest, 'Invalid message received'));
  }

  socket.once('close', (code) => {
    unwatch?.();
    for (const feed of [...subscriptions, ...others]) void feed.return();
    void closed(code);
  });

  return { hasCaller: () => Boolean(identity?.caller) };
}

function checkRoom(feeds: ReadonlySet<Feed>, what: string): void {
  if (feeds.size < LIMITS.subscriptionsPerSocket) return;
  const message = `A socket may hold ${LIMITS.subscriptionsPerSocket} ${what} at once. End one, or open another socket.`;
  throw new AuditError('LIMIT_EXCEEDED', message);
}
