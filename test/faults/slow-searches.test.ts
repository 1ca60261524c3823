import { expect, it } from 'vitest';
import { append, codeOf, makeLog, positions, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';
import { forThisTest, holdLock, statusOf } from './support.js';

const SEARCH = 'query ($log: String) { search(log: $log, query: "needle") { totalCount } }';

/** A gateway with one log whose searches hang in the database until the lock is released. */
async function withStuckLog(options: Parameters<typeof startGateway>[0], isRead = true) {
  const gateway = await forThisTest(startGateway({ searchSeconds: 3600, ...options }));
  const log = await makeLog(gateway);
  for (const name of [log, 'default']) await append(gateway, name, [{ message: 'needle' }]);
  // On Citus, the first read of new events also checks that the workers have them.
  if (isRead) await gateway.data('query ($log: String) { search(log: $log) { totalCount } }', { log });
  const [{ id }] = await gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
  const lock = await holdLock(gateway, `LOCK TABLE auditql.events_${id}`);
  return { gateway, log, lock, search: () => gateway.gql(SEARCH, { log }) };
}

it('stores events and stays ready while slow searches hold every connection that they may have', async () => {
  const { gateway, lock, search } = await withStuckLog({ databaseConnections: 3 });
  const searches = range(0, 12).map(search);
  await expect.poll(lock.waiting).toBe(2);

  // The last connection is kept for a tenant that has none.
  const other = await tokenFor(gateway, { restriction: { tenantId: 'other' } });
  expect(await positions(gateway, 'default', 'needle', other)).toEqual([]);
  expect((await append(gateway, 'default', [{ message: 'more' }])).count).toBe(1);
  expect(await statusOf(gateway, '/readyz')).toBe(200);
  await lock.release();
  expect(await Promise.all(searches)).toContainEqual({ data: { search: { totalCount: 1 } } });
});

it('stores events while searches wait on a table whose newest events nobody has read', async () => {
  const tuning = { indexMs: 3_600_000 };
  const { gateway, lock, search } = await withStuckLog({ databaseConnections: 3, tuning }, false);
  const searches = range(0, 12).map(search);
  await expect.poll(lock.waiting).toBeGreaterThan(0);

  expect((await append(gateway, 'default', [{ message: 'more' }])).count).toBe(1);
  await lock.release();
  expect(await Promise.all(searches)).toContainEqual({ data: { search: { totalCount: 1 } } });
});

it('stops a search in the database when its time is up', async () => {
  const { lock, search } = await withStuckLog({ searchSeconds: 2 });

  expect((await search()).errors).toMatchObject([
    { message: expect.stringContaining('time limit'), extensions: { code: 'LIMIT_EXCEEDED' } },
  ]);
  await expect.poll(lock.waiting).toBe(0);
});

it('stops a search in the database when its client leaves', async () => {
  const { gateway, log, lock } = await withStuckLog({});
  const client = new AbortController();
  fetch(`${gateway.url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', authorization: `Bearer ${gateway.adminKey}` },
    body: JSON.stringify({ query: SEARCH, variables: { log } }),
    signal: client.signal,
  }).catch(() => {});
  await expect.poll(lock.waiting).toBe(1);

  client.abort();
  await expect.poll(lock.waiting).toBe(0);
});

it("refuses a caller's searches beyond its share, while the first are still stuck", async () => {
  const { lock, search } = await withStuckLog({ searchesAtOnce: 4 });
  const searches = range(0, 2).map(search);
  await expect.poll(lock.waiting).toBe(2);

  const refused = await Promise.race(range(0, 5).map(search));
  expect(refused.errors).toMatchObject([{ extensions: { code: 'LIMIT_EXCEEDED', reason: 'RATE_LIMITED' } }]);
  await lock.release();
  expect((await Promise.all(searches)).map(codeOf)).toEqual([undefined, undefined]);
});

it('refuses searches that find no free connection, and so lets no queue grow', async () => {
  const { lock, search } = await withStuckLog({ databaseConnections: 3 });
  const searches = range(0, 2).map(search);
  await expect.poll(lock.waiting).toBe(2);

  expect((await Promise.all(range(0, 20).map(search))).map(codeOf)).toEqual(
    range(0, 20).map(() => 'UNAVAILABLE'),
  );
  await lock.release();
  expect((await Promise.all(searches)).map(codeOf)).toEqual([undefined, undefined]);
});
