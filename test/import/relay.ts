import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import { text } from 'node:stream/consumers';

export interface Exchange {
  path: string;
  body: string;
  res: ServerResponse;
  /** Sends the request on to the gateway. */
  forward(): Promise<Response>;
}

/** A proxy on loopback. `meddle` may answer a request itself, and then returns true. */
export async function startRelay(gatewayUrl: string, meddle: (exchange: Exchange) => Promise<boolean>) {
  const server = createServer(async (req, res) => {
    const body = await text(req);
    const headers = { authorization: req.headers.authorization ?? '', 'content-type': 'application/json' };
    const forward = () =>
      fetch(gatewayUrl + req.url, { method: req.method, headers, body: body || undefined });
    if (await meddle({ path: req.url!, body, res, forward })) return;
    const answer = await forward();
    res.writeHead(answer.status).end(Buffer.from(await answer.arrayBuffer()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as any).port}`,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
