import { LIMITS } from '../../limits.js';
import type { Credential } from '../credential.js';
import { hasCode } from '../failure.js';
import { openSocket, type Operation, type Sink, type Socket } from './socket.js';

/** Subscribes until `signal` aborts, which resolves, or until the subscription fails, which rejects. */
export type Subscribe = (operation: Operation, sink: Omit<Sink, 'end'>, signal: AbortSignal) => Promise<void>;

/** Shares sockets among a client's tails. A socket closes with its last one. */
export function createSocketPool(endpoint: URL, credential: Credential, keepAliveMs: number): Subscribe {
  let sockets: Socket[] = [];

  function socketFor(authorization: string, implementation: typeof WebSocket): Socket {
    sockets = sockets.filter((socket) => !socket.closed && socket.authorization === authorization);
    let socket = sockets.find(({ subscriptions }) => subscriptions < LIMITS.subscriptionsPerSocket);
    if (!socket) {
      socket = openSocket({ WebSocket: implementation, endpoint, authorization, keepAliveMs });
      sockets.push(socket);
    }
    return socket;
  }

  return async (operation, sink, signal) => {
    // Node 20 has no WebSocket. For a browser, bundlers swap `ws` for its empty stub.
    const implementation = globalThis.WebSocket ?? (await import('ws')).default;
    const authorization = await credential.authorization();
    if (signal.aborted) return;
    return new Promise((resolve, reject) => {
      const unsubscribe = socketFor(authorization, implementation).subscribe(operation, {
        ...sink,
        end(error) {
          signal.removeEventListener('abort', leave);
          if (hasCode(error, 'UNAUTHENTICATED')) credential.refused(authorization);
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
  };
}
