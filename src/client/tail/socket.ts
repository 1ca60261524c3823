import type { Message } from 'graphql-ws';
import { AuditError, type ErrorCode } from '../../errors.js';
import { errorOf, unreachable } from '../failure.js';

export interface Sink {
  /** The server has accepted the socket, and has been sent the subscription. */
  open(): void;
  /** `size` is the length of the message that carried the data. */
  next(data: unknown, size: number): void;
  /** Called at most once, and never after unsubscribing. */
  end(error: Error): void;
}

export interface Operation {
  readonly query: string;
  readonly variables: object;
}

export interface Socket {
  readonly authorization: string | undefined;
  readonly closed: boolean;
  readonly subscriptions: number;
  subscribe(operation: Operation, sink: Sink): () => void;
}

export interface SocketOptions {
  readonly WebSocket: typeof WebSocket;
  readonly endpoint: URL;
  readonly authorization: string | undefined;
  readonly keepAliveMs: number;
}

/** Every other close code is worth a new connection. */
const CODE_OF_CLOSE: Readonly<Record<number, ErrorCode>> = {
  1009: 'LIMIT_EXCEEDED',
  4400: 'BAD_USER_INPUT',
  4401: 'UNAUTHENTICATED',
  4403: 'UNAUTHENTICATED',
};

/**
 * One connection of the graphql-ws protocol. It never reconnects, since only a tail knows where to resume;
 * graphql-ws's own client also hides the size of messages, and cannot give up on a handshake that hangs.
 */
export function openSocket({ WebSocket, endpoint, authorization, keepAliveMs }: SocketOptions): Socket {
  const socket = new WebSocket(endpoint.href.replace(/^http/, 'ws'), 'graphql-transport-ws');
  const subscriptions = new Map<string, { operation: Operation; sink: Sink }>();
  let state: 'connecting' | 'open' | 'closed' = 'connecting';
  let lastId = 0;
  let silentBeats = 0;
  let idle: ReturnType<typeof setTimeout> | undefined;

  // Beats are counted rather than timed, so a process that was suspended asks before it gives up.
  const heartbeat = setInterval(() => {
    if (++silentBeats > 3) close(unreachable(endpoint, new Error('the connection went silent')));
    else if (silentBeats > 1 && state === 'open') send({ type: 'ping' });
  }, keepAliveMs);

  function send(message: { type: `${Message['type']}`; id?: string; payload?: object }): void {
    if (socket.readyState === WebSocket.OPEN) socket.send(JSON.stringify(message));
  }

  function start(id: string): void {
    const subscription = subscriptions.get(id);
    if (!subscription) return;
    send({ type: 'subscribe', id, payload: subscription.operation });
    subscription.sink.open();
  }

  function remove(id: string): Sink | undefined {
    const sink = subscriptions.get(id)?.sink;
    if (sink && subscriptions.delete(id) && subscriptions.size === 0) {
      // Deferred, so that a tail which subscribes again at once keeps its connection.
      clearTimeout(idle);
      idle = setTimeout(() => subscriptions.size === 0 && close());
    }
    return sink;
  }

  function close(error?: Error): void {
    if (state === 'closed') return;
    state = 'closed';
    clearInterval(heartbeat);
    // A dead peer never answers a polite close, and `ws` would keep the process alive waiting for it.
    if (error && 'terminate' in socket) (socket.terminate as () => void)();
    else socket.close(1000);
    if (error) for (const id of [...subscriptions.keys()]) remove(id)?.end(error);
  }

  function receive(message: Message, size: number): void {
    if (message.type === 'next') {
      const { data, errors } = message.payload;
      if (!errors?.length) return subscriptions.get(message.id)?.sink.next(data, size);
      send({ type: 'complete', id: message.id });
      remove(message.id)?.end(errorOf(errors));
    } else if (message.type === 'error') {
      remove(message.id)?.end(errorOf(message.payload));
    } else if (message.type === 'complete') {
      remove(message.id)?.end(new AuditError('UNAVAILABLE', 'The server ended the tail.'));
    } else if (message.type === 'ping') {
      send({ type: 'pong' });
    } else if (message.type === 'connection_ack' && state === 'connecting') {
      state = 'open';
      [...subscriptions.keys()].forEach(start);
    }
  }

  socket.onopen = () => send({ type: 'connection_init', payload: { authorization } });
  socket.onerror = (event) => close(unreachable(endpoint, 'error' in event ? event.error : undefined));
  socket.onclose = ({ code, reason }) => {
    const known = CODE_OF_CLOSE[code];
    if (known) close(new AuditError(known, reason || `The server closed the connection with code ${code}.`));
    else close(unreachable(endpoint, new Error(reason || 'the connection closed')));
  };
  socket.onmessage = ({ data }: MessageEvent<string>) => {
    if (state === 'closed') return;
    silentBeats = 0;
    try {
      receive(JSON.parse(data) as Message, data.length);
    } catch (cause) {
      close(new Error(`${endpoint.href} sent something that is not a graphql-ws message.`, { cause }));
    }
  };

  return {
    authorization,
    get closed() {
      return state === 'closed';
    },
    get subscriptions() {
      return subscriptions.size;
    },
    subscribe(operation, sink) {
      const id = String(++lastId);
      subscriptions.set(id, { operation, sink });
      if (state === 'open') start(id);
      return () => {
        if (remove(id) && state === 'open') send({ type: 'complete', id });
      };
    },
  };
}
