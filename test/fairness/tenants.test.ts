// What one tenant's costly requests get, from a gateway with a 512 MB heap. bench:neighbours measures the delays.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, makeLog, positions, range, tokenFor } from '../support/events.js';
import { spawnGateway } from '../support/index.js';
import { openSocket, SAVED_TAIL, TAIL } from '../support/tails.js';

const SAVE = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
const LARGE_RESTRICTION = { actor: range(0, 1000).map((i) => `${i}`.padEnd(64, 'x')) };

let gateway;
beforeAll(
  async () => void (gateway = await spawnGateway({ env: { NODE_OPTIONS: '--max-old-space-size=512' } })),
);
afterAll(() => gateway.close());

const tokenOf = (tenantId, subject = 'someone') =>
  tokenFor(gateway, { subject, restriction: { tenantId }, scopes: ['READ', 'WRITE'] });

test('tails are charged for their filters, and the tenant that runs out is refused, logged and counted', async () => {
  const [log, loud, quiet] = [await makeLog(gateway), await tokenOf('loud'), await tokenOf('quiet')];
  const query = range(0, 1000)
    .map((i) => `new.${'k'.repeat(45)}${i}=1`)
    .join(' OR ');
  const { id } = (await gateway.data(SAVE, { input: { log, name: 'long', query } }, loud)).saveQuery;
  const { subscribe } = await openSocket(gateway.url, loud);
  const tails = range(0, 45).map(() => subscribe(SAVED_TAIL, { id }));
  await expect
    .poll(() => tails.flatMap(({ errors }) => errors)[0]?.extensions)
    .toMatchObject({ reason: 'OVERLOADED', limit: 'TAIL_MEMORY' });

  const { tailCursor } = (await gateway.data(`{ log(name: "${log}") { tailCursor } }`)).log;
  const other = (await openSocket(gateway.url, quiet)).subscribe(TAIL, { log, after: tailCursor });
  await append(gateway, log, [{ message: 'x'.repeat(500_000), tenantId: 'quiet' }], quiet);
  await expect.poll(() => other.events.length).toBe(1);
  expect(await gateway.metrics()).toMatch(
    /auditql_refusals_total\{tenant="tenant:loud",limit="TAIL_MEMORY"\} [1-9]/,
  );
  expect(gateway.stderr).toContain('"tenant":"tenant:loud","limit":"TAIL_MEMORY"');
});

test('a list reads only its page, and a request that asks for too much of it is refused', async () => {
  const token = await tokenOf('lister');
  for (const i of range(0, 40))
    await gateway.data(
      SAVE,
      { input: { name: `q${i}`, query: 'q'.repeat(65_000), restriction: LARGE_RESTRICTION } },
      token,
    );
  const list = (first) =>
    gateway.gql(
      `{ ${range(0, 100).map((i) => `a${i}: savedQueries(first: ${first}) { nodes { name } }`)} }`,
      {},
      token,
    );
  expect((await list(1)).data.a99).toEqual({ nodes: [{ name: 'q0' }] });
  expect((await list(40)).errors[0].message).toContain('56 MiB');
});

test("a tenant's oldest REST results make room for its newest", async () => {
  const headers = { authorization: `Bearer ${await tokenOf('searcher')}` };
  const post = async (path, body) =>
    (await fetch(gateway.url + path, { method: 'POST', headers, body: JSON.stringify(body) })).json();
  const ids = [];
  for (let i = 0; i < 210; i++)
    ids.push(
      (await post('/v1/search', { query: 'q'.repeat(65_000), search_restriction: LARGE_RESTRICTION })).result
        .id,
    );
  const [{ mib }] = await gateway.sql(
    'SELECT sum(length(payload) + length(restriction))::float8 / 2 ^ 20 AS mib FROM auditql.expiring_values',
  );
  expect(mib).toBeLessThan(35);
  const statuses = await Promise.all(
    [ids[0], ids.at(-1)].map(async (id) => (await post('/v1/results', { id })).status),
  );
  expect(statuses).toEqual(['NotFound', 'Success']);
});

test('text that is costly to fold, index or search is stored and found', async () => {
  const log = await makeLog(gateway);
  const marks = `a${'\u0301\u0316'.repeat(180_000)}z`;
  const costly = [marks, `[${range(0, 50_000).map((i) => `${i}e390`)}]`, `${'x'.repeat(900_000)}y`];
  await append(
    gateway,
    log,
    [...costly, ...range(0, 5000).map(String)].map((message) => ({ message })),
  );
  for (const table of ['segments', 'column_segments'])
    await expect
      .poll(() => gateway.sql(`SELECT FROM auditql.${table} WHERE ready AND start = 0`))
      .toHaveLength(1);

  expect(await positions(gateway, log, `"${marks.slice(-2001)}"`)).toEqual([0]);
  const { search } = await gateway.data(
    'query ($log: String, $q: String) { search(log: $log, query: $q, ignoreCase: true) { totalCount } }',
    { log, q: `"A${marks.slice(1, 65)}"` },
  );
  expect(search.totalCount).toBe(1);
  expect(await positions(gateway, log, `message.49999=49999${'0'.repeat(390)}`)).toEqual([1]);
  expect(await positions(gateway, log, `${'x'.repeat(60_000)}y`)).toEqual([2]);
});

test('a large result is sent in pieces, and is the same JSON', async () => {
  const log = await makeLog(gateway);
  const messages = range(0, 6).map((i) => `${i}"\n🦖`.repeat(100_000));
  for (const message of messages) await append(gateway, log, [{ message }]);
  const { search } = await gateway.data(
    `{ search(log: "${log}", order: OLDEST_FIRST) { nodes { message actor } } }`,
  );
  expect(search.nodes).toEqual(messages.map((message) => ({ message, actor: null })));
});
