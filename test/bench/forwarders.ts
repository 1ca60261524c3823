// Forwarders under load: npm run bench:forwarders -- [--forwarders 1000] [--events 500000] [--rate 2000] [--seconds 30]
// [--only events|archive|thresholds]. The receiver is a webhook and a bucket in this process, on loopback. It needs Linux, for /proc.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { cpus } from 'node:os';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import pLimit from 'p-limit';
import { createClient } from '../../src/client/index.js';
import { createEventMaker } from '../../src/server/sample/events.js';
import { createRandom } from '../../src/server/sample/random.js';
import { makeLog, range, tokenFor } from '../support/events.js';
import { spawnGateway } from '../support/index.js';

const { values: flags } = parseArgs({
  options: {
    forwarders: { type: 'string', default: '1000' },
    events: { type: 'string', default: '500000' },
    rate: { type: 'string', default: '2000' },
    seconds: { type: 'string', default: '30' },
    only: { type: 'string' },
  },
});
const [FORWARDERS, EVENTS, RATE, SECONDS] = [flags.forwarders, flags.events, flags.rate, flags.seconds].map(
  Number,
);
const [FULL_BATCH, WRITERS, PACED_BATCH, ACTORS] = [1000, 4, 20, 20];
const PATIENCE_MS = 120_000;
const ARCHIVE = { kind: 'S3', token: 'access:secret', batchSeconds: 1 };
/** The window outlasts the run, so no group leaves it, and each alerts once. */
const THRESHOLD = { count: 5, withinSeconds: 600, by: ['actor'] };

/** The positions that each path has been sent, without repeats. A path under /hang is never answered. */
const received = new Map<string, number[]>();
/** How long after its event each alert arrived. */
const alertDelays: number[] = [];
let archivedBytes = 0;
const receiver = createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
  const body = await buffer(request).catch(() => undefined);
  if (!body || request.url!.startsWith('/hang')) return;
  const positions = received.get(/^\/\w+/.exec(request.url!)![0])!;
  for (const position of positionsIn(request.url!, body))
    if (position > (positions.at(-1) ?? -1)) positions.push(position);
  response.setHeader('etag', '"0"').end();
});

/** Of an alert, that of its last event. An archive here has every event, so an object's key tells its positions. */
function positionsIn(path: string, body: Buffer): number[] {
  const [, first, last] = /(\d+)-(\d+)-\w+\.ndjson\.gz$/.exec(path) ?? [];
  if (first) return ((archivedBytes += body.length), range(Number(first), Number(last) + 1));
  const { events, alerts } = JSON.parse(body.toString()).data;
  for (const { lastAt } of alerts ?? []) alertDelays.push((Date.now() - Date.parse(lastAt)) / 1000);
  return (events ?? alerts.map((alert) => alert.events.at(-1))).map(({ position }) => position);
}
await once(receiver.listen({ port: 0, host: '127.0.0.1', backlog: 4096 }), 'listening');

const gateway = await spawnGateway({ embedded: true, env: { AUDITQL_FORWARD_ALLOW: '127.0.0.1' } });
const admin = createClient({ url: gateway.url, token: gateway.adminKey });
const maker = createEventMaker(1);
const secondsSince = (start: number) => (performance.now() - start) / 1000;
const round = (value: number, digits = 0) => Number(value.toFixed(digits));

async function forward(log: string, path: string, input = {}, token = gateway.adminKey) {
  received.set(path, []);
  const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}${path}`;
  await createClient({ url: gateway.url, token }).forwarders.create({
    name: path,
    kind: 'WEBHOOK',
    url,
    log,
    ...input,
  });
  return received.get(path)!;
}

/** Gives the position of the first event. */
async function append(log: string, events: object[]): Promise<number> {
  const { logEvents } = await admin.request<any>(
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { events { position } } }',
    { log, events: events.map((fields) => ({ fields })) },
  );
  return logEvents.events[0].position;
}

/** How long it took to become true. */
async function until(isDone: () => boolean) {
  const start = performance.now();
  while (!isDone() && performance.now() - start < PATIENCE_MS) await sleep(5);
  if (!isDone()) process.exitCode = 1;
  return secondsSince(start);
}

async function statements() {
  const response = await fetch(`${gateway.url}/metrics`, {
    headers: { authorization: `Bearer ${gateway.adminKey}` },
  });
  return Number(/^auditql_statements_total (\S+)/m.exec(await response.text())![1]);
}

/** The gateway's own, which other load on the machine changes less than it does the time on the clock. */
function cpuSeconds() {
  const [user, system] = readFileSync(`/proc/${gateway.pid}/stat`, 'utf8').split(' ').slice(13, 15);
  return (Number(user) + Number(system)) / 100;
}

async function startAfresh() {
  await gateway.sql('DELETE FROM auditql.forwarders');
  await gateway.restart();
}

/** Appends as fast as the log takes batches. */
async function flood(isForwarded: boolean, input = {}) {
  await startAfresh();
  const log = await makeLog(gateway);
  const after = (await admin.request<any>(`{ log(name: "${log}") { tailCursor } }`)).log.tailCursor;
  const batches = range(0, 20).map(() => range(0, FULL_BATCH).map(() => maker.event()));
  const total = Math.ceil(EVENTS / FULL_BATCH) * FULL_BATCH;
  const live = isForwarded ? await forward(log, '/live', input) : undefined;
  let [appended, behind] = [0, 0];

  const start = performance.now();
  await pLimit(WRITERS).map(range(0, total / FULL_BATCH), async (n) => {
    await append(log, batches[n % batches.length]!);
    appended += FULL_BATCH;
    behind = Math.max(behind, appended - (live?.length ?? 0));
  });
  const seconds = secondsSince(start);
  const appends = { 'appended a second': round(total / seconds) };
  if (live) {
    const late = await until(() => live.length === total);
    const rate = round(total / (seconds + late));
    return {
      ...appends,
      'forwarded a second': rate,
      'most events behind': behind,
      'done after the last append, s': round(late, 2),
    };
  }
  const old = await forward(log, '/old', { ...input, after });
  return { ...appends, 'forwarded a second': round(total / (await until(() => old.length === total))) };
}

/** Each forwarder is a tenant's own. The events are the same however many tenants have one. */
async function tenants(count: number, hanging = 0, threshold?: typeof THRESHOLD) {
  await startAfresh();
  const log = await makeLog(gateway);
  const positions = await pLimit(8).map(range(0, count), async (n) => {
    const token = await tokenFor(gateway, {
      scopes: ['READ', 'FORWARD'],
      restriction: { tenantId: `t${n}` },
    });
    return forward(
      log,
      `${n < hanging ? '/hang' : ''}/${n}`,
      { query: `-actor=robot-${n}`, threshold },
      token,
    );
  });
  // The indexer is still at work on `system`.
  await sleep(SECONDS * 200);
  const beforeIdle = await statements();
  await sleep(SECONDS * 1000);
  const [beforeActive, cpuBefore] = [await statements(), cpuSeconds()];

  const random = createRandom(2);
  const logged = range(0, FORWARDERS).map(() => [] as { position: number; actor: unknown }[]);
  const start = performance.now();
  const answers = [];
  for (let sent = 0; sent < RATE * SECONDS; sent += PACED_BATCH) {
    await sleep(Math.max(0, start + (sent / RATE) * 1000 - performance.now()));
    const owners = range(0, PACED_BATCH).map(() => random.below(FORWARDERS));
    const events = owners.map((n) => ({
      ...maker.event(),
      tenant_id: `t${n}`,
      actor: `user-${random.below(ACTORS)}`,
    }));
    answers.push(
      append(log, events).then((first) =>
        owners.forEach((n, i) => logged[n]!.push({ position: first + i, actor: events[i]!.actor })),
      ),
    );
  }
  await Promise.all(answers);
  const seconds = secondsSince(start);
  const expected = logged.map((events) => {
    const counts = new Map();
    const alerts = ({ actor }) =>
      counts.set(actor, (counts.get(actor) ?? 0) + 1).get(actor) === threshold!.count;
    events.sort((a, b) => a.position - b.position);
    return (threshold ? events.filter(alerts) : events).map(({ position }) => position);
  });
  const healthy = range(hanging, count);
  const late = await until(() => healthy.every((n) => positions[n]!.length >= expected[n]!.length));
  const wrong = healthy.filter((n) => !isDeepStrictEqual(positions[n], expected[n]));
  if (wrong.length > 0) process.exitCode = 1;
  const peakKib = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))![1]);

  return {
    'idle statements a minute': round(((beforeActive - beforeIdle) * 60) / SECONDS),
    'appended a second': round((RATE * SECONDS) / seconds),
    'statements a batch': round(((await statements()) - beforeActive) / answers.length, 2),
    'done after the last append, s': round(late, 2),
    'with a lost or wrong event': wrong.length,
    ...(threshold && {
      alerts: alertDelays.length,
      'median lag, s': alertDelays.sort((a, b) => a - b)[alertDelays.length >> 1],
      'longest lag, s': alertDelays.at(-1),
    }),
    'CPU, s': round(cpuSeconds() - cpuBefore, 1),
    'peak memory, MB': round((peakKib * 1024) / 1e6),
  };
}

async function floods(what: string, input = {}) {
  console.log(`${EVENTS} events in batches of ${FULL_BATCH}, from ${WRITERS} writers:`);
  const [later, live] = [await flood(false, input), await flood(true, input)];
  console.table({ 'forwarded afterwards': later, 'forwarded meanwhile': live });
  const ratio = (a, b) => (a['forwarded a second'] / b['appended a second']).toFixed(2);
  console.log(
    `${what} runs at ${ratio(live, live)} times the rate of the appends beside it, and catches up at ${ratio(later, later)} times that of appends alone.`,
  );
}

try {
  const runs = (part: string) => (flags.only ?? part) === part;
  console.log(`${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}`);
  if (runs('events')) await floods('A forwarder');
  if (runs('archive')) {
    await floods('An archive', ARCHIVE);
    console.log(`It takes ${round(archivedBytes / EVENTS / 2)} bytes an event.`);
  }

  if (FORWARDERS > 0 && flags.only !== 'archive') {
    console.log(`Batches of ${PACED_BATCH} for ${SECONDS} s, over ${FORWARDERS} tenants:`);
    console.table({
      'no forwarder': await tenants(0),
      ...(runs('events') && {
        one: await tenants(1),
        [`${FORWARDERS} forwarders`]: await tenants(FORWARDERS),
        'a tenth of them hang': await tenants(FORWARDERS, Math.ceil(FORWARDERS / 10)),
      }),
      ...(runs('thresholds') && { [`${FORWARDERS} thresholds`]: await tenants(FORWARDERS, 0, THRESHOLD) }),
    });
  }
} finally {
  await gateway.close();
  receiver.close().closeAllConnections();
}
