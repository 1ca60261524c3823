import { once } from 'node:events';
import type { IncomingMessage } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Request } from '@whatwg-node/fetch';
import { handleProtocols } from 'graphql-ws';
import { WebSocketServer, type WebSocket } from 'ws';
import { shuttingDown } from '../../../errors.js';
import { LIMITS } from '../../../limits.js';
import { ANONYMOUS_BYTES } from '../../http/access.js';
import type { Origins } from '../../http/origins.js';
import type { UpgradeHandler } from '../../http/upgrade.js';
import { type ConnectionOptions, openConnection } from './connection.js';
import { createLink } from './link.js';

const GOING_AWAY = 1001;
const CLOSE_WAIT_MS = 1000;
/** A peer is dropped when it has been silent for this many pings. */
const MISSED_PINGS = 2;

interface SocketOptions extends ConnectionOptions {
  readonly origins: Origins;
  readonly pingMs?: number | undefined;
}

export interface SocketServer {
  readonly upgrade: UpgradeHandler;
  count(): number;
  /** Closes every socket with a code on which clients connect again. */
  close(): Promise<void>;
}

export function createSocketServer(options: SocketOptions): SocketServer {
  const { origins, pingMs = 30_000 } = options;
  const server = new WebSocketServer({
    noServer: true,
    maxPayload: LIMITS.bodyBytes,
    handleProtocols,
    verifyClient: ({ req }, answer) =>
      answer(origins.allows(requestOf(req)), 403, 'This origin is not allowed.'),
  });

  function accept(socket: WebSocket, req: IncomingMessage): void {
    const link = createLink(socket, req.socket);
    const connection = openConnection(
      socket,
      link,
      { request: requestOf(req), address: req.socket.remoteAddress ?? '' },
      options,
    );
    let missed = 0;
    let [unfinished, refused] = [0, 0];

    const pinger = setInterval(() => (missed++ < MISSED_PINGS ? socket.ping() : socket.terminate()), pingMs);
    socket.once('close', () => clearInterval(pinger));
    // On a bad frame `ws` closes the socket itself, with the fitting code. Unheard, the event would throw.
    socket.on('error', () => undefined);
    socket.on('message', () => (unfinished = 0));

    // Counted beneath `ws`, which would gather a whole 16 MiB message for anyone.
    req.socket.prependListener('data', (chunk: Buffer) => {
      missed = 0;
      if (connection.reserve((unfinished += chunk.length))) return;
      if ((refused += chunk.length) > 3 * ANONYMOUS_BYTES) socket.terminate();
    });
  }

  async function close(): Promise<void> {
    // The last results are a few promises away from their sockets.
    await nextTurn();
    const sockets = [...server.clients];
    for (const socket of sockets) socket.close(GOING_AWAY, shuttingDown().message);
    const deadline = setTimeout(() => sockets.forEach((socket) => socket.terminate()), CLOSE_WAIT_MS);
    server.close();
    await once(server, 'close');
    clearTimeout(deadline);
  }

  return {
    upgrade: (req, stream, head) => server.handleUpgrade(req, stream, head, accept),
    count: () => server.clients.size,
    close,
  };
}

function requestOf({ url, headers, socket }: IncomingMessage): Request {
  const origin = `${'encrypted' in socket ? 'https' : 'http'}://${headers.host ?? 'localhost'}`;
  return new Request(origin + url, { headers: { ...headers } as Record<string, string> });
}
