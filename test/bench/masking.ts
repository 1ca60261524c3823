// Batches into a log with the default masking, beside one with none. Usage: npm run bench:masking -- [rounds]
import { readFileSync } from 'node:fs';
import { createEventMaker } from '../../src/server/sample/events.js';
import { spawnGateway } from '../support/index.js';
import { reportGrowth } from './masking-growth.js';
import { post } from './search/http.js';
import { quantile, timed } from './search/timing.js';

const ROUNDS = Number(process.argv[2] ?? 400);
const BODIES = 4;
const BATCH = 200;
const MIN_RATIO = 0.9;
const APPEND =
  'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';

const maker = createEventMaker(4);

function withJson(more = {}) {
  const value = { changes: [] as object[], ...more };
  while (JSON.stringify(value).length < 900) value.changes.push(maker.event());
  return { ...maker.event(), new: value };
}

const KINDS = [
  { name: 'Flat events', event: () => maker.event(), hasTarget: true },
  { name: '1 KB of JSON', event: () => withJson(), hasTarget: true },
  { name: '1 KB of JSON with a password in each', event: () => withJson({ password: 'hunter2' }) },
];

const gateway = await spawnGateway();

/** Of the gateway's main thread, as Linux counts it. */
const cpuTime = () => Number(readFileSync(`/proc/${gateway.pid}/schedstat`, 'utf8').split(' ')[0]);

/** The logs take turns batch by batch, in a random order, so that indexing and other programs slow both alike. */
async function compare(prefix: string, event: () => object) {
  const batches = Array.from({ length: BODIES }, () =>
    Array.from({ length: BATCH }, () => ({ fields: event() })),
  );
  const sides = [];
  for (const [log, settings] of [
    [`${prefix}-masked`, ''],
    [`${prefix}-plain`, 'redact: null'],
  ]) {
    await gateway.data(`mutation { createLog(input: { name: "${log}" ${settings} }) { id } }`);
    const bodies = batches.map((events) => JSON.stringify({ query: APPEND, variables: { log, events } }));
    sides.push({ bodies, ms: [] as number[], cpu: [] as number[] });
  }
  for (let round = 0; round < ROUNDS; round++) {
    for (const { bodies, ms, cpu } of Math.random() < 0.5 ? sides : sides.toReversed()) {
      const before = cpuTime();
      ms.push((await timed(() => post(gateway.url, gateway.adminKey, bodies[round % BODIES]))).ms);
      cpu.push(cpuTime() - before);
    }
  }
  const [masked, plain] = sides;
  const ratio = (of: 'ms' | 'cpu') =>
    quantile(
      plain[of].map((time, i) => time / masked[of][i]),
      0.5,
    );
  return { rate: (BATCH * 1000) / quantile(masked.ms, 0.5), byClock: ratio('ms'), byCpu: ratio('cpu') };
}

try {
  for (const [i, { name, event, hasTarget }] of KINDS.entries()) {
    const { rate, byClock, byCpu } = await compare(`kind-${i}`, event);
    const ratios = `${byClock.toFixed(2)} times the rate with no masking (${byCpu.toFixed(2)} by the gateway's CPU)`;
    console.log(`${name}: ${rate.toFixed(0)} events a second from one writer, ${ratios}`);
    if (hasTarget && byClock < MIN_RATIO) process.exitCode = 1;
  }
} finally {
  await gateway.close();
}
if (!reportGrowth()) process.exitCode = 1;
