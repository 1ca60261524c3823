import { megabytes, ms, spread, table, times, whole } from '../search/report.js';
import { sizesOf } from '../search/loads.js';
import { progress } from '../search/timing.js';
import { timeBesideScreens, timeColdScreens } from './conditions.js';
import { rateRest } from './rest.js';
import { ROWS, timeRow } from './screens.js';
import { setStage } from './stage.js';

/** A tenant's first screen, against ClickHouse. */
export async function runScreens({ folder, size, wanted, samples, ...options }) {
  const stage = await setStage(folder, size, options);
  try {
    console.log(`\n## Screens of ${whole(size)} events, against ClickHouse ${stage.clickhouse.version}`);
    const [rows, measured] = [[], {}];
    for (const name of Object.keys(ROWS).filter(wanted)) {
      const { target, auditql, clickhouse } = (measured[name] = await timeRow(stage, name, samples));
      progress(
        `  ${ms(auditql.median)} ms against ${ms(clickhouse.median)}, with ${ms(auditql.cpu)} ms of the gateway's CPU`,
      );
      const peer = `${spread(clickhouse)} ${clickhouse.way}`;
      rows.push([
        name,
        spread(auditql),
        ms(auditql.cpu),
        peer,
        times(clickhouse.median / auditql.median),
        `${target}×`,
      ]);
    }
    table(['Milliseconds: median (p95)', 'auditql', "Gateway's CPU", 'ClickHouse', 'Ratio', 'Target'], rows);

    if (wanted('REST')) {
      table(
        ['Milliseconds: median', 'REST', 'The same in GraphQL', 'A page alone'],
        Object.entries<any>(await rateRest(stage, samples)).map(([name, [rest, ...others]]) => [
          name,
          ms(rest),
          ...others.map((other) => `${ms(other)} (${times(rest / other)})`),
        ]),
      );
    }
    if (wanted('appends beside screens')) {
      table(
        ['Milliseconds: p99', 'Beside light screens', 'Beside heavy ones', 'Times as long'],
        Object.entries(await timeBesideScreens(stage)).map(([name, { light, heavy }]) => [
          name,
          ms(light),
          ms(heavy),
          times(heavy / light),
        ]),
      );
    }
    console.log(`\nThe gateway's peak memory: ${megabytes(stage.auditql.peakMemory())}.`);
    if (wanted('cold')) {
      table(
        ['Milliseconds: first screen', 'Of a new gateway', 'Warm'],
        Object.entries<any>(await timeColdScreens(stage)).map(([name, { cold, warm }]) => [
          name,
          ms(cold),
          ms(warm),
        ]),
      );
    }

    const each = (bytes) => whole(bytes / size);
    const { events, index, columns, tree } = await sizesOf({ postgres: { query: stage.auditql.sql } });
    const theirs = Object.entries(stage.clickhouse.bytes()).map(([name, bytes]) => `${each(bytes)} ${name}`);
    console.log(
      `\nBytes an event: ${each(events + index + columns)}, of which ${each(events)} in the table and its B-trees, ${each(index)} in the text index and ${each(columns)} in the columns. The tree and ticks add ${each(tree)}. ClickHouse: ${theirs.join(', ')}.`,
    );
    return { size, rows: measured };
  } finally {
    await stage.close();
  }
}
