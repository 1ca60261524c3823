// Imports and exports through the real commands, against a gateway on embedded PostgreSQL.
// Usage: npm run bench:files -- [SIZE…] [csv|json|ndjson]     (default: 200000 2000000 ndjson)
import { stringify } from 'csv-stringify/sync';
import assert from 'node:assert/strict';
import { createReadStream, createWriteStream, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pipeline } from 'node:stream/promises';
import { createEventMaker } from '../../src/server/sample/events.js';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { runCli, spawnGateway, tempFolder } from '../support/index.js';

const args = process.argv.slice(2);
const given = args.map(Number).filter((size) => size > 0);
const sizes = given.length > 0 ? given : [200_000, 2_000_000];
const format = args.find((arg) => ['csv', 'json'].includes(arg)) ?? 'ndjson';

const MB = 1e6;
const MAX_MB = 400;
/** Time may grow 12 times for 10 times the events. */
const MAX_GROWTH = 1.2;
const YEAR_MS = 365 * 24 * 60 * 60 * 1000;
const REPORT_PEAK = `data:text/javascript,process.on('exit',()=>console.error('peak',process.resourceUsage().maxRSS))`;

/** Seeded events of one year, in no order of time, so that the sort has all of its work to do. */
function* fileOf(size: number) {
  const maker = createEventMaker(6);
  const columns = STANDARD_FIELDS.map(({ name }) => name);
  if (format === 'json') yield '{"events":[\n';
  for (let done = 0; done < size; done += 1000) {
    const events = Array.from({ length: Math.min(1000, size - done) }, (_, i) =>
      maker.event(Date.UTC(2024, 0) + (((done + i) * 2_654_435_761) % YEAR_MS)),
    );
    const lines = () => events.map((event) => JSON.stringify(event));
    if (format === 'csv') yield stringify(events, { columns, header: done === 0 });
    else yield format === 'json' ? (done ? ',\n' : '') + lines().join(',\n') : `${lines().join('\n')}\n`;
  }
  if (format === 'json') yield '\n]}\n';
}

async function checkExport(file: string, size: number) {
  let [lines, last] = [0, ''];
  for await (const line of createInterface(createReadStream(file))) {
    const { received_at: time, timestamp } = JSON.parse(line);
    assert(time === timestamp && time >= last, `Line ${lines + 1} has lost its time or its place.`);
    [lines, last] = [lines + 1, time];
  }
  assert.equal(lines, size);
}

async function measure(size: number) {
  const folder = tempFolder();
  const [input, output] = [join(folder, `input.${format}`), join(folder, 'output')];
  await pipeline(fileOf(size), createWriteStream(input));
  console.error(
    `${size.toLocaleString('en-US')} events: ${(statSync(input).size / MB).toFixed(0)} MB of ${format}`,
  );
  const gateway = await spawnGateway({ embedded: true });

  async function step(name: string, command: string[], said: RegExp) {
    const began = performance.now();
    const options = { env: gateway.env, nodeArgs: ['--import', REPORT_PEAK] };
    const { code, stdout, stderr } = await runCli([...command, '--log', 'bench'], options);
    const seconds = (performance.now() - began) / 1000;
    assert(code === 0 && said.test(stdout + stderr), stdout + stderr);
    const gatewayKib = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${gateway.pid}/status`, 'utf8'))![1];
    const [commandMb, gatewayMb] = [/peak (\d+)/.exec(stderr)![1], gatewayKib].map(
      (kib) => (Number(kib) * 1024) / MB,
    );
    return { name, size, seconds, commandMb: commandMb!, gatewayMb: gatewayMb! };
  }

  try {
    const all = size.toLocaleString('en-US');
    const exported = new RegExp(`Exported ${all} events`);
    const steps = [await step('import', ['import', input], new RegExp(`Imported ${all} events`))];
    steps.push(await step('export NDJSON', ['export', '', '--output', output], exported));
    await checkExport(output, size);
    steps.push(await step('export CSV', ['export', '', '--format', 'csv', '--output', output], exported));
    steps.push(await step('import again', ['import', input], /Already imported/));
    return steps;
  } finally {
    await gateway.close();
    for (const path of [folder, gateway.dataDir]) rmSync(path, { recursive: true, force: true });
  }
}

const results = [];
for (const size of sizes) results.push(...(await measure(size)));

console.log(
  '| Work | Events | Seconds | Events a second | Growth | Command, peak MB | Gateway, peak MB so far |',
);
console.log('|---|--:|--:|--:|--:|--:|--:|');
const misses = [];
for (const { name, size, seconds, commandMb, gatewayMb } of results) {
  const base = results.find((result) => result.name === name)!;
  const growth = seconds / base.seconds;
  const whole = (n: number) => Math.round(n).toLocaleString('en-US');
  const cells = [name, whole(size), seconds.toFixed(1), whole(size / seconds), `${growth.toFixed(1)}×`];
  console.log(`| ${[...cells, whole(commandMb), whole(gatewayMb)].join(' | ')} |`);
  if (growth > (MAX_GROWTH * size) / base.size) misses.push(`${name} of ${whole(size)}: time`);
  if (Math.max(commandMb, gatewayMb) >= MAX_MB) misses.push(`${name} of ${whole(size)}: memory`);
}
console.log(
  misses.length > 0 ? `\nMissed: ${misses.join('; ')}.` : '\nTime and memory are within their targets.',
);
process.exitCode = misses.length > 0 ? 1 : 0;
