// npm run bench:neighbours -- [--only PATTERN] [--seconds N] [--program PATH/dist/cli/main.js]
// One tenant does its worst inside the limits, while a second searches, appends and tails. docs/performance.md has
// the results. It exits with 1 if the second has an error, waits a second, or has a p99 over both 100 ms and 5× its usual.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { makeLog, range, tokenFor } from '../../support/events.js';
import { spawnGateway } from '../../support/index.js';
import { post } from '../search/http.js';
import { inParallel, quantile } from '../search/timing.js';
import { CASES } from './cases.js';
import { APPEND, openSocket } from './tenant.js';

const { values: flags } = parseArgs({
  options: {
    only: { type: 'string', default: '' },
    seconds: { type: 'string', default: '6' },
    program: { type: 'string' },
  },
});
const PROBE_MS = 25;
const GIVE_UP_MS = 10_000;
const SEARCH = `query ($log: String, $query: String) { search(log: $log, query: $query) { totalCount nodes { message } } }`;

const gateway = await spawnGateway({
  embedded: true,
  program: flags.program,
  env: {
    NODE_OPTIONS: `--max-old-space-size=512 ${process.env.GATEWAY_NODE_OPTIONS ?? ''}`,
    AUDITQL_FORWARD_ALLOW: '127.0.0.1',
  },
});
const tokenOf = (tenantId, subject = 'someone') =>
  tokenFor(gateway, { subject, restriction: { tenantId }, scopes: ['READ', 'WRITE', 'FORWARD'] });

/** The second tenant keeps its pace whatever the answers take, so that a stall counts for as long as it lasts. */
async function probe(log, until: Promise<unknown>) {
  const token = await tokenOf('quiet');
  const waits = { search: [], append: [], tail: [] };
  const errors = [];
  const arrivals = new Map();
  const socket = await openSocket(gateway.url, token, ({ type, payload }) => {
    if (type === 'next') arrivals.get(payload.data.tail.node.message)?.();
    else errors.push(JSON.stringify(payload));
  });
  socket.subscribe('subscription ($log: String) { tail(log: $log) { node { message } } }', { log });
  await sleep(100);

  async function time(kind, work) {
    const start = performance.now();
    await Promise.race([work, sleep(GIVE_UP_MS)]).catch((error) => errors.push(error.message));
    waits[kind].push(performance.now() - start);
  }
  const probes = [];
  const timer = setInterval(() => {
    const message = `probe ${probes.length}`;
    const ask = (query, variables) => post(gateway.url, token, { query, variables: { log, ...variables } });
    probes.push(
      time('search', ask(SEARCH, { query: `actor=user${probes.length % 50} "event"` })),
      time('tail', new Promise((resolve) => arrivals.set(message, resolve))),
      time('append', ask(APPEND, { events: [{ message, tenantId: 'quiet' }] })),
    );
  }, PROBE_MS);
  await until.finally(() => clearInterval(timer));
  await Promise.all(probes);
  socket.close();
  return {
    p99: Object.values(waits).map((each) => quantile(each, 0.99)),
    longest: Math.max(...Object.values(waits).flat()),
    errors,
  };
}

async function filledLog(loud = 0) {
  const log = await makeLog(gateway);
  for (const [tenantId, count] of [
    ['quiet', 1000],
    ['loud', loud / 2],
    ['loud', loud / 2],
  ] as const) {
    const events = range(0, count).map((i) => ({ message: `event ${i}`, actor: `user${i % 50}`, tenantId }));
    await gateway.data(APPEND, { log, events });
  }
  for (let before = -Infinity; cpuMs() - before > 50; await sleep(500)) before = cpuMs();
  return log;
}

const cpuMs = () =>
  readFileSync(`/proc/${gateway.pid}/stat`, 'utf8')
    .split(' ')
    .slice(13, 15)
    .reduce((sum, ticks) => sum + 10 * Number(ticks), 0);

const megabytes = () =>
  Math.round(Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))?.[1]) / 1024);
const row = (name, { p99, longest, errors }, ...more) =>
  console.log(`| ${[name, ...[...p99, longest].map(Math.round), errors.length, ...more].join(' | ')} |`);

// A gateway in service has compiled its hot code and opened its connections.
const warm = await filledLog();
await inParallel(32, 2000, (i) =>
  post(gateway.url, gateway.adminKey, {
    query: i % 2 ? SEARCH : APPEND,
    variables: { log: warm, query: `actor=user${i % 50} "event"`, events: [{ message: 'warming up' }] },
  }),
);
await probe(warm, sleep(1000));
const idle = await probe(await filledLog(), sleep(Number(flags.seconds) * 1000));
console.log(
  '| One tenant | Search p99, ms | Append | Tail | Longest wait | Errors | Gateway MB | Met | What the first got |',
);
console.log('|---|--:|--:|--:|--:|--:|--:|---|---|');
row('Does nothing', idle, megabytes(), '', '');

for (const [name, { events }] of Object.entries(CASES).filter(([name]) =>
  new RegExp(flags.only).test(name),
)) {
  const log = await filledLog(events);
  const tokens = await Promise.all(['one', 'two'].map((subject) => tokenOf(`loud`, subject)));
  const loud = fork(new URL('loud.ts', import.meta.url), [
    JSON.stringify({ name, url: gateway.url, log, tokens, seconds: Number(flags.seconds) }),
  ]);
  loud.on('exit', (code) => code && !loud.killed && void gateway.close().finally(() => process.exit(2)));
  await once(loud, 'message');
  const report = once(loud, 'message');
  const measured = await probe(log, report);
  const [outcomes] = await report;
  const isUp = await fetch(`${gateway.url}/healthz`, { signal: AbortSignal.timeout(GIVE_UP_MS) }).then(
    ({ ok }) => ok,
    () => false,
  );
  const isMet =
    isUp &&
    measured.errors.length === 0 &&
    measured.longest < 1000 &&
    measured.p99.every((ms, i) => ms < 100 || ms <= 5 * idle.p99[i]);
  const got = Object.entries(outcomes).map(([outcome, count]) => `${count} ${outcome}`);
  row(name, measured, isUp ? megabytes() : 'down', isMet ? 'yes' : 'NO', got.join(', '));
  if (measured.errors.length > 0) console.error(measured.errors[0]);
  if (!isMet) process.exitCode = 1;

  loud.kill();
  if (!isUp) {
    console.error(gateway.stderr.slice(-3000));
    await gateway.restart('SIGKILL');
  }
  // The next case begins with nothing of this one left to index or forward.
  await gateway.sql('DELETE FROM auditql.forwarders; DELETE FROM auditql.saved_queries');
  const { search } = await gateway.data('query ($log: String) { search(log: $log) { totalCount } }', { log });
  await gateway.gql(
    'mutation ($log: String!, $n: SafeInt) { deleteLog(log: $log, confirm: $log, expectedCount: $n) }',
    { log, n: search.totalCount },
  );
}
await gateway.close();
process.exit();
