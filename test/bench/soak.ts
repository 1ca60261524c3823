// A steady mixed load on a real gateway, to show leaks and rare errors.
// Usage: npm run bench:soak -- [minutes] [rate multiplier]
import { setTimeout as sleep } from 'node:timers/promises';
import { createClient } from '../../src/client/index.js';
import { createEventMaker } from '../../src/server/sample/events.js';
import { createRandom } from '../../src/server/sample/random.js';
import { append, range, tokenFor } from '../support/events.js';
import { spawnGateway } from '../support/index.js';

const MINUTES = Number(process.argv[2] ?? 10);
const RATE = Number(process.argv[3] ?? 1);
const PERIODS = 10;
/** The first periods compile code, so the last is compared with this one. */
const WARM_PERIOD = 3;
const MAX_GROWTH = 1.1;
/** More events than the cache of Merkle tiles covers. */
const HISTORY = 140_000;
const TENANTS = ['acme', 'globex', 'initech', 'umbrella'];

const gateway = await spawnGateway({ embedded: !process.env.TEST_DATABASE_URL });
const connect = (token: string) => createClient({ url: gateway.url, token, retries: 0 });
const admin = connect(gateway.adminKey);
const random = createRandom(9);
const maker = createEventMaker(9);
const errors: string[] = [];
const written = new Map(TENANTS.map((tenant) => [tenant, 0]));

const anyQuery = () =>
  random.pick([
    '',
    `tenant_id=${random.pick(TENANTS)} -status=success`,
    `message:${random.hex(5)}`,
    `source:198.51.100.${random.below(250)} OR action=user.update`,
    random.hex(8),
  ]);

async function write(count: number) {
  const events = range(0, count).map(() => maker.event());
  await admin.log(events);
  for (const { tenant_id } of events) written.set(tenant_id, written.get(tenant_id)! + 1);
}

async function readAll(events: AsyncIterable<unknown>) {
  const read = [];
  for await (const event of events) read.push(event);
  return read;
}

/** A person opens the console: a new token, a count with its charts, and a tail for a while. */
async function visit() {
  const restriction = { tenantId: random.pick(TENANTS) };
  const client = connect(await tokenFor(gateway, { subject: random.hex(8), restriction }));
  const overview = `query ($query: String) {
    search(query: $query) { totalCount facet(field: "actor") { value count } histogram { count } }
  }`;
  await client.request(overview, { query: anyQuery() });
  await readAll(client.tail({ query: anyQuery(), signal: AbortSignal.timeout(3000) }));
}

async function download() {
  const url = `${gateway.url}/export?${new URLSearchParams({ query: 'status=denied', start: '60s' })}`;
  const response = await fetch(url, { headers: { authorization: `Bearer ${gateway.adminKey}` } });
  const text = await response.text();
  if (!response.ok) throw new Error(text);
}

const JOBS = [
  { name: 'appends of 1', perSecond: 20, work: () => write(1) },
  { name: 'appends of 100', perSecond: 2, work: () => write(100) },
  { name: 'searches', perSecond: 8, work: () => readAll(admin.search(anyQuery(), { limit: 50 })) },
  {
    name: 'verified searches',
    perSecond: 1,
    work: () => readAll(admin.search(anyQuery(), { limit: 20, verify: true })),
  },
  { name: 'visits', perSecond: 1, work: visit },
  { name: 'exports', perSecond: 0.2, work: download },
];

async function repeat({ name, perSecond, work }: (typeof JOBS)[number]) {
  const running = new Set<Promise<unknown>>();
  let done = 0;
  while (Date.now() < endsAt) {
    const job = work().then(
      () => done++,
      (error) => errors.push(`${name}: ${error.message}`),
    );
    running.add(job);
    void job.then(() => running.delete(job));
    await sleep(1000 / (perSecond * RATE));
  }
  await Promise.all(running);
  return `${done} ${name}`;
}

async function metrics() {
  const text = await gateway.metrics();
  return (name: string) => Number(new RegExp(`^${name} (\\S+)`, 'm').exec(text)![1]);
}

/** A period's lowest reading of the heap is the nearest to what is left after a collection. */
async function watchMemory() {
  const periods = [];
  for (let left = PERIODS - 1; left >= 0; left--) {
    const period = { heap: Infinity, resident: 0 };
    do {
      const read = await metrics();
      period.heap = Math.min(period.heap, read('nodejs_heap_size_used_bytes') / 2 ** 20);
      period.resident = Math.max(period.resident, read('process_resident_memory_bytes') / 2 ** 20);
      await sleep(1000);
    } while (Date.now() < endsAt - (left * MINUTES * 60_000) / PERIODS);
    periods.push(period);
    console.log(
      `${periods.length}/${PERIODS}: lowest heap ${period.heap.toFixed(0)} MiB, highest resident ${period.resident.toFixed(0)} MiB`,
    );
  }
  return periods;
}

/** Fills the two large caches, of tiles and of counts, so that any growth afterwards is a leak. */
async function fillCaches() {
  const began = Date.now() - HISTORY * 1000;
  for (let from = 0; from < HISTORY; from += 1000) {
    const events = range(from, from + 1000).map((i) => ({
      fields: { ...maker.event(), ...(i % 16 === 0 && { target: 'one in each tile' }) },
      receivedAt: new Date(began + i * 1000).toISOString(),
    }));
    await append(gateway, 'default', events);
  }
  await readAll(admin.search('target="one in each tile"', { verify: true }));
  const histogram = 'query ($query: String) { search(query: $query) { histogram(buckets: 1000) { count } } }';
  for (let i = 0; i < 200; i++) await admin.request(histogram, { query: random.hex(8) });
}

await fillCaches();
const endsAt = Date.now() + MINUTES * 60_000;
const tails = range(0, 8).map((i) => {
  const tenant = TENANTS[i % TENANTS.length];
  const onState = (state: string) => state === 'reconnecting' && errors.push('a tail lost its connection');
  return { tenant, seen: 0, tail: connect(gateway.adminKey).tail({ query: `tenant_id=${tenant}`, onState }) };
});
await Promise.all(tails.map(({ tail }) => tail.ready));
const following = tails.map(async (each) => {
  for await (const event of each.tail) each.seen += Number(event.fields.tenant_id === each.tenant);
});

const [periods, ...totals] = await Promise.all([watchMemory(), ...JOBS.map(repeat)]);
const behind = () => tails.filter(({ tenant, seen }) => seen !== written.get(tenant));
for (let waits = 0; behind().length > 0 && waits < 100; waits++) await sleep(100);
for (const { tenant, seen } of behind()) errors.push(`a tail saw ${seen} of ${written.get(tenant)} events`);
for (const { tail } of tails) tail.close();
await Promise.all(following);
await gateway.close();
errors.push(...gateway.stderr.split('\n').filter((line) => /"level":"(warn|error)"/.test(line)));

const growth = (['heap', 'resident'] as const).map(
  (kind) => periods.at(-1)![kind] / periods[WARM_PERIOD - 1][kind],
);
console.log(`${[...written.values()].reduce((a, b) => a + b)} events; ${totals.join(', ')}`);
console.log(
  `Last period over period ${WARM_PERIOD}: heap ${growth[0].toFixed(2)}, resident ${growth[1].toFixed(2)}`,
);
console.log([`${errors.length} errors`, ...new Set(errors)].slice(0, 20).join('\n'));
process.exitCode = errors.length > 0 || Math.max(...growth) > MAX_GROWTH ? 1 : 0;
