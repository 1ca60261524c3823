import { rmSync } from 'node:fs';
import { rateBatches, rateExactPages, rateSingles, sizesOf } from './loads.js';
import { report } from './report.js';
import { SEARCHES, timeOverview, timeSearches } from './searches.js';
import { setStage } from './stage.js';

async function measure(stage, wanted) {
  const [{ version }] = await stage.postgres.query(`SELECT current_setting('server_version') AS version`);
  console.log(`\nPostgreSQL ${version}, ClickHouse ${stage.clickhouse.version}.`);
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

/** Pages and appends, against plain PostgreSQL, pg_trgm, ClickHouse and PostGraphile. */
export async function runSearches({ folder, size, wanted }) {
  const stage = await setStage(folder, size);
  try {
    const result = await measure(stage, wanted);
    report(result);
    return result;
  } finally {
    await stage.close();
    // Appends leave the systems with different events, so the folder cannot serve again.
    if (wanted('batch appends') || wanted('single appends')) rmSync(folder, { recursive: true });
  }
}
