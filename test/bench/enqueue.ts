// How fast a gateway drains auditql.enqueue, beside logEvents in batches. Usage: npm run bench:enqueue -- [events]
import { setTimeout as sleep } from 'node:timers/promises';
import { createEventMaker } from '../../src/server/sample/events.js';
import { connect } from '../../src/store/db/connect.js';
import { spawnGateway } from '../support/index.js';
import { post } from './search/http.js';
import { inParallel, quantile, timed } from './search/timing.js';

const BATCH = 1000;
const BATCHES = Math.ceil(Number(process.argv[2] ?? 200_000) / BATCH);
const SIZE = BATCHES * BATCH;
const WRITERS = 4;
const ROUNDS = 3;
const SINGLES = 10;
const MIN_RATIO = 0.5;
const APPEND =
  'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';

const maker = createEventMaker(4);
const batches = Array.from({ length: BATCHES }, () => Array.from({ length: BATCH }, () => maker.event()));
const gateway = await spawnGateway();
const app = await connect(gateway.databaseUrl);

async function newLog(name: string) {
  await gateway.data(`mutation { createLog(input: { name: "${name}" }) { id } }`);
  await app.query('CHECKPOINT');
  return name;
}

async function untilSize(log: string, size: number) {
  const query = 'SELECT size::int FROM auditql.heads JOIN auditql.logs ON id = log_id WHERE name = $1';
  while ((await app.query(query, [log])).rows[0].size < size) await sleep(10);
}

async function inBatches(log: string) {
  const bodies = batches.map((batch) =>
    JSON.stringify({ query: APPEND, variables: { log, events: batch.map((fields) => ({ fields })) } }),
  );
  const send = (i: number) => post(gateway.url, gateway.adminKey, bodies[i]);
  return (await timed(() => inParallel(WRITERS, BATCHES, send))).ms;
}

/** One transaction, so that the whole backlog appears at once. The wait for the next poll counts. */
async function draining(log: string) {
  await app.query('BEGIN');
  for (const batch of batches) {
    const query = 'SELECT count(auditql.enqueue($1, event)) FROM jsonb_array_elements($2::jsonb) AS event';
    await app.query(query, [log, JSON.stringify(batch)]);
  }
  await app.query('COMMIT');
  return (await timed(() => untilSize(log, SIZE))).ms;
}

try {
  const rates = { batches: [] as number[], outbox: [] as number[] };
  for (let round = 0; round < ROUNDS; round++) {
    rates.batches.push((SIZE * 1000) / (await inBatches(await newLog(`batches-${round}`))));
    rates.outbox.push((SIZE * 1000) / (await draining(await newLog(`outbox-${round}`))));
  }
  const delays: number[] = [];
  for (let i = 0; i < SINGLES; i++) {
    await sleep(1000 + Math.random() * 1000);
    await app.query(`SELECT auditql.enqueue('default', '{"message": "alone"}')`);
    delays.push((await timed(() => untilSize('default', i + 1))).ms);
  }

  const [batchRate, drainRate] = [quantile(rates.batches, 0.5), quantile(rates.outbox, 0.5)];
  console.table({
    'logEvents in batches, events a second': Math.round(batchRate),
    'draining the outbox, events a second': Math.round(drainRate),
    [`ratio (at least ${MIN_RATIO})`]: Number((drainRate / batchRate).toFixed(2)),
    'commit to log when idle, median ms': Math.round(quantile(delays, 0.5)),
    'commit to log when idle, worst ms': Math.round(quantile(delays, 1)),
  });
  if (drainRate / batchRate < MIN_RATIO) process.exitCode = 1;
} finally {
  await app.end();
  await gateway.close();
}
