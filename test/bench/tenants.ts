// What tenants' trails and retention cost, in a log of many tenants of skewed sizes.
// Usage: npm run bench:tenants -- [--events 10000000] [--tenants 100000]
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createClient } from '../../src/client/index.js';
import { createRandom } from '../../src/server/sample/random.js';
import { connect } from '../../src/store/db/connect.js';
import { tokenFor } from '../support/events.js';
import { spawnGateway } from '../support/index.js';
import { SCREEN } from './screen/screens.js';
import { inParallel, progress, quantile, timed } from './search/timing.js';

const { values: flags } = parseArgs({
  options: {
    events: { type: 'string', default: '10000000' },
    tenants: { type: 'string', default: '100000' },
  },
});
const [EVENTS, TENANTS] = [Number(flags.events), Number(flags.tenants)];
const BATCH = 2000;
const ROUNDS = 5;
/** These get a retention of their own. With Zipf sizes they hold about half of the events. */
const KEEPERS = Math.round(Math.sqrt(TENANTS));

const gateway = await spawnGateway({ embedded: true });
const client = (options = {}) =>
  createClient({ url: gateway.url, token: gateway.adminKey, timeoutMs: 3_600_000, ...options });
const { admin } = client();
const random = createRandom(1);
const round = (value) => Number(value.toPrecision(3));
const median = (values) => quantile(values, 0.5);
const one = async (query) => Object.values((await gateway.sql(query))[0])[0] as number;

/** Zipf sizes, but every tenant has an event. */
function batchOf(first, receivedAt) {
  return Array.from({ length: BATCH }, (_, i) => {
    const n = first + i;
    const tenant = n % 10 === 0 ? (n / 10) % TENANTS : Math.floor(TENANTS ** random.next()) - 1;
    const fields = {
      message: `Opened invoice ${n}`,
      actor: `user${tenant}.${n % 7}`,
      action: `invoice.${n % 11}`,
      status: 'success',
    };
    return { fields: { ...fields, tenant_id: `t${tenant}` }, receivedAt };
  });
}

const APPEND =
  'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
const load = (log, from, count, receivedAt?) =>
  inParallel(2, count / BATCH, (i) =>
    gateway.data(APPEND, { log, events: batchOf(from + i * BATCH, receivedAt) }),
  );
/** Listing the tenants waits until every event is in its trail. */
const buildTrails = (log) => gateway.data(`{ log(name: "${log}") { tenants(first: 1) { nodes { name } } } }`);

async function untilIdle() {
  for (let before = -1, now; (now = await statements()) - before > 60 || before < 0; before = now)
    await sleep(5000);
}

async function statements() {
  return Number(/^auditql_\w*statements_total (\d+)/m.exec(await gateway.metrics())![1]);
}

async function idleStatements() {
  await untilIdle();
  const before = await statements();
  await sleep(60_000);
  return (await statements()) - before;
}

const results: Record<string, unknown> = { events: EVENTS, tenants: TENANTS };
results['idle statements a minute, with no tenants'] = await idleStatements();

progress('Loading');
const old = new Date(Date.now() - 100 * 86_400_000).toISOString();
// Trails cannot be built while their table is locked. Stretches with and without the lock take turns.
const spent = { locked: 0, free: 0 };
const lock = await connect(gateway.databaseUrl);
for (const [i, kind] of ['locked', 'free', 'free', 'locked'].entries()) {
  if (kind === 'locked') await lock.query('BEGIN; LOCK TABLE auditql.trail_heads');
  spent[kind] += (await timed(() => load('default', (i * EVENTS) / 4, EVENTS / 4, old))).ms;
  if (kind === 'locked') await lock.query('COMMIT');
}
await lock.end();
const finishing = await timed(() => buildTrails('default'));
results['events a second, while trails are built'] = round((500 * EVENTS) / spent.free);
results['the same, as a share of the rate without'] = round(spent.locked / spent.free);
results['seconds to finish the trails afterwards'] = round(finishing.ms / 1000);
await untilIdle();
results['bytes an event, for trails'] = round(
  (await one(`SELECT pg_total_relation_size('auditql.trails')::float8`)) / EVENTS,
);

progress('Checkpoints and verification');
const rows = [];
for (const rank of [3, 30, 300, 3000].filter((each) => each + ROUNDS < TENANTS)) {
  const times = { screen: [], checkpoint: [] };
  let verified;
  // Each tenant is asked about for the first time.
  for (let i = 0; i < ROUNDS; i++) {
    const tenant = `t${rank + i}`;
    const token = await tokenFor(gateway, { restriction: { tenantId: tenant } });
    const asks = {
      screen: SCREEN,
      checkpoint: `{ log { trail(tenant: "${tenant}") { checkpoint { note } } } }`,
    };
    for (const [name, query] of Object.entries(asks))
      times[name].push((await timed(() => gateway.data(query, {}, token))).ms);
    verified ??= await timed(() => client({ token }).verifyTrail({ tenant }));
  }
  const [screen, checkpoint] = [median(times.screen), median(times.checkpoint)];
  const { events } = verified.result;
  rows.push({
    events,
    'screen ms': round(screen),
    'checkpoint ms': round(checkpoint),
    ratio: round(checkpoint / screen),
    'verify ms': round(verified.ms),
    'µs an event': round((1000 * verified.ms) / events),
  });
}
console.table(rows);
const LIST = '{ log { tenants(first: 1000) { nodes { name count newestReceivedAt } } } }';
results['ms to list 1,000 tenants with their counts'] = round((await timed(() => gateway.data(LIST))).ms);

progress('Expiring');
for (let i = 0; i < KEEPERS; i++) await admin.setRetention(2555, { tenant: `t${i}` });
const SIZE = `SELECT sum(pg_total_relation_size(inhrelid))::float8 FROM pg_inherits WHERE inhparent = 'auditql.events_1'::regclass`;
const [bytes, preview] = [await one(SIZE), await admin.previewRetention(30)];
async function appendingDuring(work) {
  const [times, screens] = [[], []];
  let isDone = false;
  const working = timed(work).finally(() => (isDone = true));
  const reading = (async () => {
    for (let n = 0; !isDone; n++) {
      screens.push(
        (await timed(() => gateway.data(SCREEN, { query: `tenant_id=t${100 + (n % 100)} -status=none${n}` })))
          .ms,
      );
      await sleep(250);
    }
  })();
  while (!isDone)
    times.push(
      (await timed(() => client().log({ message: 'live', tenant_id: 't0' }))).ms,
      ...(await sleep(10, [])),
    );
  await reading;
  return {
    'median screen ms': round(median(screens)),
    'longest screen ms': round(Math.max(...screens)),
    seconds: round((await working).ms / 1000),
    'median append ms': round(median(times)),
    'longest append ms': round(Math.max(...times)),
  };
}
const quiet = await appendingDuring(() => sleep(10_000));
const expiring = await appendingDuring(async () => {
  await admin.setRetention(30, { expect: preview });
  while ((await gateway.data('{ log { expiry } }')).log.expiry === 'BEHIND');
  // The next sweep rewrites the partitions.
  await sleep(65_000);
});
console.table({ quiet, expiring });
results['share of the events that expired'] = round(preview.count / EVENTS);
results['share of the disk that is left'] = round((await one(SIZE)) / bytes);
results['idle statements a minute, afterwards'] = await idleStatements();
console.table(results);
await gateway.close();
