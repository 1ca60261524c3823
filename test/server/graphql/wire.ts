import { once } from 'node:events';
import { request, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { expect } from 'vitest';
import WebSocket from 'ws';
import type { Answer } from '../../support/gateway.js';

interface Server {
  url: string;
  adminKey: string;
}

export type Socket = Awaited<ReturnType<typeof openSocket>>;

export function post(server: Server, body: unknown, headers: Record<string, string> = {}) {
  return fetch(`${server.url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: `Bearer ${server.adminKey}`, ...headers },
    body: typeof body === 'string' || Buffer.isBuffer(body) ? (body as string) : JSON.stringify(body),
  });
}

/** A socket on which the test speaks graphql-ws by hand, so that it sees each message and close code. */
export async function openSocket(server: Server, options: WebSocket.ClientOptions = {}) {
  const ws = new WebSocket(`${server.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws', options);
  const messages: any[] = [];
  let ended: { code: number; reason: string } | undefined;
  let ids = 0;
  ws.on('message', (data) => messages.push(JSON.parse(String(data))));
  const closed = new Promise<{ code: number; reason: string }>((resolve) =>
    ws.on('close', (code, reason) => resolve((ended = { code, reason: String(reason) }))),
  );
  await once(ws, 'open');
  ws.on('error', () => undefined);

  const send = (message: unknown) => ws.send(typeof message === 'string' ? message : JSON.stringify(message));
  const about = (id: string) => messages.filter((message) => message.id === id);

  async function until<T>(find: () => T): Promise<NonNullable<T>> {
    while (!find() && !ended) {
      await new Promise<void>((resolve) => {
        const wake = () => (ws.off('message', wake).off('close', wake), resolve());
        ws.on('message', wake).on('close', wake);
      });
    }
    if (!find()) throw new Error(`The socket closed: ${ended!.code} ${ended!.reason}`);
    return find()!;
  }

  function start(query: string, variables?: object): string {
    const id = String(++ids);
    send({ id, type: 'subscribe', payload: { query, variables } });
    return id;
  }

  /** The first result or the errors of an operation, in the shape that HTTP gives. */
  async function answer(id: string): Promise<Answer> {
    const { type, payload } = await until(() => about(id)[0]);
    return type === 'error' ? { errors: payload } : payload;
  }

  return {
    ws,
    messages,
    closed,
    send,
    about,
    until,
    start,
    answer,
    gql: (q: string, v?: object) => answer(start(q, v)),
  };
}

export async function connect(server: Server, token: string | null = server.adminKey, options = {}) {
  const socket = await openSocket(server, options);
  socket.send({
    type: 'connection_init',
    payload: token === null ? {} : { authorization: `Bearer ${token}` },
  });
  await socket.until(() => socket.messages.find(({ type }) => type === 'connection_ack'));
  return socket;
}

/** Server-sent events, read only as the test asks. It resolves once the server has accepted the subscription. */
export async function openStream(server: Server, query: string, variables?: object, token = server.adminKey) {
  const headers = {
    'content-type': 'application/json',
    accept: 'text/event-stream',
    authorization: `Bearer ${token}`,
  };
  const req = request(`${server.url}/graphql`, { method: 'POST', headers }).end(
    JSON.stringify({ query, variables }),
  );
  const [res] = (await once(req, 'response')) as [IncomingMessage];
  res.on('error', () => undefined);
  let lines: AsyncIterator<string> | undefined;

  /** Undefined once the stream has ended. */
  async function next(): Promise<Answer | undefined> {
    lines ??= createInterface({ input: res })[Symbol.asyncIterator]();
    for (let line = await lines.next(); !line.done; line = await lines.next()) {
      if (line.value.startsWith('data: ')) return JSON.parse(line.value.slice(6));
    }
  }
  return { res, next, close: () => req.destroy() };
}

export function expectRefusal(answer: Answer | undefined, code: string, message: RegExp = /./, details = {}) {
  expect(answer?.errors?.[0]).toMatchObject({
    message: expect.stringMatching(message),
    extensions: { code, ...details },
  });
}
