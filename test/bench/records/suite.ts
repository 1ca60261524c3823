import { deepStrictEqual } from 'node:assert';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { createRandom } from '../../../src/server/sample/random.js';
import { eventAt } from '../search/events.js';
import { megabytes, spread, table, times, whole } from '../search/report.js';
import { openFolder } from '../search/folder.js';
import { progress, quantile, timed } from '../search/timing.js';
import { recordAt } from './records.js';

const LOG = 'records';
const BATCH = 1000;
const SCANS = 5;
const PAGE = `query ($query: String, $ignoreCase: Boolean) {
  search(log: "${LOG}", query: $query, ignoreCase: $ignoreCase) { nodes { position fields } }
}`;
/** These have to read every record of their window. */
const COSTLY = `query ($start: TimeBound) {
  search(log: "${LOG}", query: "raw.responseElements.status=denied", start: $start) {
    totalCount facet(field: "raw.awsRegion") { value count }
  }
}`;

/** The scan is given its best case: it parses only the records that hold the text. */
const SEARCHES = {
  'Rare bare term': ({ requestID }) => ({ query: requestID, text: requestID, test: 'true' }),
  'Rare path=value': ({ userIdentity: { accessKeyId } }) => ({
    query: `raw.userIdentity.accessKeyId=${accessKeyId}`,
    text: accessKeyId,
    test: `raw::json #>> '{userIdentity,accessKeyId}' = '${accessKeyId}'`,
  }),
};

async function load({ auditql, once }, pool, size) {
  const textAt = (position) => JSON.stringify(recordAt(position, size));
  await once('auditql', async () => {
    await auditql.gql(
      `mutation { createLog(input: { name: "${LOG}", fields: { name: "raw", type: STRING } }) { name } }`,
    );
    const query = `mutation ($events: [EventInput!]!) { logEvents(log: "${LOG}", events: $events) { count } }`;
    const { search } = await auditql.data(`{ search(log: "${LOG}") { totalCount } }`);
    for (let from = search.totalCount; from < size; from += BATCH) {
      const events = Array.from({ length: Math.min(BATCH, size - from) }, (_, i) => ({
        receivedAt: eventAt(from + i, size).received_at,
        fields: { raw: textAt(from + i) },
      }));
      await auditql.send({ query, variables: { events } });
    }
  });
  await once('a plain table', async () => {
    await pool.query(
      'DROP TABLE IF EXISTS plain; CREATE TABLE plain (position bigint PRIMARY KEY, raw text)',
    );
    const client = await pool.connect();
    await pipeline(
      function* () {
        for (let at = 0; at < size; at++) yield `${at}\t${textAt(at).replaceAll('\\', '\\\\')}\n`;
      },
      client.query(copyFrom('COPY plain FROM STDIN')),
    );
    client.release();
    await pool.query('VACUUM ANALYZE');
  });
  await auditql.indexed(LOG);
}

async function timeSearch(auditql, pool, make, { size, samples }) {
  const random = createRandom(Date.now());
  const measured = { exact: [], anyCase: [], scan: [] };
  for (let i = -samples; i < 2 * samples; i++) {
    const position = random.below(size);
    const { query, text, test } = make(recordAt(position, size));
    const ignoreCase = i % 2 !== 0;
    const variables = { query: ignoreCase ? query.replace(text, text.toLowerCase()) : query, ignoreCase };
    const ours = await timed(() => auditql.ask(undefined, PAGE, variables));
    deepStrictEqual(
      ours.result.search.nodes.map((node) => node.position),
      [position],
    );
    if (i < 0) continue;
    measured[ignoreCase ? 'anyCase' : 'exact'].push(ours.ms);
    if (i % Math.ceil((2 * samples) / SCANS) !== 0) continue;
    const select = `SELECT position::int, raw FROM plain WHERE raw LIKE $1 AND ${test} ORDER BY position DESC LIMIT 50`;
    const scan = await timed(() => pool.query(select, [`%${text}%`]));
    deepStrictEqual(
      scan.result.rows.map((row) => row.position),
      [position],
    );
    measured.scan.push(scan.ms);
  }
  return Object.values(measured).map((all) => ({ median: quantile(all, 0.5), p95: quantile(all, 0.95) }));
}

/** Searches inside whole JSON records, against a scan of a plain table. */
export async function runRecords({ folder, size, wanted, samples }) {
  const stage = await openFolder(folder, size);
  const { auditql } = stage;
  const pool = new pg.Pool({ connectionString: stage.url, options: '-c search_path=public' });
  try {
    await load(stage, pool, size);
    console.log(`\n## ${whole(size)} records of ${JSON.stringify(recordAt(0, size)).length} bytes`);
    const rows = [];
    for (const [name, make] of Object.entries(SEARCHES).filter(([name]) => wanted(name))) {
      progress(name);
      const [exact, anyCase, scan] = await timeSearch(auditql, pool, make, { size, samples });
      const ratios = [scan.median / exact.median, anyCase.median / exact.median];
      rows.push([name, ...[exact, anyCase, scan].map(spread), ...ratios.map(times)]);
    }
    table(
      [
        'Milliseconds: median (p95)',
        'auditql',
        'With ignoreCase',
        'Scan',
        'vs scan',
        'ignoreCase, times as long',
      ],
      rows,
    );

    const peaks = [];
    for (const share of wanted('memory') ? [0.25, 1] : []) {
      progress('memory');
      await auditql.restart();
      const start = eventAt(Math.floor((1 - share) * size), size).received_at;
      const { ms } = await timed(() => auditql.ask(undefined, COSTLY, { start }));
      peaks.push([whole(share * size), whole(ms), megabytes(auditql.peakMemory())]);
    }
    table(
      [
        'A count by path and a facet by path, of so many records',
        'Milliseconds',
        "A new gateway's peak memory",
      ],
      peaks,
    );
  } finally {
    await pool.end();
    await stage.close();
  }
}
