import { AuditError } from '../../errors.js';
import { hasCode } from '../failure.js';
import type { TransportOptions } from '../transport.js';
import { createSocketPool, findWebSocket } from './socket-pool.js';
import type { Operation, Sink, Socket } from './socket.js';
import { subscribeOverSse } from './sse.js';

/** `auto` takes SSE where there is no WebSocket, or where one cannot be opened. */
export type TailTransport = 'auto' | 'websocket' | 'sse';

export type Listener = Omit<Sink, 'end'>;

/** Subscribes until `signal` aborts, which resolves, or until the subscription fails, which rejects. */
export type Subscribe = (operation: Operation, listener: Listener, signal: AbortSignal) => Promise<void>;

export interface SubscribeOptions extends TransportOptions {
  readonly keepAliveMs: number;
  readonly transport: TailTransport;
}

export function createSubscribe(options: SubscribeOptions): Subscribe {
  const { credential, keepAliveMs, transport } = options;
  const socketFor = createSocketPool();

  return async (operation, listener, signal) => {
    const endpoint = options.endpoint();
    const WebSocket = transport === 'sse' ? undefined : await findWebSocket();
    if (!WebSocket && transport === 'websocket') {
      throw new AuditError(
        'BAD_USER_INPUT',
        'There is no WebSocket here. Set `transport` to "auto" or "sse".',
      );
    }
    const authorization = await credential.authorization();
    if (signal.aborted) return;

    const overSse = (): Promise<void> =>
      subscribeOverSse(options, { operation, authorization }, listener, signal);
    let opened = false;
    const open = (): void => ((opened = true), listener.open());
    try {
      if (!WebSocket) return await overSse();
      const socket = socketFor({ WebSocket, endpoint, authorization, keepAliveMs });
      await overSocket(socket, operation, { ...listener, open }, signal).catch((error: unknown) => {
        // A proxy or host may pass requests and no upgrade. The next connection tries a socket again.
        const blocked = !opened && hasCode(error, 'UNAVAILABLE') && error.details.reason === 'UNREACHABLE';
        if (!blocked || transport !== 'auto') throw error;
        return overSse();
      });
    } catch (error) {
      if (hasCode(error, 'UNAUTHENTICATED')) credential.refused(authorization);
      throw error;
    }
  };
}

function overSocket(
  socket: Socket,
  operation: Operation,
  listener: Listener,
  signal: AbortSignal,
): Promise<void> {
  return new Promise((resolve, reject) => {
    const unsubscribe = socket.subscribe(operation, {
      ...listener,
      end(error) {
        signal.removeEventListener('abort', leave);
        reject(error);
      },
    });
    function leave(): void {
      unsubscribe();
      resolve();
    }
    if (signal.aborted) leave();
    else signal.addEventListener('abort', leave, { once: true });
  });
}
