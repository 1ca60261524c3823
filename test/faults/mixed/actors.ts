import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import WebSocket from 'ws';
import { createRandom } from '../../../src/server/sample/random.js';
import { codeOf, range } from '../../support/events.js';

const APPEND = `mutation ($log: String, $events: [EventInput!]!, $key: String) {
  logEvents(log: $log, events: $events, idempotencyKey: $key) { events { position } } }`;
const TAIL = `subscription ($log: String, $after: String) {
  tail(log: $log, after: $after) { cursor node { position target } } }`;
const REST_MS = 25;

/** A tenant's credential on a log. Its events' targets begin with the tenant's name. */
export interface Seat {
  tenant: string;
  log: string;
  token: string;
}

export interface Run {
  gateways: any[];
  /** Goes up by one at each backup and each rewind. */
  era: number;
  running: boolean;
}

/** Asks any gateway, and again for as long as it is down or answers `UNAVAILABLE`. */
export async function insist(pick: () => any, args: unknown[], onRetry = () => {}) {
  for (const giveUpAt = Date.now() + 60_000; ; await sleep(REST_MS)) {
    const gateway = pick();
    const answer = await gateway.gql(...args).catch(() => undefined);
    if (answer && codeOf(answer) !== 'UNAVAILABLE') return answer;
    const crashed = !answer && /^Node\.js v/m.test(gateway.stderr);
    if (crashed || Date.now() > giveUpAt)
      throw new Error(`A gateway did not recover: ${JSON.stringify(answer)}\n${gateway.stderr.slice(-4000)}`);
    onRetry();
  }
}

export function dataOf({ data, errors }) {
  if (errors) throw new Error(JSON.stringify(errors));
  return data;
}

export function startWriter(run: Run, seat: Seat, seed: number) {
  const random = createRandom(seed);
  const acknowledged: { target: string; position: number; era: number }[] = [];
  const writer = { ...seat, acknowledged, batches: 0, retries: 0, done: Promise.resolve() };
  writer.done = (async () => {
    for (; run.running; writer.batches++) {
      const key = `${seat.tenant}/${seed}/${writer.batches}`;
      const events = range(0, 1 + random.below(3)).map((i) => ({
        message: 'written',
        target: `${key}/${i}`,
        tenantId: seat.tenant,
      }));
      const args = [APPEND, { log: seat.log, events, key }, seat.token];
      const { logEvents } = dataOf(
        await insist(
          () => random.pick(run.gateways),
          args,
          () => writer.retries++,
        ),
      );
      for (const [i, { position }] of logEvents.events.entries())
        acknowledged.push({ target: events[i].target, position, era: run.era });
      await sleep(random.below(4 * REST_MS));
    }
  })();
  return writer;
}

/** What a tail was sent from a position on, until it was told of a rewind. */
export interface Stretch {
  from: number;
  events: { position: number; target: string }[];
  /** The era in which it was told. */
  toldIn?: number;
}

/** Follows a log as the manual says: from its last cursor after a failure, and from a search's after a rewind. */
export async function startFollower(run: Run, seat: Seat, seed: number) {
  const random = createRandom(seed);
  const pick = () => random.pick(run.gateways);
  const stretches: Stretch[] = [];
  let after: string;
  let socket: WebSocket | undefined;
  let following = true;

  /** From a little before the end, so that it catches up by searching before it goes live. */
  async function begin() {
    const newest =
      'query ($log: String) { search(log: $log, first: 5) { tailCursor edges { cursor node { position } } } }';
    const { search } = dataOf(await insist(pick, [newest, { log: seat.log }, seat.token]));
    const oldest = search.edges.at(-1);
    after = oldest.cursor;
    stretches.push({ from: oldest.node.position + 1, events: [] });
  }

  /** Gives the error that ended the subscription, or nothing if the connection was lost. */
  async function subscribe() {
    const own = (socket = new WebSocket(
      `${pick().url.replace('http', 'ws')}/graphql`,
      'graphql-transport-ws',
    ));
    const send = (message) => own.send(JSON.stringify(message));
    let failure;
    own.on('open', () =>
      send({ type: 'connection_init', payload: { authorization: `Bearer ${seat.token}` } }),
    );
    own.on('message', (text) => {
      const { type, payload } = JSON.parse(String(text));
      if (type === 'connection_ack')
        return send({
          type: 'subscribe',
          id: '1',
          payload: { query: TAIL, variables: { log: seat.log, after } },
        });
      failure ??= type === 'error' ? payload[0] : payload?.errors?.[0];
      if (failure || type === 'complete') return own.terminate();
      if (type !== 'next') return;
      after = payload.data.tail.cursor;
      stretches.at(-1)!.events.push(payload.data.tail.node);
    });
    await once(
      own.on('error', () => {}),
      'close',
    ).catch(() => {});
    return failure;
  }

  await begin();
  const done = (async () => {
    for (; following; await sleep(4 * REST_MS)) {
      const failure = await subscribe();
      if (failure?.extensions.reason === 'DATABASE_REWOUND') {
        stretches.at(-1)!.toldIn = run.era;
        await begin();
      } else if (failure && failure.extensions.code !== 'UNAVAILABLE')
        throw new Error(JSON.stringify(failure));
    }
  })();
  return {
    ...seat,
    stretches,
    done,
    cut: () => socket?.terminate(),
    stop() {
      following = false;
      socket?.terminate();
    },
  };
}
