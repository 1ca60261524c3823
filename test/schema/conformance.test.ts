import { afterAll, beforeAll, expect, test } from 'vitest';
import conformance from '../cases/search.json';
import { append, codeOf, makeLog } from '../support/events.js';
import { startGateway } from '../support/index.js';

const SEARCH = `query ($log: String, $query: String, $start: TimeBound, $end: TimeBound, $restriction: Restriction) {
  search(log: $log, query: $query, start: $start, end: $end, restriction: $restriction, order: OLDEST_FIRST) {
    nodes { position } totalCount notices
  }
}`;

let gateway, log;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 8 } });
  log = await makeLog(gateway, Object.fromEntries(conformance.fields.map(({ name, type }) => [name, type])));
  await append(gateway, log, conformance.events);
});
afterAll(() => gateway.close());

test.each(conformance.cases.map(({ matches, error, notice, ...args }) => [args, { matches, error, notice }]))(
  'the search %j gives its stated result over HTTP',
  async (args, { matches, error, notice }) => {
    const answer = await gateway.gql(SEARCH, { log, ...args });
    expect(codeOf(answer)).toBe(error);
    if (error === 'BAD_QUERY')
      expect(answer.errors[0].extensions.span.end).toBeLessThanOrEqual(args.query.length);
    if (error) return;
    const { nodes, totalCount, notices } = answer.data.search;
    expect(nodes.map((node) => node.position)).toEqual(matches);
    expect(totalCount).toBe(matches.length);
    expect(notices.length > 0).toBe(notice ?? false);
  },
);
