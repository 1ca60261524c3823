import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { Transform } from 'node:stream';
import { onTestFinished } from 'vitest';

/** A TCP relay to a server, which lets a test do what networks do. It closes with the test. */
export async function startProxy(target: string) {
  const links = new Set<{ near: Socket; far: Socket }>();
  const server = createServer((near) => {
    proxy.connections++;
    if (proxy.down) return near.resetAndDestroy();
    const { hostname, port } = new URL(proxy.target);
    const link = { near, far: connect(Number(port), hostname) };
    links.add(link);
    near.on('data', (chunk) => (proxy.sent += chunk.toString('latin1')));
    link.far.on('data', () => {
      if (proxy.answersToLose === 0) return;
      proxy.answersToLose--;
      near.destroy();
    });
    const rewriting = new Transform({ transform: (chunk, _, done) => done(null, proxy.rewrite(chunk)) });
    near.pipe(link.far).pipe(rewriting).pipe(near);
    for (const socket of [near, link.far]) {
      socket.on('error', () => {});
      socket.on('close', () => (links.delete(link), near.destroy(), link.far.destroy()));
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const proxy = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** Where new connections go. */
    target,
    /** Resets new connections. */
    down: false,
    /** Cuts this many connections just as the gateway answers on them. */
    answersToLose: 0,
    /** Changes what the server answers. */
    rewrite: (answer: Buffer): Buffer => answer,
    /** How many connections clients have begun. */
    connections: 0,
    get open() {
      return links.size;
    },
    /** What clients have sent. */
    sent: '',
    /** How many WebSocket handshakes have come through. */
    get upgrades() {
      return proxy.sent.match(/^upgrade: websocket/gim)?.length ?? 0;
    },
    cut() {
      for (const { near } of links) near.destroy();
    },
    /** The open connections pass nothing more, and neither end is told. */
    freeze() {
      for (const { near, far } of links) for (const socket of [near, far]) socket.unpipe().pause();
    },
  };
  onTestFinished(() => {
    server.close();
    proxy.cut();
  });
  return proxy;
}
