import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { append, codeOf, makeLog, range } from '../support/events.js';
import { freshDatabase, sqlAt, startGateway } from '../support/index.js';
import { PGBOUNCER, startPgBouncer } from '../support/pgbouncer.js';
import { startProxy } from '../support/proxy.js';
import { errorResponse, forThisTest, holdLock, onceAvailable, through } from './support.js';

const lockHead = (log: string) =>
  `SELECT FROM auditql.heads WHERE log_id = (SELECT id FROM auditql.logs WHERE name = '${log}') FOR UPDATE`;

async function valuesOf(gateway, log: string, field: string) {
  const { data } = await onceAvailable(
    gateway,
    'query ($log: String) { search(log: $log, first: 1000, order: OLDEST_FIRST) { nodes { fields } } }',
    { log },
  );
  return data.search.nodes.map(({ fields }) => fields[field]);
}

let gateway;
const made: any = {};
beforeAll(async () => {
  gateway = await startGateway({ logLevel: 'silent' });
  const key = 'mutation { createApiKey(input: { name: "old", scopes: [READ] }) { apiKey { id } } }';
  made.key = (await gateway.data(key)).createApiKey.apiKey.id;
  const query = 'mutation { saveQuery(input: { name: "old", query: "a", shared: true }) { id } }';
  made.query = (await gateway.data(query)).saveQuery.id;
});
afterAll(() => gateway.close());

const STATE = `{ logs { name retentionDays fields { name } }
  apiKeys { nodes { name revokedAt } } savedQueries { nodes { name query } } }`;

it.each([
  ['log.create', () => 'createLog(input: { name: "new" }) { id }'],
  ['log.add_fields', () => 'addFields(log: "default", fields: [{ name: "added", type: STRING }]) { id }'],
  ['log.set_retention', () => 'setRetention(log: "default", days: 7) { id }'],
  ['key.create', () => 'createApiKey(input: { name: "new", scopes: [READ] }) { secret }'],
  ['key.revoke', () => `revokeApiKey(id: "${made.key}") { id }`],
  ['saved_query.create', () => 'saveQuery(input: { name: "new", query: "b", shared: true }) { id }'],
  ['saved_query.update', () => `updateSavedQuery(id: "${made.query}", input: { query: "c" }) { id }`],
  ['saved_query.delete', () => `deleteSavedQuery(id: "${made.query}")`],
])('stores %s with its record, or neither', async (action, field) => {
  const mutation = `mutation { ${field()} }`;
  const [state, records] = [await gateway.data(STATE), await valuesOf(gateway, 'system', 'action')];

  // The act is done and waits to be recorded when its connection dies.
  const lock = await holdLock(gateway, lockHead('system'));
  const answer = gateway.gql(mutation);
  await expect.poll(lock.waiting).toBe(1);
  await gateway.sql(`SELECT pg_terminate_backend(pid) FROM pg_stat_activity
    WHERE datname = current_database() AND wait_event_type = 'Lock'`);
  expect(codeOf(await answer)).toBe('UNAVAILABLE');
  await lock.release();
  expect(await gateway.data(STATE)).toEqual(state);
  expect(await valuesOf(gateway, 'system', 'action')).toEqual(records);

  await gateway.data(mutation);
  expect(await gateway.data(STATE)).not.toEqual(state);
  expect(await valuesOf(gateway, 'system', 'action')).toEqual([...records, action]);
});

/** Holds one append up, so that those after it wait and are then committed as one group. */
async function asOneGroup(gateway, log: string, messages: string[]) {
  const caller = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const send = (message) => gateway.audit.append(caller, { log, events: [{ fields: { message } }] });
  const lock = await holdLock(gateway, lockHead(log));
  const first = send('first');
  await expect.poll(lock.waiting).toBe(1);
  const group = Promise.allSettled(messages.map(send));
  await lock.release();
  await first;
  return group;
}

it('does not store a group again whose commit went through and was answered with an unknown error', async () => {
  const relay = await startProxy(gateway.databaseUrl);
  const databaseUrl = through(relay, gateway.databaseUrl);
  const relayed = await forThisTest(startGateway({ beside: gateway, databaseUrl, logLevel: 'silent' }));
  const log = await makeLog(gateway);
  await append(gateway, log, [{ message: 'before' }]);
  // As from a pooler or a coordinator that failed after it had passed the commit on.
  const error = errorResponse('ERROR', 'XX000', 'something unheard of');
  const isTheGroups = (answer) => answer.includes('COMMIT\0') && relay.sent.includes('["a"');
  relay.rewrite = (answer) => (isTheGroups(answer) ? Buffer.concat([error, answer.subarray(-6)]) : answer);

  const results = await asOneGroup(relayed, log, ['a', 'b', 'c']);
  expect(results).toMatchObject(range(0, 3).map(() => ({ reason: { code: 'UNAVAILABLE' } })));
  expect(await valuesOf(gateway, log, 'message')).toEqual(['before', 'first', 'a', 'b', 'c']);
});

it('stores the rest of a group, once, when the database refuses one member before the commit', async () => {
  const log = await makeLog(gateway, { message: 'STRING' });
  await append(gateway, log, [{ message: 'before' }]);
  const [{ id }] = await gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
  await gateway.sql(`ALTER TABLE auditql.events_${id} ADD CONSTRAINT not_b CHECK (f0 <> 'b')`);

  const results = await asOneGroup(gateway, log, ['a', 'b', 'c']);
  expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'fulfilled']);
  expect(await valuesOf(gateway, log, 'message')).toEqual(['before', 'first', 'a', 'c']);
});

it.skipIf(!PGBOUNCER).each(['repeatable read', 'serializable'])(
  'appends from two gateways through PgBouncer, where the default is %s',
  async (level) => {
    const database = await freshDatabase();
    onTestFinished(database.drop);
    const name = new URL(database.url).pathname.slice(1);
    await sqlAt(database.url, `ALTER DATABASE ${name} SET default_transaction_isolation = '${level}'`);
    const one = await forThisTest(startGateway({ databaseUrl: await startPgBouncer(database.url) }));
    const gateways = [one, await forThisTest(startGateway({ beside: one }))];
    expect(await one.sql('SHOW transaction_isolation')).toEqual([{ transaction_isolation: level }]);

    const messages = range(0, 40).map(String);
    await Promise.all([
      ...messages.map((message, i) => append(gateways[i % 2], 'default', [{ message }])),
      ...gateways.map((each) => makeLog(each)),
    ]);
    expect((await valuesOf(one, 'default', 'message')).sort()).toEqual(messages.sort());
  },
);
