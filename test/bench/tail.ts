// Live tail under load: npm run bench:tail -- [--subscribers 2000] [--rate 2000] [--batch 20] [--seconds 30]
// Each subscriber is our own client, with its own socket, token and query. It needs Linux, for /proc.
import { readFileSync } from 'node:fs';
import { cpus } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { createClient } from '../../src/client/index.js';
import { createEventMaker, type SampleEvent } from '../../src/server/sample/events.js';
import { createRandom } from '../../src/server/sample/random.js';
import { spawnGateway } from '../support/index.js';

const { values: flags } = parseArgs({
  options: {
    subscribers: { type: 'string', default: '2000' },
    rate: { type: 'string', default: '2000' },
    batch: { type: 'string', default: '20' },
    seconds: { type: 'string', default: '30' },
    /** A folder for a CPU profile of the gateway. */
    profile: { type: 'string' },
  },
});
const [SUBSCRIBERS, RATE, BATCH, SECONDS] = [flags.subscribers, flags.rate, flags.batch, flags.seconds].map(
  Number,
);
const WARM_UP_SECONDS = 5;

interface Subscriber {
  tenants: string[];
  query: string;
  /** The same query, written out by hand, to judge the gateway's answer. */
  wants(event: SampleEvent): boolean;
}

const KINDS: ((n: number) => Omit<Subscriber, 'tenants'>)[] = [
  (n) => ({ query: `-actor=robot-${n}`, wants: () => true }),
  (n) => ({
    query: `status=(failure OR denied OR s${n})`,
    wants: (e) => ['failure', 'denied'].includes(e.status!),
  }),
  (n) => ({ query: `source:198.51. -target:vault/${n}`, wants: (e) => e.source!.includes('198.51.') }),
  (n) => ({
    query: `acme.example OR "incident ${n}"`,
    wants: (e) => Object.values(e).some((value) => value.includes('acme.example')),
  }),
];
const TENANTS = Array.from({ length: Math.ceil(SUBSCRIBERS / KINDS.length) }, (_, n) => `tenant-${n}`);
const many = Array.from({ length: SUBSCRIBERS }, (_, n) => ({
  tenants: [TENANTS[Math.floor(n / KINDS.length)]!],
  ...KINDS[n % KINDS.length]!(n),
}));
// It sees about one event of each batch: enough samples for a p99, and no queue of its own making.
const alone = [{ tenants: TENANTS.slice(0, Math.ceil(TENANTS.length / BATCH)), ...KINDS[0]!(0) }];

// PostgreSQL's commit times are on the system clock, which `Date.now` reads only to the millisecond.
const tick = Date.now();
while (Date.now() === tick);
const clockOffset = tick + 1 - performance.now();
const now = () => clockOffset + performance.now();

const gateway = await spawnGateway({
  embedded: true,
  nodeArgs: flags.profile ? ['--cpu-prof', `--cpu-prof-dir=${flags.profile}`] : [],
});
const admin = createClient({ url: gateway.url, token: gateway.adminKey });

async function metric(name: string) {
  const headers = { authorization: `Bearer ${gateway.adminKey}` };
  const text = await (await fetch(`${gateway.url}/metrics`, { headers })).text();
  return Number(new RegExp(`^${name} (\\S+)`, 'm').exec(text)![1]);
}

async function subscribe({ tenants, query }: Subscriber, log: string) {
  const { createToken } = await admin.request<any>(
    'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }',
    { input: { subject: query, restriction: { tenantId: tenants }, expiresInSeconds: 3600 } },
  );
  const got = { positions: [] as number[], times: [] as number[], interruptions: 0 };
  const tail = createClient({ url: gateway.url, token: createToken.token }).tail({
    query,
    log,
    onState: (state) => (got.interruptions += Number(state === 'reconnecting' || state === 'paused')),
  });
  void (async () => {
    for await (const { position } of tail) {
      got.positions.push(position);
      got.times.push(now());
    }
  })();
  await tail.ready;
  return Object.assign(got, { close: tail.close });
}

/** Sends on a fixed schedule, without waiting for answers, so that a slow gateway gets no rest. */
async function write(log: string, events: SampleEvent[], stored: { event: SampleEvent; sentAt: number }[]) {
  const append = `mutation ($events: [EventInput!]!, $log: String) { logEvents(events: $events, log: $log) { events { position } } }`;
  const started = now();
  const answers = [];
  for (let i = 0; i < events.length; i += BATCH) {
    const sentAt = started + (i / RATE) * 1000;
    if (sentAt > now()) await sleep(sentAt - now());
    const batch = events.slice(i, i + BATCH);
    const answer = admin.request<any>(append, { log, events: batch.map((fields) => ({ fields })) });
    answers.push(
      answer.then(({ logEvents }) =>
        batch.forEach((event, j) => (stored[logEvents.events[j].position] = { event, sentAt })),
      ),
    );
  }
  await Promise.all(answers);
  return (now() - started) / 1000;
}

function percentile(sorted: Float64Array, share: number) {
  return Number(sorted[Math.ceil(sorted.length * share) - 1]?.toFixed(1));
}

async function run(log: string, subscribers: Subscriber[]) {
  await admin.request('mutation ($log: String!) { createLog(input: { name: $log }) { id } }', { log });
  const [maker, random] = [createEventMaker(1), createRandom(2)];
  const events = (seconds: number) =>
    Array.from({ length: seconds * RATE }, () => ({ ...maker.event(), tenant_id: random.pick(TENANTS) }));
  const [warmUp, measured] = [events(WARM_UP_SECONDS), events(SECONDS)];
  const tails: Awaited<ReturnType<typeof subscribe>>[] = [];
  for (let i = 0; i < subscribers.length; i += 50) {
    tails.push(...(await Promise.all(subscribers.slice(i, i + 50).map((each) => subscribe(each, log)))));
  }
  while ((await metric('auditql_live_tails')) !== subscribers.length) await sleep(100);

  const stored: { event: SampleEvent; sentAt: number }[] = [];
  await write(log, warmUp, stored);
  const counters = () => Promise.all(['auditql_statements_total', 'process_cpu_seconds_total'].map(metric));
  const before = await counters();
  const seconds = await write(log, measured, stored);
  const [statements, cpuSeconds] = (await counters()).map((value, i) => value - before[i]!);
  // Waits until nothing has come for two seconds, so that a late or doubled event is counted.
  while (tails.some(({ times }) => now() - (times.at(-1) ?? 0) < 2000)) await sleep(200);
  for (const { close } of tails) close();

  const [{ id }] = await gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
  const rows = await gateway.sql(
    `SELECT (extract(epoch FROM pg_xact_commit_timestamp(xmin)) * 1000)::float8 AS at FROM auditql.events_${id} ORDER BY position`,
  );
  const byTenant = new Map(TENANTS.map((tenant) => [tenant, [] as number[]]));
  stored.forEach(({ event }, position) => byTenant.get(event.tenant_id!)!.push(position));
  const wrong = subscribers.filter(({ tenants, wants }, i) => {
    const expected = tenants
      .flatMap((tenant) => byTenant.get(tenant)!)
      .filter((at) => wants(stored[at]!.event));
    return !isDeepStrictEqual(
      tails[i]!.positions,
      expected.sort((a, b) => a - b),
    );
  });
  const delays = (since: (position: number) => number) =>
    Float64Array.from(
      tails.flatMap(({ positions, times }) =>
        positions.flatMap((at, i) => (at < warmUp.length ? [] : times[i]! - since(at))),
      ),
    ).sort();
  const [fromCommit, fromSend] = [delays((at) => rows[at].at), delays((at) => stored[at]!.sentAt)];
  const commits = new Set(rows.slice(warmUp.length).map(({ at }) => at)).size;
  const peakKib = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))![1]);

  return {
    subscribers: subscribers.length,
    'events a second': Math.round(measured.length / seconds),
    deliveries: fromCommit.length,
    'tails with a lost, doubled or wrong event': wrong.length,
    'reconnects and pauses': tails.reduce((sum, { interruptions }) => sum + interruptions, 0),
    'commit to client, p50 ms': percentile(fromCommit, 0.5),
    'commit to client, p99 ms': percentile(fromCommit, 0.99),
    'send to client, p50 ms': percentile(fromSend, 0.5),
    'send to client, p99 ms': percentile(fromSend, 0.99),
    'statements a batch': Number((statements! / (measured.length / BATCH)).toFixed(2)),
    'statements a commit': Number((statements! / commits).toFixed(2)),
    'gateway CPU, % of a core': Math.round((100 * cpuSeconds!) / seconds),
    'gateway peak memory, MB': Math.round((peakKib * 1024) / 1e6),
  };
}

try {
  await gateway.sql('ALTER SYSTEM SET track_commit_timestamp = on');
  await gateway.restart();
  console.log(
    `${cpus().length} × ${cpus()[0]?.model}, Node ${process.version}; batches of ${BATCH} for ${SECONDS} s`,
  );
  const results = [await run('one', alone), await run('many', many)];
  const figures = Object.keys(results[0]!) as (keyof (typeof results)[0])[];
  console.table(
    Object.fromEntries(figures.map((name) => [name, { one: results[0]![name], many: results[1]![name] }])),
  );
  const [base, loaded] = results.map((result) => result['commit to client, p99 ms']);
  console.log(`p99 with ${SUBSCRIBERS} subscribers is ${(loaded! / base!).toFixed(1)} times that with one.`);
  if (results.some((result) => result['tails with a lost, doubled or wrong event'] > 0)) process.exitCode = 1;
} finally {
  await gateway.close();
}
