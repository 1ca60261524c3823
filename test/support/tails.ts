import { once } from 'node:events';
import { get, type IncomingMessage } from 'node:http';
import { createInterface } from 'node:readline';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import {
  createClient,
  type AuditEvent,
  type Client,
  type ClientOptions,
  type TailOptions,
} from '../../src/client/index.js';

interface Gateway {
  url: string;
  adminKey: string;
}

let logs = 0;

/** An admin's client on a new log, so that tests can share a gateway. */
export async function clientOnNewLog(gateway: Gateway, options: Partial<ClientOptions> = {}) {
  const log = `log-${++logs}`;
  const admin = createClient({ url: gateway.url, token: gateway.adminKey });
  await admin.request('mutation ($log: String!) { createLog(input: { name: $log }) { id } }', { log });
  const another = (more: Partial<ClientOptions> = {}) =>
    createClient({ url: gateway.url, token: gateway.adminKey, log, ...options, ...more });
  return { log, client: another(), another };
}

export async function mintToken(client: Client, input: any = {}): Promise<string> {
  const mutation = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
  return (
    await client.request<any>(mutation, {
      input: { subject: 'reader', unrestricted: !input.restriction, ...input },
    })
  ).createToken.token;
}

/** Where the log ends now. */
export async function endOf(client: Client, log: string): Promise<string> {
  return (await client.request<any>('query ($log: String) { log(name: $log) { tailCursor } }', { log })).log
    .tailCursor;
}

export async function all<Item>(items: AsyncIterable<Item>) {
  const list: Item[] = [];
  for await (const item of items) list.push(item);
  return list;
}

export const numbered = (count: number, from = 0) => Array.from({ length: count }, (_, i) => from + i);

export const messagesOf = (events: readonly Pick<AuditEvent, 'fields'>[]) =>
  events.map(({ fields }) => fields.message);

/** Reads a tail of our client in the background until the test ends. */
export async function follow(client: Client, options: TailOptions = {}) {
  const states: string[] = [];
  const causes: any[] = [];
  const tail = client.tail({
    ...options,
    onState(state, error) {
      states.push(state);
      if (error) causes.push(error);
    },
  });
  onTestFinished(tail.close);
  const events: AuditEvent[] = [];
  /** The error that ended it, if any did. */
  const ended = (async () => {
    for await (const event of tail) events.push(event);
  })().catch((error) => error);
  await tail.ready;
  return {
    tail,
    events,
    states,
    causes,
    ended,
    /** Waits for the event with this message, and returns every message so far. */
    async through(message: string) {
      await expect.poll(() => messagesOf(events).includes(message)).toBe(true);
      return messagesOf(events);
    },
  };
}

const EDGE = '{ cursor node { position fields } }';
export const TAIL = `subscription ($query: String, $log: String, $after: String) { edge: tail(query: $query, log: $log, after: $after) ${EDGE} }`;
export const SAVED_TAIL = `subscription ($id: ID!, $after: String) { edge: tailSavedQuery(id: $id, after: $after) ${EDGE} }`;

/** What a bare subscription was sent. Unlike our client it never resumes, so it shows just what the gateway does. */
function received() {
  const events: (AuditEvent & { cursor: string })[] = [];
  const errors: any[] = [];
  return {
    events,
    errors,
    take({ data, errors: more = [] }: any) {
      if (data) events.push({ ...data.edge.node, cursor: data.edge.cursor });
      errors.push(...more);
    },
  };
}

export async function openSocket(url: string, token: string) {
  const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
  onTestFinished(() => socket.terminate());
  const send = (message: object) => socket.send(JSON.stringify(message));
  await once(socket, 'open');
  send({ type: 'connection_init', payload: { authorization: `Bearer ${token}` } });
  await once(socket, 'message');
  const subscriptions: ReturnType<typeof received>[] = [];
  socket.on('message', (text) => {
    const { type, id, payload } = JSON.parse(String(text));
    if (type === 'next') subscriptions[id]!.take(payload);
    if (type === 'error') subscriptions[id]!.take({ errors: payload });
  });
  return {
    socket,
    subscribe(query: string, variables: object) {
      const id = String(subscriptions.push(received()) - 1);
      send({ type: 'subscribe', id, payload: { query, variables } });
      return { ...subscriptions.at(-1)!, leave: () => send({ type: 'complete', id }) };
    },
  };
}

async function overWebSocket(url: string, token: string, query: string, variables: object) {
  const { socket, subscribe } = await openSocket(url, token);
  const { events, errors } = subscribe(query, variables);
  return {
    events,
    errors,
    pause: () => socket.pause(),
    resume: () => socket.resume(),
    cut: () => socket.terminate(),
  };
}

async function overSse(url: string, token: string, query: string, variables: object) {
  const search = new URLSearchParams({ query, variables: JSON.stringify(variables) });
  const headers = { accept: 'text/event-stream', authorization: `Bearer ${token}` };
  const request = get(`${url}/graphql?${search}`, { headers, agent: false });
  const cut = () => void request.on('error', () => {}).destroy();
  onTestFinished(cut);
  const [response] = (await once(request, 'response')) as [IncomingMessage];
  const { events, errors, take } = received();
  const lines = createInterface(response).on('error', () => {});
  lines.on('line', (line) => line.startsWith('data: {') && take(JSON.parse(line.slice(6))));
  return { events, errors, pause: () => lines.pause(), resume: () => lines.resume(), cut };
}

/** For `describe.each`. */
export const TRANSPORTS = [
  { name: 'WebSocket', subscribe: overWebSocket },
  { name: 'SSE', subscribe: overSse },
];
