import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { createClient } from '../../../src/client/index.js';
import { makeLog } from '../../support/events.js';

/** No test asks a name server: this is all the DNS that its gateways have. */
export const HOSTS: Record<string, string[]> = {};

export const QUICK = {
  roundMs: 100,
  firstRetryMs: 5,
  maxRetryMs: 40,
  graceMs: 200,
  resolve: async (host) => HOSTS[host] ?? [],
};

/** Options for a gateway that may reach 127.0.0.1, and no other special address. */
export const forwarding = (changes = {}) => ({
  forwardAllow: ['127.0.0.1'],
  tuning: { forwarding: { ...QUICK, ...changes } },
});

export interface Received {
  path: string;
  headers: Record<string, string>;
  body: string;
  method: string;
  bytes: Buffer;
}

export type Reply = number | { status?: number; body?: unknown; headers?: object } | 'hang' | 'reset';
export type Answer = (request: Received) => Reply | Promise<Reply>;

/** A server on loopback, until the test ends. Set `answer` to change what it does. */
export async function listen(answer: Answer, tls?: https.ServerOptions) {
  async function handle(request, response) {
    const body = await buffer(request).catch(() => undefined);
    if (!body) return;
    const received = {
      path: request.url,
      headers: request.headers,
      body: body.toString(),
      method: request.method,
      bytes: body,
    };
    receiver.requests.push(received);
    const reply = await receiver.answer(received);
    if (reply === 'hang') return;
    if (reply === 'reset') return void request.socket.resetAndDestroy();
    const { status = 200, body: text = '', headers } = typeof reply === 'number' ? { status: reply } : reply;
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    response.end(typeof text === 'string' ? text : JSON.stringify(text));
  }
  const server = tls ? https.createServer(tls, handle) : http.createServer(handle);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  const { port } = server.address() as AddressInfo;
  const url = `${tls ? 'https' : 'http'}://127.0.0.1:${port}`;
  const receiver = { url, port, server, answer, requests: [] as Received[] };
  return receiver;
}

export const eventsIn = ({ body }: Received): any[] => JSON.parse(body).data.events;

/** A webhook that keeps the events of each request that `judge` answers with 200. */
export async function webhook(
  judge: (events: any[], request: Received) => ReturnType<Answer> = () => 200,
  tls?,
) {
  const receiver = await listen(async (request) => {
    const reply = await hook.judge(eventsIn(request), request);
    if (reply === 200) hook.events.push(...eventsIn(request));
    return reply;
  }, tls);
  const hook = Object.assign(receiver, {
    judge,
    events: [] as any[],
    positions: () => hook.events.map(({ position }) => position),
    messages: () => hook.events.map(({ fields }) => fields.message),
  });
  return hook;
}

export const clientOf = (gateway, token = gateway.adminKey, log?: string) =>
  createClient({ url: gateway.url, token, log });

/** A new log, and an admin's client for it. Its forwarders are deleted when the test ends. */
export async function stage(gateway, fields?) {
  const log = await makeLog(gateway, fields);
  const client = clientOf(gateway, undefined, log);
  onTestFinished(async () => {
    await gateway.sql('DELETE FROM auditql.forwarders').catch(() => undefined);
  });
  return {
    log,
    client,
    forwarders: client.forwarders,
    say: (...messages: string[]) => client.log(messages.map((message) => ({ message }))),
    async forward({ url }: { url: string }, input = {}, as = client) {
      const { forwarder, secret } = await as.forwarders.create({
        name: 'Test',
        kind: 'WEBHOOK',
        url,
        log,
        ...input,
      });
      const { id } = forwarder;
      return { id, secret: secret!, status: async () => (await client.forwarders.get(id))!.status };
    },
  };
}

export async function keyFor(gateway, input) {
  const { createApiKey } = await gateway.data(
    'mutation ($input: CreateApiKeyInput!) { createApiKey(input: $input) { secret apiKey { id } } }',
    { input: { name: 'Tenant admin', scopes: ['READ', 'FORWARD'], ...input } },
  );
  const revoke = () =>
    gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', createApiKey.apiKey);
  return { secret: createApiKey.secret as string, revoke };
}

export function deferred<T = void>() {
  let resolve!: (value: T) => void;
  return Object.assign(new Promise<T>((done) => (resolve = done)), { resolve });
}

/** A webhook that keeps the alerts of each request that `judge` does not answer with an error status. */
export async function alertHook(judge: (alerts: any[]) => ReturnType<Answer> = () => 200) {
  const receiver = await listen(async ({ body }) => {
    const { alerts } = JSON.parse(body).data;
    const reply = await hook.judge(alerts);
    if (typeof reply === 'string' || reply === 200) hook.arrivals.push(...alerts);
    return reply;
  });
  const hook = Object.assign(receiver, {
    judge,
    arrivals: [] as any[],
    /** Without exact repeats. */
    alerts: (): any[] => [...new Map(hook.arrivals.map((alert) => [JSON.stringify(alert), alert])).values()],
  });
  return hook;
}
