import { deepStrictEqual } from 'node:assert';
import { createRandom } from '../../../src/server/sample/random.js';
import { EVENT_FIELDS, termOf } from '../search/auditql.js';
import { postJson } from '../search/http.js';
import { anyEvent, largeTenant, requestId } from '../search/searches.js';
import { progress, quantile, timed } from '../search/timing.js';

/** What a REST search gives by default: a count of up to 10,000, and 20 events with their proofs. */
const SAME = `query ($query: String, $start: TimeBound) {
  search(query: $query, start: $start, first: 20) {
    totalCount(upTo: 10000) edges { node { ${EVENT_FIELDS} } proof { hashes } }
  }
}`;
const PAGE = `query ($query: String, $start: TimeBound) { search(query: $query, start: $start, first: 20) { nodes { ${EVENT_FIELDS} } } }`;
const START = '2020-01-01T00:00:00Z';

const SEARCHES = {
  'One actor': (random, size) => ({ field: 'actor', exact: true, text: anyEvent(random, size).actor }),
  'Large tenant, action=': (random, size) => ({
    tenant: largeTenant(random),
    field: 'action',
    exact: true,
    text: anyEvent(random, size).action,
  }),
  'Rare term': (random, size) => ({ text: requestId(random, size) }),
};

/** Against the same work in GraphQL, and against a page with no count and no proofs. */
export async function rateRest({ auditql, size }, samples) {
  progress('REST');
  const ways = {
    async rest(search, token) {
      const { result } = await postJson(`${auditql.url}/v1/search`, token, {
        query: termOf(search),
        start: START,
      });
      return [result.count, result.events.map((event) => event.leaf_index)];
    },
    async graphql(search) {
      const { search: found } = await auditql.ask(search.tenant, SAME, {
        query: termOf(search),
        start: START,
      });
      return [found.totalCount, found.edges.map(({ node }) => node.position)];
    },
    page: (search) => auditql.ask(search.tenant, PAGE, { query: termOf(search), start: START }),
  };
  const results = {};
  for (const [name, make] of Object.entries(SEARCHES)) {
    const random = createRandom(Date.now());
    const times = { rest: [], graphql: [], page: [] };
    for (let i = -samples; i < 2 * samples; i++) {
      // Each has a search of its own, since a second would find the events in memory.
      for (const [way, ask] of Object.entries(ways)) {
        const search: any = make(random, size);
        const token = await auditql.tokenFor(search.tenant);
        const { ms, result } = await timed(() => ask(search, token));
        if (i >= 0) times[way].push(ms);
        else if (way === 'rest') deepStrictEqual(await ways.graphql(search), result);
      }
    }
    results[name] = Object.values(times).map((all) => quantile(all, 0.5));
  }
  return results;
}
