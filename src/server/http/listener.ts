import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';

/** Longer than a load balancer's usual minute, so that it never sends into a connection that we are closing. */
const KEEP_ALIVE_MS = 65_000;

export interface Handlers {
  request(req: IncomingMessage, res: ServerResponse): void;
  upgrade(req: IncomingMessage, socket: Duplex, head: Buffer): void;
}

export interface Listener {
  readonly url: string;
  /** Takes no new connection, and resolves when the open ones have finished their requests and closed. */
  drain(): Promise<void>;
  /** Cuts every connection. */
  cut(): void;
}

export async function listen(host: string, port: number, handlers: Handlers): Promise<Listener> {
  /** Each open connection, and the response that it is busy with. */
  const connections = new Map<Socket, ServerResponse | 'upgraded' | undefined>();
  let draining = false;

  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS }, (req, res) => {
    const { socket } = req;
    connections.set(socket, res);
    if (draining) res.shouldKeepAlive = false;
    res.once('finish', () => {
      if (connections.get(socket) !== res) return;
      connections.set(socket, undefined);
      if (draining) socket.destroySoon();
    });
    handlers.request(req, res);
  });
  server.on('upgrade', (req, socket, head) => {
    if (req.headers.upgrade?.toLowerCase() === 'websocket') {
      connections.set(req.socket, 'upgraded');
      handlers.upgrade(req, socket, head);
    } else {
      // Java's HttpClient and `curl --http2` offer h2c with an ordinary request, so it is read again as one.
      socket.unshift(Buffer.concat([headWithoutUpgrade(req), head]));
      server.emit('connection', socket);
    }
  });
  server.on('connection', (socket) => {
    if (connections.has(socket)) return;
    connections.set(socket, undefined);
    socket.once('close', () => connections.delete(socket));
  });

  await once(server.listen(port, host), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const reason =
      cause.code === 'EADDRINUSE' ? 'the port is in use. Choose another with --port' : cause.message;
    throw new Error(`Could not listen on ${host}:${port}: ${reason}.`, { cause });
  });

  return {
    url: urlOf(server.address() as AddressInfo),
    async drain() {
      draining = true;
      const closed = once(server.close(), 'close');
      for (const [socket, state] of connections) {
        if (state === undefined) socket.destroySoon();
        else if (state !== 'upgraded') state.shouldKeepAlive = false;
      }
      await closed;
    },
    cut() {
      for (const socket of connections.keys()) socket.destroy();
    },
  };
}

function headWithoutUpgrade({ method, url, httpVersion, rawHeaders }: IncomingMessage): Buffer {
  const headers = rawHeaders.flatMap((name, i) =>
    i % 2 === 0 && name.toLowerCase() !== 'upgrade' ? `${name}: ${rawHeaders[i + 1]}\r\n` : [],
  );
  return Buffer.from(`${method} ${url} HTTP/${httpVersion}\r\n${headers.join('')}\r\n`, 'latin1');
}

function urlOf({ address, port }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return `http://127.0.0.1:${port}`;
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}
