import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { forgetCheckpoints } from '../../src/server/forget-checkpoints.js';
import { startPostgres, type TestServer } from '../support/cluster.js';
import { APPEND, append, codeOf, positions, range, tokenFor } from '../support/events.js';
import { runCli, sqlAt, startGateway, tamperAt } from '../support/index.js';
import { PGBOUNCER, startPgBouncer } from '../support/pgbouncer.js';
import { startProxy } from '../support/proxy.js';
import { messagesOf, openSocket, TAIL } from '../support/tails.js';
import { forThisTest, keptLog, onceAvailable, reasonOf, statusOf, through } from './support.js';

const CREATE = 'mutation ($name: String!) { createLog(input: { name: $name }) { id } }';
const ADD = `mutation ($name: String!) {
  addFields(log: "default", fields: [{ name: $name, type: STRING }]) { id } }`;
const SEARCH = `query ($log: String, $query: String, $after: String) {
  search(log: $log, query: $query, after: $after, first: 100, order: OLDEST_FIRST) {
    totalCount nodes { fields } pageInfo { startCursor } tailCursor
    facet(field: "message", first: 100) { value } } }`;
const CHECKPOINT = '{ log { checkpoint { size } } }';

const named = (prefix: string, count: number) => range(0, count).map((i) => `${prefix} ${i}`);
const eventsOf = (messages: string[]) => messages.map((message) => ({ message }));

let postgres: TestServer;
let databases = 0;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

async function newDatabase() {
  const name = `rewound_${++databases}`;
  await sqlAt(postgres.url, `CREATE DATABASE ${name}`);
  return (server: { url: string }) => Object.assign(new URL(server.url), { pathname: name }).href;
}

/** Each gives the URL for gateways, a way to mark the present, and a way to go back to it. */
const WAYS = {
  async 'a restore of its files'() {
    return { url: (await newDatabase())(postgres), mark: postgres.backUp, rewind: () => postgres.restore() };
  },

  async 'a restore behind PgBouncer, which keeps our connections open'() {
    const url = await startPgBouncer((await newDatabase())(postgres));
    return { url, mark: postgres.backUp, rewind: () => postgres.restore() };
  },

  async 'the promotion of a streaming replica that lags'() {
    const on = await newDatabase();
    const replica = await postgres.replicate();
    onTestFinished(replica.stop);
    const relay = await startProxy(postgres.url);
    return {
      url: through(relay, on(postgres)),
      async mark() {
        const [{ lsn }] = await sqlAt(postgres.url, 'SELECT pg_current_wal_flush_lsn() AS lsn');
        const replayed = () => sqlAt(replica.url, 'SELECT WHERE pg_last_wal_replay_lsn() >= $1', [lsn]);
        await expect.poll(replayed).toHaveLength(1);
        await replica.set('primary_conninfo', '');
        await expect.poll(() => sqlAt(replica.url, 'SELECT FROM pg_stat_wal_receiver')).toEqual([]);
      },
      async rewind(gateway) {
        relay.target = replica.url;
        relay.cut();
        const write = () => gateway.gql(APPEND, { events: [{ message: 'to a standby' }] });
        await expect.poll(async () => reasonOf(await write())).toBe('DATABASE_READ_ONLY');
        expect(await statusOf(gateway, '/readyz')).toBe(503);
        await sqlAt(replica.url, 'SELECT pg_promote()');
      },
    };
  },
};

describe.each(Object.keys(WAYS))('after %s', (way) => {
  it.skipIf(way.includes('PgBouncer') && !PGBOUNCER)('nothing cached or held is trusted', async () => {
    const { url, mark, rewind } = await WAYS[way]();
    const log = keptLog();
    const gateway = await forThisTest(startGateway({ databaseUrl: url, logger: log.logger }));
    const other = await forThisTest(startGateway({ beside: gateway }));
    const both = [gateway, other];
    const ready = () => expect.poll(() => Promise.all(both.map((each) => statusOf(each, '/readyz'))));
    await append(gateway, 'default', eventsOf(named('kept', 20)));
    const kept = (await gateway.data(SEARCH)).search;
    await gateway.data(CREATE, { name: 'untouched' });
    const socket = await openSocket(gateway.url, gateway.adminKey);
    const tail = socket.subscribe(TAIL, { after: kept.tailCursor });
    const untouched = socket.subscribe(TAIL, { log: 'untouched' });
    await expect.poll(() => gateway.audit.stats().liveTails).toBe(2);
    await mark();
    await ready().toEqual([200, 200]);

    const acme = (await onceAvailable(gateway, CREATE, { name: 'acme' })).data.createLog.id;
    const token = await tokenFor(gateway, { logs: ['acme'], scopes: ['READ', 'WRITE'] });
    await append(gateway, 'acme', [{ message: 'of acme' }], token);
    await gateway.data(ADD, { name: 'lost_field' });
    await append(gateway, 'default', eventsOf(named('lost', 5)));
    const lost = (await onceAvailable(gateway, SEARCH)).data.search;
    const { secret } = (
      await gateway.data('mutation { createApiKey(input: { name: "lost", scopes: [READ] }) { secret } }')
    ).createApiKey;
    const tokenOfLostKey = (
      await gateway.data(
        'mutation { createToken(input: { subject: "s", unrestricted: true }) { token } }',
        {},
        secret,
      )
    ).createToken.token;
    expect((await gateway.data(CHECKPOINT)).log.checkpoint.size).toBe(25);
    await expect.poll(() => tail.events.length).toBe(5);

    await rewind(gateway);

    // The other gateway hands out the same id, column and positions again, and the log grows past its old size.
    const globex = (await onceAvailable(other, CREATE, { name: 'globex' })).data.createLog.id;
    if (way.includes('restore')) expect(globex).toBe(acme);
    await append(other, 'globex', [{ message: 'of globex' }]);
    await other.data(ADD, { name: 'new_field' });
    await append(other, 'default', eventsOf(named('new', 7)));

    const ask = (...args) => onceAvailable(gateway, ...args);
    expect(codeOf(await ask(APPEND, { log: 'acme', events: [{ message: 'x' }] }, token))).toBe('NOT_FOUND');
    expect(codeOf(await ask(SEARCH, { log: 'acme' }, token))).toBe('NOT_FOUND');
    expect(await positions(other, 'globex')).toEqual([0]);
    const inLostField = { events: [{ message: 'x', fields: { lost_field: 'x' } }] };
    expect(codeOf(await ask(APPEND, inLostField))).toBe('BAD_USER_INPUT');
    for (const credential of [secret, tokenOfLostKey])
      expect(codeOf(await ask(SEARCH, {}, credential))).toBe('UNAUTHENTICATED');

    const { search } = (await ask(SEARCH)).data;
    const history = [...named('kept', 20), ...named('new', 7)];
    expect([search.totalCount, messagesOf(search.nodes)]).toEqual([27, history]);
    expect(search.facet.map(({ value }) => value).sort()).toEqual(history.toSorted());
    expect((await ask(SEARCH, { query: 'lost' })).data.search).toMatchObject({ totalCount: 0, nodes: [] });

    // Cursors of the lost history are refused, and those of the history that is left still work.
    expect(reasonOf(await ask(SEARCH, { after: lost.pageInfo.startCursor }))).toBe('DATABASE_REWOUND');
    expect((await ask(SEARCH, { after: kept.pageInfo.startCursor })).data.search.nodes).toHaveLength(19);
    const resumed = [tail.events[0].cursor, lost.tailCursor].map((after) =>
      socket.subscribe(TAIL, { after }),
    );
    for (const { errors } of [tail, ...resumed])
      await expect.poll(() => errors[0]?.extensions.reason).toBe('DATABASE_REWOUND');
    expect(messagesOf(tail.events)).toEqual(named('lost', 5));
    const fromKept = socket.subscribe(TAIL, { after: kept.tailCursor });
    await expect.poll(() => messagesOf(fromKept.events)).toEqual(named('new', 7));
    await append(other, 'untouched', [{ message: 'goes on' }]);
    await expect.poll(() => messagesOf(untouched.events)).toEqual(['goes on']);

    const reported = log.saying(/went back in time/).map((line) => line.log);
    expect(reported).toEqual(expect.arrayContaining(['default', 'acme']));
    expect(reported).not.toContain('untouched');
    expect(gateway.audit.stats().rewinds).toBe(reported.length);

    // No fork is signed until the operator has said so.
    for (const each of both) expect(reasonOf(await each.gql(CHECKPOINT))).toBe('INCONSISTENT_TREE');
    await Promise.all(both.map((each) => each.stop()));
    await forgetCheckpoints(undefined, { dataDir: gateway.dataDir });
    await gateway.restart();
    expect((await gateway.data(CHECKPOINT)).log.checkpoint.size).toBe(27);
    if (way.includes('replica'))
      expect(await runCli(['verify'], { env: gateway.env })).toMatchObject({ code: 0 });
  });
});

it('notices rows that were restored into a server that kept running', async () => {
  const gateway = await forThisTest(startGateway({ databaseUrl: (await newDatabase())(postgres) }));
  const other = await forThisTest(startGateway({ beside: gateway }));
  await append(gateway, 'default', eventsOf(named('kept', 3)));
  const tables = ['heads', 'ticks', 'tiles', 'events_1'];
  await gateway.sql(tables.map((name) => `CREATE TABLE public.${name} AS TABLE auditql.${name}`).join(';'));
  await append(gateway, 'default', eventsOf(named('lost', 30)));
  const lost = (await gateway.data(SEARCH, { query: 'lost' })).search;
  expect(lost.totalCount).toBe(30);

  const restore = (name) => `DELETE FROM auditql.${name}; INSERT INTO auditql.${name} TABLE public.${name}`;
  await tamperAt(gateway.databaseUrl, tables.map(restore).join(';'));
  await append(other, 'default', eventsOf(named('new', 30)));

  expect((await gateway.data(SEARCH, { query: 'lost' })).search).toMatchObject({ totalCount: 0, nodes: [] });
  expect(reasonOf(await gateway.gql(SEARCH, { after: lost.pageInfo.startCursor }))).toBe('DATABASE_REWOUND');
  expect(gateway.audit.stats().rewinds).toBe(1);
});
