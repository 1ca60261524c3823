import { Request } from '@whatwg-node/fetch';
import type { ExecutionArgs, ExecutionResult, GraphQLError, OperationTypeNode } from 'graphql';
import { CloseCode, makeServer } from 'graphql-ws';
import { type GraphQLParams, isAsyncIterable, type YogaServer } from 'graphql-yoga';
import type { WebSocket } from 'ws';
import type { Auth } from '../../../auth/index.js';
import { invalidCredential } from '../../../auth/refusals.js';
import { AuditError } from '../../../errors.js';
import type { Fairness } from '../../../fairness/index.js';
import type { Holding } from '../../../fairness/memory.js';
import { ABANDONED, LONG_TURN_MS, startWork } from '../../../fairness/work.js';
import { LIMITS } from '../../../limits.js';
import { newUsage } from '../../../schema/context.js';
import { ANONYMOUS_BYTES, type Access, type Authentication } from '../../http/access.js';
import { type Admission, type Sender, tenantOfSender } from '../../http/admission.js';
import type { Peer } from '../../http/exchange.js';
import { parseJson } from '../../http/json-bounds.js';
import type { Metrics } from '../../metrics.js';
import type { Delivery, ServerContext } from '../context.js';
import { type MaskError, withoutStatus } from '../errors.js';
import { reportOutcome } from '../plugins/metrics.js';
import { createResultStream, type ResultStream } from '../result-stream.js';
import type { Link } from './link.js';

const TOO_BIG = 1009;
const TRY_AGAIN_LATER = 1013;
const SOCKET_BYTES = 16 * 1024;
const INIT_WAIT_MS = 10_000;
/** graphql-ws wants a document only to choose between `execute` and `subscribe`, which here are the same. */
const PLACEHOLDER = { document: { definitions: [{ kind: 'OperationDefinition', operation: 'query' }] } };

export interface ConnectionOptions {
  readonly auth: Auth;
  readonly access: Access;
  readonly admission: Admission;
  readonly fairness: Fairness;
  readonly metrics: Metrics;
  readonly maskError: MaskError;
  /** Runs an operation through Yoga and all of its plugins. */
  readonly run: YogaServer<ServerContext, object>['getResultForParams'];
}

export interface Connection {
  /** Is told how much of a message has come. It closes the socket, and gives false, if there is no room for that. */
  reserve(bytes: number): boolean;
}

/** Speaks the graphql-ws protocol on one socket. */
export function openConnection(
  socket: WebSocket,
  link: Link,
  peer: Peer,
  options: ConnectionOptions,
): Connection {
  const { auth, access, admission, fairness, metrics, maskError, run } = options;
  /** Each operation's type is known once it has been parsed. */
  const operations = new Map<ResultStream, OperationTypeNode | undefined>();
  // Plugins see each operation as a POST, with the headers of the handshake.
  const request = new Request(peer.request.url, { method: 'POST', headers: [...peer.request.headers] });
  let authentication: Authentication | undefined;
  let dismissal: AuditError | undefined;
  let unwatch: (() => void) | undefined;
  /** The messages that have come and not been handled. The socket is not read while there are any. */
  const unread: Buffer[] = [];
  const sender = (): Sender => authentication?.caller ?? peer.address;
  const cut = (): void => socket.terminate();
  /** For the message that is arriving, and for the socket itself. */
  let arriving: Holding | undefined;
  let own: Holding | undefined;

  async function connect(params: Readonly<Record<string, unknown>> = {}): Promise<boolean> {
    const header = params.authorization ?? params.Authorization;
    if (header != null && (typeof header !== 'string' || /[^ -~]/.test(header))) {
      closeFor(invalidCredential('"authorization" must be printable text: "Bearer …".'));
      return false;
    }
    if (header) for (const { headers } of [peer.request, request]) headers.set('authorization', header);
    authentication = await access.authenticate(peer);
    if (socket.readyState !== socket.OPEN) return false;
    try {
      own = fairness.memory.TAIL_MEMORY.open(tenantOfSender(sender()));
      own.resize(SOCKET_BYTES);
    } catch (refusal) {
      closeFor(refusal);
    }
    if (authentication.caller) unwatch = auth.watch(authentication.caller, dismiss);
    // Someone who sent no credential may still introspect.
    else if ((authentication.refusal as AuditError | undefined)?.details?.reason !== 'MISSING')
      closeFor(authentication.refusal);
    return socket.readyState === socket.OPEN;
  }

  /** 4403 makes a client renew its credential, so an outage must have another code. */
  function closeFor(thrown: unknown): void {
    const { message: reason, extensions } = maskError(thrown);
    const isRefused = extensions.code === 'UNAUTHENTICATED' || extensions.code === 'FORBIDDEN';
    link.close(isRefused ? CloseCode.Forbidden : TRY_AGAIN_LATER, reason);
  }

  /** Each tail is told why, and then the socket closes, so that the next one has a new credential. */
  function dismiss(refusal: AuditError): void {
    authentication = { caller: null, refusal };
    for (const [stream, type] of operations) if (type === 'subscription') stream.fail(refusal);
    dismissal = refusal;
    closeIfDismissed();
  }

  /** As over HTTP, what has begun may finish: a writer must learn whether its events were stored. */
  function closeIfDismissed(): void {
    if (dismissal && operations.size === 0) setImmediate(closeFor, dismissal);
  }

  function checkRoom(type: OperationTypeNode): void {
    const isTail = type === 'subscription';
    const alike = [...operations.values()].filter((other) => other && (other === 'subscription') === isTail);
    if (alike.length < LIMITS.subscriptionsPerSocket) return;
    const what = isTail ? 'subscriptions' : 'queries and mutations';
    const advice = `A socket may hold ${LIMITS.subscriptionsPerSocket} ${what} at once. End one, or open another socket.`;
    throw new AuditError('LIMIT_EXCEEDED', advice);
  }

  /** A query is a stream too, so that it hears when the client gives it up. graphql-ws tells a promise nothing. */
  function start(params: GraphQLParams, bytes: number): ResultStream {
    const leaving = new AbortController();
    const share = admission.shareOf(sender(), cut);
    let results: AsyncIterator<ExecutionResult> | Iterator<ExecutionResult> | undefined;
    const delivery: Delivery = {
      transport: 'websocket',
      startedAt: performance.now(),
      signal: leaving.signal,
      usage: newUsage(share.result),
      share,
      authentication,
      incremental: true,
      accept(type) {
        checkRoom(type);
        if (operations.has(stream)) operations.set(stream, type);
      },
    };

    async function open(): Promise<void> {
      try {
        admission.admit(sender());
        share.body.resize(bytes);
        const result = await run({ params, request }, { delivery });
        results = isAsyncIterable(result) ? result[Symbol.asyncIterator]() : [result!].values();
      } catch (error) {
        const result = { errors: [maskError(error)] };
        reportOutcome(metrics, { delivery }, result);
        results = [result].values();
      }
    }

    async function pull(): Promise<IteratorResult<ExecutionResult>> {
      if (!results) await opening;
      const step = await results!.next();
      const result: ExecutionResult | undefined = step.value;
      result?.errors?.forEach(withoutStatus);
      // The protocol has a message of its own for errors that end an operation.
      if (result?.errors && !('data' in result)) throw new AggregateError(result.errors);
      return step;
    }

    const stream = createResultStream(pull, () => {
      operations.delete(stream);
      leaving.abort(ABANDONED);
      void opening.then(share.close);
      closeIfDismissed();
    });
    operations.set(stream, undefined);
    const opening = open();
    return stream;
  }

  const streamOf = ({ contextValue }: ExecutionArgs): ResultStream => contextValue as ResultStream;
  const closed = makeServer({
    connectionInitWaitTimeout: INIT_WAIT_MS,
    onConnect: ({ connectionParams }) => connect(connectionParams),
    // It is called before `handle` returns, so the message is still the first of the unread.
    onSubscribe: (_context, _id, { query, operationName, variables, extensions }) =>
      ({
        ...PLACEHOLDER,
        contextValue: start(
          { query, operationName, variables, extensions } as GraphQLParams,
          unread[0]!.length,
        ),
      }) as unknown as ExecutionArgs,
    execute: streamOf,
    onError: (_context, _id, _params, [{ originalError } = {} as GraphQLError]) =>
      (originalError instanceof AggregateError
        ? (originalError.errors as GraphQLError[])
        : [withoutStatus(maskError(originalError))]
      ).map((error) => error.toJSON()),
  }).opened(
    {
      ...link,
      protocol: socket.protocol,
      onMessage: (handle) =>
        socket.on('message', (data: Buffer) => unread.push(data) === 1 && void receive(handle)),
    },
    undefined,
  );

  /** Handles the unread messages in order, each in its tenant's turn. */
  async function receive(handle: (message: string) => Promise<void>): Promise<void> {
    const work = startWork({ tenant: tenantOfSender(sender()) }, LONG_TURN_MS);
    link.holdReading(true);
    for (; unread.length > 0; unread.shift()) {
      try {
        await work.begin();
        const message = await parseJson(unread[0]!, 'A message', work);
        arriving?.resize(0);
        if (socket.readyState !== socket.OPEN) continue;
        // graphql-ws takes a parsed message too, and then does not round its long numbers. It rejects one that only a
        // server may send.
        if (typeof message === 'string') throw new TypeError();
        handle(message as string).catch(refuseMessage);
      } catch (error) {
        refuseMessage(error);
      }
    }
    link.holdReading(false);
  }

  function refuseMessage(error: unknown): void {
    if (error instanceof AuditError && error.code === 'LIMIT_EXCEEDED') link.close(TOO_BIG, error.message);
    else link.close(CloseCode.BadRequest, 'Invalid message received');
  }

  function reserve(bytes: number): boolean {
    if (bytes <= ANONYMOUS_BYTES) return true;
    if (!authentication?.caller)
      return (link.close(TOO_BIG, 'A message this large needs a credential.'), false);
    try {
      (arriving ??= fairness.memory.REQUEST_MEMORY.open(tenantOfSender(sender()), cut)).resize(bytes);
      return true;
    } catch (refusal) {
      return (closeFor(refusal), false);
    }
  }

  socket.once('close', (code) => {
    unwatch?.();
    arriving?.close();
    own?.close();
    for (const stream of operations.keys()) void stream.return();
    void closed(code);
  });

  return { reserve };
}
