import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { toClause } from '../../src/schema/clause.js';
import jsonCases from '../cases/search-json.json';
import plainCases from '../cases/search.json';
import { append, codeOf, makeLog } from '../support/events.js';
import { startGateway } from '../support/index.js';
import { endOf } from '../support/tails.js';
import { createClient } from '../../src/client/index.js';

const SEARCH = `query ($log: String, $query: String, $ignoreCase: Boolean, $start: TimeBound, $end: TimeBound, $restriction: Restriction) {
  search(log: $log, query: $query, ignoreCase: $ignoreCase, start: $start, end: $end, restriction: $restriction, order: OLDEST_FIRST) {
    nodes { position } totalCount notices facet(field: "message", first: 100) { count } histogram { count }
  }
}`;
const SAVE = `mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { search { nodes { position } } } }`;
const EXPORT = 'mutation ($input: CreateExportInput!) { createExport(input: $input) { path } }';

let gateway;
beforeAll(async () => void (gateway = await startGateway({ tuning: { partitionSize: 8 } })));
afterAll(() => gateway.close());

const logLike = ({ fields }) =>
  makeLog(gateway, Object.fromEntries(fields.map(({ name, type }) => [name, type])));
const sum = (counts) => counts.reduce((total, { count }) => total + count, 0);

describe.each([
  ['plain values', plainCases],
  ['JSON, networks and letter case', jsonCases],
])('the cases of %s', (_what, conformance: any) => {
  let log;
  beforeAll(async () => {
    log = await logLike(conformance);
    await append(gateway, log, conformance.events);
  });

  test.each(
    conformance.cases.map(({ matches, error, notice, ...args }) => [args, { matches, error, notice }]),
  )('the search %j gives its stated result over HTTP', async (args: any, { matches, error, notice }: any) => {
    const answer = await gateway.gql(SEARCH, { log, ...args });
    expect(codeOf(answer)).toBe(error);
    if (error === 'BAD_QUERY')
      expect(answer.errors[0].extensions.span.end).toBeLessThanOrEqual(args.query.length);
    if (error) return;
    const { nodes, totalCount, notices, facet, histogram } = answer.data.search;
    expect(nodes.map((node) => node.position)).toEqual(matches);
    expect([totalCount, sum(facet), sum(histogram)]).toEqual(Array(3).fill(matches.length));
    expect(notices.length > 0).toBe(notice ?? false);
  });
});

describe('the cases of JSON, networks and letter case hold', () => {
  const cases = jsonCases.cases
    .filter(({ error }) => !error)
    .map(({ matches, notice: _, ...args }: any) => ({ args, matches }));

  test('for saved queries and exports', async () => {
    const log = await logLike(jsonCases);
    await append(gateway, log, jsonCases.events);
    for (const [i, { args, matches }] of cases.entries()) {
      const { saveQuery } = await gateway.data(SAVE, { input: { ...args, log, name: `case ${i}` } });
      expect(saveQuery.search.nodes.map((node) => node.position).reverse(), args.query).toEqual(matches);

      const { createExport } = await gateway.data(EXPORT, { input: { ...args, log } });
      const lines = (await (await fetch(gateway.url + createExport.path)).text()).split('\n').slice(0, -1);
      expect(
        lines.map((line) => JSON.parse(line).actor),
        args.query,
      ).toEqual(matches.map((position) => jsonCases.events[position]!.fields.actor));
    }
  });

  test('for tails, live and catching up', async () => {
    const log = await logLike(jsonCases);
    const admin = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
    const after = await endOf(createClient({ url: gateway.url, token: gateway.adminKey }), log);
    // Every tail gets this last event, and so has then passed all the others.
    const last = { fields: { message: 'the end', tenant_id: 'acme' } };

    const open = ({ args }) =>
      gateway.audit.tail(admin, {
        log,
        after,
        clause: toClause({ ...args, query: args.query && `(${args.query}) OR message="the end"` }),
      });
    async function read(tail) {
      onTestFinished(tail.return);
      const positions = [];
      for await (const { position } of tail) {
        if (position === jsonCases.events.length) return positions;
        positions.push(position);
      }
    }

    const live = (await Promise.all(cases.map(open))).map(read);
    await append(gateway, log, [...jsonCases.events, last]);
    const expected = cases.map(({ matches }) => matches);
    expect(await Promise.all(live)).toEqual(expected);
    expect(await Promise.all((await Promise.all(cases.map(open))).map(read))).toEqual(expected);
  });
});
