// Whatever a file holds is found once it is imported. The expected counts come from the file, and from none of our code.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { runCli, sharedData, startGateway } from '../support/index.js';

const SEED = 20261223;
/** Of each kind of term, from each file. */
const DRAWS = Number(process.env.AUDITQL_TEST_DRAWS ?? 45);

const FILES = [
  {
    name: 'cloudtrail.json.gz',
    read: (bytes) => JSON.parse(gunzipSync(bytes).toString()).Records,
    known: { 'kms.amazonaws.com': 1044, 'Go-http-client/1.1': 110 },
  },
  {
    name: 'kubernetes-audit.log',
    read: (bytes) =>
      bytes
        .toString()
        .trim()
        .split('\n')
        .map((line) => JSON.parse(line)),
    known: { Forbidden: 11 },
  },
].map((file) => ({ ...file, path: sharedData(file.name) }));

const quoted = (text) => `"${text.replace(/["\\]/g, '\\$&')}"`;

/** Each leaf with its path, to which a list adds no step. */
function leavesOf(value, keys = []) {
  if (typeof value !== 'object' || value === null)
    return [{ path: `raw.${keys.map(quoted).join('.')}`, text: String(value) }];
  return Object.entries(value).flatMap(([key, child]) =>
    leavesOf(child, Array.isArray(value) ? keys : [...keys, key]),
  );
}

/** Half from all that there are, and so mostly rare, and half as often as they come. */
function draw(items: string[]) {
  const from = (list) =>
    fc
      .sample(fc.noBias(fc.nat(list.length - 1)), { seed: SEED, numRuns: Math.ceil(DRAWS / 2) })
      .map((i) => list[i]);
  return [...from([...new Set(items)]), ...from(items)];
}

describe.skipIf(FILES.some(({ path }) => !path)).each(FILES)(
  'once $name is imported',
  ({ name, path, read, known }) => {
    let gateway, records;
    beforeAll(async () => {
      gateway = await startGateway();
      expect(await runCli(['import', path!, '--log', name], { env: gateway.env })).toMatchObject({ code: 0 });
      // The oldest events are then found through the text index, and the newest without it.
      await vi.waitUntil(
        async () => (await gateway.sql('SELECT FROM auditql.segments WHERE ready')).length,
        30_000,
      );
      records = read(readFileSync(path!)).map((record) => {
        const leaves = leavesOf(record);
        const terms = leaves.map(({ path, text }) => `${path}=${quoted(text)}`);
        return {
          text: [JSON.stringify(record), ...leaves.map(({ text }) => text)].join('\n'),
          leaves,
          terms,
        };
      });
    });
    afterAll(() => gateway?.close());

    async function expectCounts(expected: [string, number][], ignoreCase = false) {
      const found = [];
      for (const [query] of expected) {
        const { search } = await gateway.data(
          'query ($log: String, $query: String, $i: Boolean) { search(log: $log, query: $query, ignoreCase: $i) { totalCount } }',
          { log: name, query, i: ignoreCase },
        );
        found.push([query, search.totalCount]);
      }
      expect(found).toEqual(expected);
    }
    const words = () =>
      draw(records.flatMap(({ leaves }) => leaves.flatMap(({ text }) => text.match(/\S{3,}/g) ?? [])));

    test('words are found as grep finds them', async () => {
      await expectCounts(Object.entries(known));
      await expectCounts(
        words().map((word) => [quoted(word), records.filter(({ text }) => text.includes(word)).length]),
      );
    });

    test('and in any case as grep -i does', async () => {
      const texts = records.map(({ text }) => text.toUpperCase());
      const capitals = words().map((word) => word.toUpperCase());
      await expectCounts(
        capitals.map((word) => [quoted(word), texts.filter((text) => text.includes(word)).length]),
        true,
      );
    });

    test('the facet of a path counts the records that have each value there', async () => {
      const paths = records.flatMap(({ leaves }) => leaves.map(({ path }) => path));
      for (const field of draw(paths).filter((_, i) => i % 8 === 0)) {
        const expected = new Map();
        for (const { leaves } of records) {
          const values = leaves.filter(({ path }) => path === field).map(({ text }) => text);
          for (const value of new Set(values)) expected.set(value, (expected.get(value) ?? 0) + 1);
        }
        const { search } = await gateway.data(
          'query ($log: String, $field: String!) { search(log: $log) { facet(field: $field, first: 20) { value count } } }',
          { log: name, field },
        );
        const commonest = [...expected].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, 20);
        expect(
          search.facet.map(({ value, count }) => [value, count]),
          field,
        ).toEqual(commonest);
      }
    });

    test('path=value finds the records that have that value there', async () => {
      const drawn = draw(records.flatMap(({ terms }) => terms));
      await expectCounts(
        drawn.map((term) => [term, records.filter(({ terms }) => terms.includes(term)).length]),
      );
    });
  },
);
