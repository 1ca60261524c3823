import { LIMITS } from '../../limits.js';
import { openSocket, type Socket, type SocketOptions } from './socket.js';

/** Shares sockets among a client's tails. A socket closes with its last one. */
export function createSocketPool(): (options: SocketOptions) => Socket {
  let sockets: Socket[] = [];

  return (options) => {
    sockets = sockets.filter((socket) => !socket.closed && socket.authorization === options.authorization);
    let socket = sockets.find(({ subscriptions }) => subscriptions < LIMITS.subscriptionsPerSocket);
    if (!socket) sockets.push((socket = openSocket(options)));
    return socket;
  };
}

/** Node 20 has no WebSocket of its own. For a browser or an edge runtime, bundlers swap `ws` for a stub. */
export async function findWebSocket(): Promise<typeof WebSocket | undefined> {
  const found = globalThis.WebSocket ?? (await import('ws').catch(() => undefined))?.default;
  return found?.OPEN === 1 ? found : undefined;
}
