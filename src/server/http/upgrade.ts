import type { IncomingMessage, Server } from 'node:http';
import type { Duplex } from 'node:stream';
import { locate } from './paths.js';

export type UpgradeHandler = (req: IncomingMessage, socket: Duplex, head: Buffer) => void;

export function isWebSocket(req: IncomingMessage): boolean {
  return req.headers.upgrade?.toLowerCase() === 'websocket';
}

/** Listens for a server's `upgrade` events. Sockets at other paths are left to the app, if it listens too. */
export function upgradeHandler(graphql: UpgradeHandler, basePath: string): UpgradeHandler {
  return (req, socket, head) => {
    const { server } = socket as Duplex & { server?: Server };
    const isShared = (server?.listenerCount('upgrade') ?? 0) > 1;
    const { path, isPrefixed } = locate(req.url ?? '/', basePath);
    if (isWebSocket(req) && path === '/graphql' && (isPrefixed || !isShared))
      return graphql(req, socket, head);
    if (isShared) return;
    if (server && !isWebSocket(req) && !('encrypted' in socket)) {
      // Java's HttpClient and `curl --http2` offer h2c with an ordinary request, so it is read again as one.
      socket.unshift(Buffer.concat([headWithoutUpgrade(req), head]));
      return void server.emit('connection', socket);
    }
    socket.on('error', () => undefined);
    socket.end('HTTP/1.1 404 Not Found\r\nConnection: close\r\n\r\n', () => socket.destroy());
  };
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const headers = rawHeaders.flatMap((name, i) =>
    i % 2 === 0 && name.toLowerCase() !== 'upgrade' ? `${name}: ${rawHeaders[i + 1]}\r\n` : [],
  );
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${headers.join('')}\r\n`, 'latin1');
}
