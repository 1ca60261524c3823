import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { isIPv6, type AddressInfo, type Socket } from 'node:net';
import { isWebSocket, type UpgradeHandler } from './upgrade.js';

/** Longer than a load balancer's usual minute, so that it never sends into a connection that we are closing. */
const KEEP_ALIVE_MS = 65_000;

export interface Handlers {
  handle(req: IncomingMessage, res: ServerResponse): void;
  readonly upgrade: UpgradeHandler;
}

export interface Listener {
  readonly url: string;
  /** Takes no new connection, and closes each open one once it has finished its request. */
  stopAccepting(): void;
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
    handlers.handle(req, res);
  });
  server.on('upgrade', (req, socket, head) => {
    if (isWebSocket(req)) connections.set(req.socket, 'upgraded');
    handlers.upgrade(req, socket, head);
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
    stopAccepting() {
      draining = true;
      server.close();
      for (const [socket, state] of connections) {
        if (state === undefined) socket.destroySoon();
        else if (state !== 'upgraded') state.shouldKeepAlive = false;
      }
    },
    cut() {
      for (const socket of connections.keys()) socket.destroy();
    },
  };
}

function urlOf({ address, port }: AddressInfo): string {
  if (address === '0.0.0.0' || address === '::') return `http://127.0.0.1:${port}`;
  return `http://${isIPv6(address) ? `[${address}]` : address}:${port}`;
}
