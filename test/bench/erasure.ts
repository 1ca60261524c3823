// How long an erasure holds appends and screens up, what memory it takes, and what recording reads costs a search.
// Usage: npm run bench:erasure -- [--events 10000000] [--data-dir DIR] [--query QUERY]
// DIR is a data folder with the events of search/events.ts in its default log. They are erased from it, so give a copy.
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createAdmin } from '../../src/client/erasure/admin.js';
import { createClient } from '../../src/client/index.js';
import { spawnGateway } from '../support/index.js';
import { SCREEN } from './screen/screens.js';
import { eventsFrom, tenantAt } from './search/events.js';
import { inParallel, progress, quantile, rateOf, timed } from './search/timing.js';

const { values: flags } = parseArgs({
  options: {
    events: { type: 'string', default: '10000000' },
    'data-dir': { type: 'string' },
    query: { type: 'string' },
  },
});
const BATCH = 2000;
const BASELINE_MS = 10_000;
const ROUNDS = 10;
/** By default about 1% of the events, all over the log. */
const QUERY = flags.query ?? `tenant_id=${tenantAt(12)}`;
/** A heap this small fails the run if memory grows with the events erased. */
const HEAP_MIB = 384;

const gateway = await spawnGateway({
  embedded: true,
  dataDir: flags['data-dir'],
  nodeArgs: [`--max-old-space-size=${HEAP_MIB}`],
});
const client = createClient({ url: gateway.url, token: gateway.adminKey, timeoutMs: 3_600_000 });
const admin = createAdmin(client.request, 'default');
const residentMib = () =>
  Number(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))![1]) / 1024;

async function load(size) {
  await inParallel(2, Math.ceil(size / BATCH), async (batch) => {
    const events = eventsFrom(batch * BATCH, Math.min(BATCH, size - batch * BATCH), size);
    await client.log(events.map(({ position: _, received_at: __, ...fields }) => fields));
  });
}

let asked = 0;
/** A large tenant's screen. Its last term is true of every event, and makes it a search that was not asked before. */
const nextScreen = () =>
  gateway.data(SCREEN, { query: `tenant_id=${tenantAt(asked % 5)} -status=none${asked++}` });

/** One writer appends without a pause until `work` ends, so the longest append is the longest hold-up. One reader asks for screens. */
async function appendingDuring(work) {
  const times = [];
  let [isDone, peakMib] = [false, 0];
  const working = timed(work).finally(() => (isDone = true));
  const screens = [];
  const reading = (async () => {
    while (!isDone) screens.push((await timed(nextScreen)).ms);
  })();
  while (!isDone) {
    times.push((await timed(() => client.log({ message: 'Meanwhile' }))).ms);
    peakMib = Math.max(peakMib, residentMib());
  }
  const [{ ms, result }] = await Promise.all([working, reading]);
  const [median, p99, longest] = [0.5, 0.99, 1].map((share) => +quantile(times, share).toFixed(1));
  return {
    result,
    row: {
      seconds: +(ms / 1000).toFixed(1),
      appends: times.length,
      median,
      p99,
      longest,
      screenMedian: +quantile(screens, 0.5).toFixed(1),
      screenP99: +quantile(screens, 0.99).toFixed(1),
      peakMib: Math.round(peakMib),
    },
  };
}

/** Short turns with and without, so that a drift of the machine falls on both. The writing is inside the turn. */
async function costOfRecording(clients) {
  const PAGE =
    'query ($tenant: String!) { search(restriction: { tenantId: [$tenant] }) { nodes { id fields } } }';
  const ratios = [];
  for (let round = 0; round < ROUNDS; round++) {
    const rates = new Map();
    for (const enabled of round % 2 ? [true, false] : [false, true]) {
      await admin.recordReads(enabled);
      const search = (call) => gateway.data(PAGE, { tenant: tenantAt(call % 10) });
      await rateOf(clients, 0.3, search);
      rates.set(enabled, await rateOf(clients, 1.5, search));
    }
    ratios.push(rates.get(false) / rates.get(true));
  }
  await admin.recordReads(false);
  return quantile(ratios, 0.5).toFixed(3);
}

try {
  if (!flags['data-dir']) await load(Number(flags.events));
  const building =
    'SELECT FROM auditql.column_segments WHERE NOT ready UNION ALL SELECT FROM auditql.segments WHERE NOT ready';
  for (let quiet = 0; quiet < 30; await sleep(500))
    quiet = (await gateway.sql(building)).length > 0 ? 0 : quiet + 1;
  const { totalCount } = (await gateway.data('{ search { totalCount } }')).search;
  for (const clients of [1, 8]) {
    console.log(
      `With ${clients} at once, a page takes ${await costOfRecording(clients)} times as long when reads are recorded.`,
    );
  }

  const { count } = await admin.previewErasure(QUERY);
  progress(`Erasing ${count} of ${totalCount} events`);
  const rest = () => sleep(BASELINE_MS);
  const before = await appendingDuring(rest);
  const during = await appendingDuring(() =>
    admin.erase(QUERY, { reason: 'Benchmark', expectedCount: count }),
  );
  const after = await appendingDuring(rest);
  console.log(`Erased ${during.result.count} of ${totalCount} events. Appends and screens in ms:`);
  console.table({ before: before.row, erasing: during.row, afterwards: after.row });
  if (during.row.longest >= 1000) process.exitCode = 1;
} finally {
  await gateway.close();
}
