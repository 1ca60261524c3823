// npm run bench -- [SIZE…] [--only PATTERN] [--keep FOLDER]. docs/performance.md describes the method.
import { rmSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { tempFolder } from '../../support/index.js';
import { rateBatches, rateExactPages, rateSingles, sizesOf } from './loads.js';
import { report, reportGrowth } from './report.js';
import { SEARCHES, timeOverview, timeSearches } from './searches.js';
import { setStage } from './stage.js';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { only: { type: 'string', default: '' }, keep: { type: 'string' } },
});
const wanted = (name) => new RegExp(values.only).test(name);

async function measure(stage) {
  const [{ version }] = await stage.postgres.query(`SELECT current_setting('server_version') AS version`);
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB.`,
    `Node ${process.versions.node}, PostgreSQL ${version}, ClickHouse ${stage.clickhouse.version}.`,
  );
  const searches = {};
  const overviews = {};
  const exact = wanted('exact pages') && (await rateExactPages(stage));
  for (const name of Object.keys(SEARCHES).filter(wanted)) searches[name] = await timeSearches(stage, name);
  for (const field of wanted('overview') ? ['action', 'actor'] : [])
    overviews[field] = await timeOverview(stage, field);
  const sizes = await sizesOf(stage);
  const batches = wanted('batch appends') && (await rateBatches(stage));
  const singles = wanted('single appends') && (await rateSingles(stage));
  const memory = stage.auditql.peakMemory();
  return { size: stage.size, searches, overviews, exact, batches, singles, sizes, memory };
}

const results = [];
for (const size of positionals.length > 0 ? positionals.map(Number) : [1_000_000]) {
  if (!Number.isInteger(size) || size < 100_000)
    throw new Error('A size is a whole number of at least 100000.');
  const folder = join(values.keep ?? tempFolder(), String(size));
  const stage = await setStage(folder, size);
  try {
    results.push(await measure(stage));
  } finally {
    await stage.close();
    // Appends leave the systems with different events, so the folder cannot serve again.
    if (!values.keep || wanted('batch appends') || wanted('single appends'))
      rmSync(folder, { recursive: true });
  }
  report(results.at(-1));
}
if (results.length > 1) reportGrowth(results[0], results.at(-1));
