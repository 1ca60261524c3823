import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { runCli, sharedData } from '../support/index.js';
import { all } from '../support/tails.js';
import { useImporter } from './importer.js';

const [TRAIL, CLUSTER] = ['cloudtrail.json.gz', 'kubernetes-audit.log'].map(sharedData);
const { gateway, run } = useImporter();

const linesOf = (text) =>
  text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));

test.skipIf(!TRAIL)(
  'public files that are imported in pieces, newest first, read as they happened',
  async () => {
    const files = [
      JSON.parse(gunzipSync(readFileSync(TRAIL)).toString()).Records.map((record) => ({
        record,
        at: Date.parse(record.eventTime),
      })),
      linesOf(readFileSync(CLUSTER, 'utf8')).map((record) => ({ record, at: Date.parse(record.timestamp) })),
    ];
    for (const file of files) {
      const sorted = file.toSorted((a, b) => b.at - a.at);
      // Equal records stay in one piece, or the later ones would be taken for repeats.
      const cuts = [
        Infinity,
        ...[1, 2].map((third) => sorted[Math.floor((third * sorted.length) / 3)].at),
        -Infinity,
      ];
      for (const i of [0, 1, 2]) {
        const piece = file.filter(({ at }) => at < cuts[i] && at >= cuts[i + 1]);
        if (piece.length > 0)
          await run('case', piece.map(({ record }) => JSON.stringify(record)).join('\n'), {
            addFields: true,
          });
      }
    }

    const times = files
      .flat()
      .map(({ at }) => at)
      .sort((a, b) => a - b);
    const dayOf = (at) => new Date(at).toISOString().slice(0, 10);
    const client = createClient({ url: gateway().url, token: gateway().adminKey, log: 'case' });
    expect(new Set(times.map(dayOf)).size).toBeGreaterThan(1);
    for (const day of [undefined, ...new Set(times.map(dayOf))]) {
      const expected = times.filter((at) => !day || dayOf(at) === day);
      const found = await all(client.search('', { start: day, end: day, order: 'OLDEST_FIRST' }));
      expect(found.map(({ fields }) => Date.parse(fields.timestamp))).toEqual(expected);

      const { search } = await gateway().data(
        'query ($day: TimeBound) { search(log: "case", start: $day, end: $day) { totalCount histogram(buckets: 1000) { start end count } } }',
        { day },
      );
      const within = ({ start, end }) =>
        expected.filter((at) => at >= Date.parse(start) && at < Date.parse(end)).length;
      expect(search.histogram.map(({ count }) => count)).toEqual(search.histogram.map(within));
      expect([search.totalCount, search.histogram.reduce((sum, { count }) => sum + count, 0)]).toEqual([
        expected.length,
        expected.length,
      ]);
    }

    // An export keeps that order, and one with proofs still verifies, as does the log.
    const auditql = (args, stdin?) => runCli([...args], { env: gateway().env, stdin });
    const exported = await auditql(['export', '', '--log', 'case']);
    expect(linesOf(exported.stdout).map(({ timestamp }) => Date.parse(timestamp))).toEqual(times);
    const proven = await auditql(['export', '', '--log', 'case', '--end', dayOf(times[0]), '--proofs']);
    const { log } = await gateway().data('{ log(name: "case") { verifierKey } }');
    expect(await auditql(['verify', '-', '--key', log.verifierKey], proven.stdout)).toMatchObject({
      code: 0,
    });
    expect(await auditql(['verify', '--log', 'case'])).toMatchObject({ code: 0 });
  },
);
