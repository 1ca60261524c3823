// This build beside another, such as the last release: npm run bench:against -- PATH/dist/cli/main.js [--events 500000]
// Each has a PostgreSQL of its own, and they take turns. It needs Linux, for /proc. It exits with 1 on a loss of 10%.
import { deepStrictEqual } from 'node:assert';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import WebSocket from 'ws';
import { createRandom } from '../../src/server/sample/random.js';
import { tokenFor } from '../support/events.js';
import { spawnGateway } from '../support/index.js';
import { eventAt, eventsFrom, tenantAt } from './search/events.js';
import { post } from './search/http.js';
import { inParallel, progress, quantile, timed } from './search/timing.js';

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    events: { type: 'string', default: '500000' },
    turns: { type: 'string', default: '9' },
    only: { type: 'string', default: '' },
  },
});
const [SIZE, TURNS] = [Number(flags.events), Number(flags.turns)];
const [SUBSCRIBERS, TENANTS] = [400, 50];
const APPEND =
  'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
const PAGE = `query ($query: String) { search(query: $query) {
  nodes { position receivedAt message actor action source status target old new tenantId } } }`;

function bodyOf(log, events) {
  const inputs = events.map(({ position: _, received_at: _at, ...fields }) => ({ fields }));
  return JSON.stringify({ query: APPEND, variables: { log, events: inputs } });
}

async function start(program?: string) {
  const gateway = await spawnGateway({
    embedded: true,
    program,
    env: { AUDITQL_REQUESTS_PER_SECOND: '1000000' },
  });
  const send = (body) => post(gateway.url, gateway.adminKey, body);
  for (const name of ['batches', 'tails'])
    await gateway.data(`mutation { createLog(input: { name: "${name}" }) { id } }`);
  for (let from = 0; from < SIZE; from += 2000) await send(bodyOf('default', eventsFrom(from, 2000, SIZE)));
  const tokens = [];
  for (let rank = 0; rank < TENANTS; rank++)
    tokens.push(
      await tokenFor(gateway, { restriction: { tenantId: tenantAt(rank) }, expiresInSeconds: 7200 }),
    );
  const cpuMs = () =>
    readFileSync(`/proc/${gateway.pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, ticks) => sum + 10 * Number(ticks), 0);
  const build = { gateway, send, tokens, cpuMs, delivered: 0, onDelivery: () => {} };

  for (let i = 0; i < SUBSCRIBERS; i++) {
    const socket = new WebSocket(`${gateway.url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws').on(
      'error',
      () => {},
    );
    await once(socket, 'open');
    socket.send(
      JSON.stringify({
        type: 'connection_init',
        payload: { authorization: `Bearer ${tokens[i % TENANTS]}` },
      }),
    );
    await once(socket, 'message');
    const query = 'subscription { tail(log: "tails") { cursor node { position receivedAt fields } } }';
    socket.send(JSON.stringify({ id: '1', type: 'subscribe', payload: { query } }));
    socket.on('message', () => (build.delivered++, build.onDelivery()));
  }
  return build;
}

/** Waits until the gateway's background work has stopped. */
async function settle({ cpuMs }) {
  for (let before = -Infinity; cpuMs() - before > 100; await sleep(2000)) before = cpuMs();
}

async function pages(build, clients, count, ask) {
  const answers = [];
  await inParallel(clients, count, async (i) => {
    const { token, query } = ask(i);
    const { search } = await post(build.gateway.url, token, { query: PAGE, variables: { query } });
    answers[i] = search.nodes.map((node) => node.position);
  });
  return { count, answers };
}

const drawn = (turn, i) => eventAt(Math.floor(createRandom(turn * 10_000 + i).next() * SIZE), SIZE);

/** Each does the same work for either build, and gives how many units that was. */
const WORK = {
  'Exact-match pages, 16 clients': (build, turn) =>
    pages(build, 16, 1000, (i) => ({
      token: build.gateway.adminKey,
      query: `actor="${drawn(turn, i).actor}"`,
    })),
  "A tenant's newest page, 16 clients": (build) =>
    pages(build, 16, 1000, (i) => ({ token: build.tokens[i % TENANTS], query: '' })),
  'Rare needles, one client': (build, turn) =>
    pages(build, 1, 200, (i) => ({
      token: build.gateway.adminKey,
      query: `"${drawn(turn, i).message.slice(-12)}"`,
    })),
  async 'Tail deliveries, 400 sockets'(build) {
    const events = eventsFrom(0, 2000, SIZE).map((event, i) => ({
      ...event,
      tenant_id: tenantAt(i % TENANTS),
    }));
    const count = (events.length * SUBSCRIBERS) / TENANTS;
    build.delivered = 0;
    const done = new Promise<void>(
      (resolve) => (build.onDelivery = () => build.delivered === count && resolve()),
    );
    for (let i = 0; i < events.length; i += 50) await build.send(bodyOf('tails', events.slice(i, i + 50)));
    await done;
    return { count };
  },
  async 'Single appends, 64 writers'(build) {
    await inParallel(64, 2000, (i) => build.send(bodyOf('batches', eventsFrom(i, 1, SIZE))));
    return { count: 2000 };
  },
  async 'Events in batches of 1,000, 4 writers'(build, turn) {
    await inParallel(4, 16, (i) =>
      build.send(bodyOf('batches', eventsFrom((turn * 16 + i) * 1000, 1000, SIZE))),
    );
    return { count: 16_000 };
  },
};

progress(`Loading ${SIZE} events into each`);
const builds = await Promise.all([start(resolve(positionals[0]!)), start()]);
await Promise.all(builds.map(settle));
for (const { gateway } of builds) await gateway.sql('VACUUM ANALYZE');

console.log(
  '| Work | The other, a second | This | Speed | Gateway CPU for each, µs |\n|---|---|---|---|---|',
);
for (const [name, work] of Object.entries(WORK).filter(([name]) => new RegExp(flags.only).test(name))) {
  const samples = builds.map(() => []);
  // The first two turns warm up.
  for (let turn = 0; turn < TURNS + 2; turn++) {
    const answers = [];
    for (const side of turn % 2 ? [0, 1] : [1, 0]) {
      const before = builds[side].cpuMs();
      const { ms, result } = await timed(() => work(builds[side], turn));
      answers.push(result.answers);
      if (turn >= 2)
        samples[side].push({
          rate: (result.count / ms) * 1000,
          cpu: ((builds[side].cpuMs() - before) / result.count) * 1000,
        });
      if (name.includes('batches')) await settle(builds[side]);
    }
    deepStrictEqual(answers[0], answers[1]);
  }
  const median = (side, figure) =>
    Math.round(
      quantile(
        samples[side].map((sample) => sample[figure]),
        0.5,
      ),
    );
  const speed = quantile(
    samples[1].map(({ rate }, i) => rate / samples[0][i].rate),
    0.5,
  );
  console.log(
    `| ${name} | ${median(0, 'rate')} | ${median(1, 'rate')} | ${speed.toFixed(2)}× | ${median(0, 'cpu')} → ${median(1, 'cpu')} |`,
  );
  if (speed < 0.9) process.exitCode = 1;
}
await Promise.all(builds.map(({ gateway }) => gateway.close()));
