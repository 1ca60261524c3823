// Imports and exports through the real commands, against a gateway on embedded PostgreSQL.
// Usage: npm run bench:files -- [--mb 100,1000] [--format ndjson|csv|json|syslog] [--exports]
import assert from 'node:assert/strict';
import { createReadStream, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { runCli, spawnGateway, tempFolder } from '../support/index.js';
import { eventAt, eventsPerMb, FORMATS, writeEvents, type Slice } from './files-input.js';
import { post } from './search/http.js';
import { inParallel } from './search/timing.js';

const { values } = parseArgs({
  options: {
    mb: { type: 'string', default: '100,1000' },
    format: { type: 'string', default: 'ndjson' },
    exports: { type: 'boolean', default: false },
  },
});
const sizes = values.mb
  .split(',')
  .map(Number)
  .sort((a, b) => a - b);
const format = FORMATS.find((name) => name === values.format)!;
assert(format && sizes.every((size) => size > 0), `Give --mb as 100,1000 and --format as one of ${FORMATS}.`);

const MAX_MB = 400;
/** Time may grow 11 times for 10 times the bytes. */
const MAX_GROWTH = 1.1;
/** An import may take this much longer than appending the same events in batches. */
const MAX_BATCH_COST = 2;
const [BATCH, WRITERS] = [1000, 4];
const MAX_OVERLAP_COST = 1.25;
/** The same small import may take this much longer beside a larger log. It is only room for noise. */
const MAX_DRIFT = 1.25;
const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS,process.cpuUsage().user+process.cpuUsage().system))`;

const whole = (n: number) => Math.round(n).toLocaleString('en-US');
const countOf = (mb: number) => Math.round((mb * eventsPerMb(format)) / 2) * 2;
const folder = tempFolder();
const gateway = await spawnGateway({ embedded: true });

async function fileOf(slice: Slice) {
  const path = join(folder, 'input');
  await writeEvents(path, format, slice);
  return path;
}

const pidFile = readdirSync(gateway.dataDir, { recursive: true }).find((file) =>
  String(file).endsWith('postmaster.pid'),
);
const postmaster = parseInt(readFileSync(join(gateway.dataDir, String(pidFile)), 'utf8'));

/** The CPU seconds of the gateway and of PostgreSQL's processes. A parent has the time of those that have ended. */
function serverCpu() {
  let ticks = 0;
  for (const pid of readdirSync('/proc').map(Number).filter(Boolean)) {
    try {
      const stat = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1]!.split(' ').map(Number);
      if ([gateway.pid, postmaster].includes(pid) || stat[1] === postmaster)
        ticks += stat.slice(11, 15).reduce((a, b) => a + b);
    } catch {
      // It has just ended.
    }
  }
  return ticks / 100;
}

/** Waits until the indexes are built, so that no step pays for the one before. Gives the server's CPU seconds. */
async function atRest() {
  for (let before = -1, now; ; before = now, await sleep(1000)) {
    if ((now = serverCpu()) - before < 0.1) return now;
  }
}

/** Runs a command, and fails unless it says what it should. */
async function timed(command: string[], said: string) {
  const [cpuBefore, began] = [await atRest(), performance.now()];
  const { code, stdout, stderr } = await runCli(command, {
    env: gateway.env,
    nodeArgs: ['--import', REPORT_PEAK],
  });
  const seconds = (performance.now() - began) / 1000;
  assert(code === 0 && (stdout + stderr).includes(said), `Expected "${said}":\n${stdout}${stderr}`);
  console.error(`${seconds.toFixed(1)} s: ${said}`);
  const [, kib, micros] = /peak (\d+) (\d+)/.exec(stderr)!.map(Number);
  return { seconds, peakMb: (kib! * 1024) / 1e6, cpu: micros! / 1e6 + (await atRest()) - cpuBefore };
}

/** Appends the events that an import would store, from requests that are ready beforehand. */
async function inBatches(log: string, count: number, withRaw: boolean) {
  const fields = [...STANDARD_FIELDS, { name: 'raw', type: 'STRING' }];
  const input = { name: log, fields, redact: null };
  await gateway.data('mutation ($input: CreateLogInput!) { createLog(input: $input) { id } }', { input });
  const query =
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
  const bodies = Array.from({ length: Math.ceil(count / BATCH) }, (_, i) => {
    const given = Array.from({ length: Math.min(BATCH, count - i * BATCH) }, (_, n) =>
      eventAt(i * BATCH + n),
    );
    const events = given.map((one) => ({ fields: withRaw ? { ...one, raw: JSON.stringify(one) } : one }));
    return JSON.stringify({ query, variables: { log, events } });
  });
  const [cpuBefore, began] = [await atRest(), performance.now()];
  await inParallel(WRITERS, bodies.length, (i) => post(gateway.url, gateway.adminKey, bodies[i]));
  return { seconds: (performance.now() - began) / 1000, cpu: (await atRest()) - cpuBefore };
}

const importing = (log: string, file: string, said: string, ...flags: string[]) =>
  timed(['import', file, '--log', log, '--year', '2024', ...flags], said);

async function checkExport(file: string, count: number) {
  let [lines, last] = [0, ''];
  for await (const line of createInterface(createReadStream(file))) {
    const { received_at: time, timestamp } = JSON.parse(line);
    assert(time === timestamp && time >= last, `Line ${lines + 1} has lost its time or its place.`);
    [lines, last] = [lines + 1, time];
  }
  assert.equal(lines, count);
}

async function measureGrowth(log: string, count: number) {
  const file = await fileOf({ from: 0, count });
  const steps: Record<string, Awaited<ReturnType<typeof timed>>> = {
    Import: await importing(log, file, `Imported ${whole(count)} events`),
    'Import again, all skipped': await importing(log, file, `has all ${whole(count)} events`),
  };
  for (const as of values.exports ? ['ndjson', 'csv'] : []) {
    const command = ['export', '', '--log', log, '--format', as, '--output', file];
    steps[`Export as ${as}`] = await timed(command, `Exported ${whole(count)} events`);
    if (as === 'ndjson') await checkExport(file, count);
  }
  return steps;
}

/** Small files, of one size whatever the log's. These runs are short, so each is the best of three. */
async function measureDrift(log: string, count: number) {
  const small = countOf(sizes[0]! / 10);
  const slices = {
    "Overlaps the log's end": [{ from: count - small, count: small }, `has all ${whole(small)}`],
    "Overlaps the log's start": [{ from: 0, count: small }, `has all ${whole(small)}`],
    "Late, and new to the log's start": [
      { from: 0, count: small, other: true },
      `Would import ${whole(small)}`,
    ],
  } as const;
  const seconds: Record<string, number> = {};
  for (const [name, [slice, said]] of Object.entries(slices)) {
    const file = await fileOf(slice);
    for (let round = 0; round < 3; round++) {
      const run = await importing(log, file, said, '--dry-run');
      seconds[name] = Math.min(seconds[name] ?? Infinity, run.seconds);
    }
  }
  return seconds;
}

/** Each file is imported with the check, and then with none. */
async function measureCheck(log: string, count: number) {
  const slices = {
    'Every time is shared with the log, and no record': [{ from: 0, count, other: true }, count],
    'Half of it is in the log': [{ from: count / 2, count }, count / 2],
  } as const;
  const rows = [];
  for (const [name, [slice, added]] of Object.entries(slices)) {
    const file = await fileOf(slice);
    const checked = await importing(log, file, `Imported ${whole(added)} events`);
    const unchecked = await importing(log, file, `Imported ${whole(count)} events`, '--keep-duplicates');
    rows.push({ name, checked: checked.seconds, unchecked: unchecked.seconds });
  }
  return rows;
}

const results = [];
let checks;
let batches;
let gatewayMb;
try {
  for (const [i, mb] of sizes.entries()) {
    const [log, count] = [`bench-${i}`, countOf(mb)];
    results.push({
      mb,
      count,
      steps: await measureGrowth(log, count),
      drift: await measureDrift(log, count),
    });
    checks ??= await measureCheck(log, count);
  }
  gatewayMb =
    (Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))![1]) * 1024) / 1e6;
  const { count } = results[0]!;
  batches = { same: await inBatches('same', count, true), bare: await inBatches('bare', count, false) };
} finally {
  await gateway.close();
  for (const path of [folder, gateway.dataDir]) rmSync(path, { recursive: true, force: true });
}

const base = results[0]!;
const misses = gatewayMb >= MAX_MB ? ["the gateway's memory"] : [];
const row = (...cells: unknown[]) => console.log(`| ${cells.join(' | ')} |`);

function head(...names: string[]) {
  console.log();
  row(...names);
  row(...names.map((_, i) => (i === 0 ? '---' : '--:')));
}

function ratio(name: string, value: number, most: number) {
  if (value > most) misses.push(name);
  return `${value.toFixed(2)}×`;
}

head('Work', `MB of ${format}`, 'Events', 'Seconds', 'Growth', 'CPU seconds', "The command's peak MB");
for (const name of Object.keys(base.steps)) {
  for (const { mb, count, steps } of results) {
    const { seconds, cpu, peakMb } = steps[name]!;
    const growth = ratio(
      `${name}, ${mb} MB: time`,
      seconds / base.steps[name]!.seconds,
      (MAX_GROWTH * mb) / base.mb,
    );
    row(name, mb, whole(count), seconds.toFixed(1), growth, cpu.toFixed(1), whole(peakMb));
    if (peakMb >= MAX_MB) misses.push(`${name}, ${mb} MB: memory`);
  }
}
head(`${whole(base.count)} events in batches`, 'Seconds', 'CPU seconds', "The import's time");
for (const [name, { seconds, cpu }, most] of [
  ['With `raw`, as the import stores them', batches!.same, MAX_BATCH_COST],
  ['Without it', batches!.bare, Infinity],
] as const) {
  row(name, seconds.toFixed(1), cpu.toFixed(1), ratio(name, base.steps.Import!.seconds / seconds, most));
}
head(`A file of ${base.mb} MB`, 'Seconds', 'With --keep-duplicates', 'Ratio');
for (const { name, checked, unchecked } of checks!) {
  row(name, checked.toFixed(1), unchecked.toFixed(1), ratio(name, checked / unchecked, MAX_OVERLAP_COST));
}
head(`A dry run of ${base.mb / 10} MB`, "The log's MB", 'Seconds', 'Growth');
for (const name of Object.keys(base.drift)) {
  for (const { mb, drift } of results) {
    row(
      name,
      mb,
      drift[name]!.toFixed(2),
      ratio(`${name}, ${mb} MB`, drift[name]! / base.drift[name]!, MAX_DRIFT),
    );
  }
}
console.log(`\nThe gateway peaked at ${whole(gatewayMb)} MB.`);
console.log(
  misses.length > 0 ? `Missed: ${misses.join('; ')}.` : 'Time and memory are within their targets.',
);
process.exitCode = misses.length > 0 ? 1 : 0;
