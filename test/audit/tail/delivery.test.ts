import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { connect } from '../../../src/store/db/connect.js';
import { spawnGateway, type SpawnedGateway } from '../../support/index.js';
import {
  all,
  clientOnNewLog,
  endOf,
  messagesOf,
  numbered,
  SAVED_TAIL,
  TAIL,
  TRANSPORTS,
} from '../../support/tails.js';

let one: SpawnedGateway;
let two: SpawnedGateway;

beforeAll(async () => {
  one = await spawnGateway();
  two = await spawnGateway({ beside: one });
});

afterAll(async () => {
  await two?.close();
  await one?.close();
});

describe.each(TRANSPORTS)('with two gateway processes, over $name', ({ subscribe }) => {
  async function setUp() {
    const { log, client, another } = await clientOnNewLog(one);
    const after = await endOf(client, log);
    const tail = (gateway: SpawnedGateway, query = '', from = after) =>
      subscribe(gateway.url, gateway.adminKey, TAIL, { log, query, after: from });
    return { log, client, second: another({ url: two.url }), tail, after };
  }

  it('an append that is slow to commit and one that starts meanwhile arrive once, in position order', async () => {
    const { client, second, tail } = await setUp();
    const tails = [await tail(one), await tail(two)];
    await client.log({ message: 'first' });
    const holder = await connect(one.databaseUrl);
    onTestFinished(async () => {
      await holder.end();
      await one.sql('DROP FUNCTION public.hold CASCADE');
    });
    await holder.query(`
      SELECT pg_advisory_lock(77);
      CREATE FUNCTION public.hold() RETURNS trigger LANGUAGE plpgsql
        AS 'BEGIN PERFORM pg_advisory_xact_lock_shared(77); RETURN NULL; END';
      CREATE CONSTRAINT TRIGGER hold AFTER UPDATE ON auditql.heads
        INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION public.hold()`);
    const blocked = () =>
      one.sql(`SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`);

    const slow = client.log({ message: 'slow' });
    await expect.poll(blocked).toHaveLength(1);
    const quick = second.log({ message: 'quick' });
    await expect.poll(async () => (await blocked()).length).toBeGreaterThan(1);
    for (const { events } of tails) expect(messagesOf(events)).not.toContain('slow');
    await holder.query('SELECT pg_advisory_unlock(77)');
    await Promise.all([slow, quick]);
    await second.log({ message: 'last' });

    for (const { events } of tails) {
      await expect.poll(() => messagesOf(events)).toContain('last');
      expect(messagesOf(events)).toEqual(['first', 'slow', 'quick', 'last']);
      expect(events.map(({ position }) => position)).toEqual([0, 1, 2, 3]);
    }
  });

  it('events with equal times, and one whose own timestamp is yesterday, all arrive', async () => {
    const { client, tail } = await setUp();
    const { events } = await tail(two);
    const timestamp = new Date();
    const batch = await client.log(numbered(7).map((n) => ({ message: `same ${n}`, timestamp })));
    expect(new Set(batch.events.map(({ receivedAt }) => receivedAt)).size).toBe(1);
    await client.log({ message: 'late', timestamp: new Date(Date.now() - 86_400_000) });

    await expect.poll(() => messagesOf(events)).toEqual([...numbered(7).map((n) => `same ${n}`), 'late']);
  });

  it('each of ten queries tails just what it finds by search, in a burst of 500 mixed events', async () => {
    const { client, second, tail } = await setUp();
    const queries = [
      '',
      'actor=Dennis',
      '-actor:Dennis',
      'actor:(Grant OR Ellie) status!=ok',
      'a_b OR "100%"',
      'target:"c:\\tmp\\\\"',
      'message:🦖 -target:""',
      'timestamp>=2024-02-29 timestamp<2024-03-01',
      'NOT (status=ok OR status=denied)',
      'target=a_b OR actor=""',
    ].map((query) => query && `(${query}) OR message=end`);
    const tails = await Promise.all(queries.map((query, i) => tail(i % 2 ? one : two, query)));
    const mixed = fc.record(
      {
        message: fc.constantFrom('fed the 🦖', 'axb', 'a_b', '100%', '1000'),
        actor: fc.constantFrom('Dennis', 'Dennis Nedry', 'dennis', 'Grant', 'Ellie', ''),
        status: fc.constantFrom('ok', 'denied', 'failed'),
        target: fc.constantFrom('a_b', 'axb', 'c:\\tmp\\', 'c:tmp'),
        timestamp: fc.constantFrom(
          '2024-02-28T23:59:59.999999Z',
          '2024-02-29T00:00:00Z',
          '2024-03-01T00:00:00Z',
        ),
      },
      { requiredKeys: ['message'] },
    );
    const burst = fc.sample(mixed, { seed: 3, numRuns: 500 });
    await Promise.all(
      numbered(50).map((i) => (i % 2 ? client : second).log(burst.slice(i * 10, i * 10 + 10))),
    );
    await client.log({ message: 'end' });

    for (const [i, { events }] of tails.entries()) {
      await expect.poll(() => messagesOf(events)).toContain('end');
      const found = await all(client.search(queries[i], { order: 'OLDEST_FIRST' }));
      expect(found.length, queries[i]).toBeGreaterThan(5);
      expect(
        events.map(({ position }) => position),
        queries[i],
      ).toEqual(found.map(({ position }) => position));
    }
  });

  it('an event too large for a NOTIFY payload arrives, and so does the small one after it', async () => {
    const { client, tail } = await setUp();
    const { events } = await tail(two);
    await client.log({ message: 'first' });
    await expect.poll(() => events).toHaveLength(1);
    const large = 'x'.repeat(20_000);
    await client.log({ message: large });
    await client.log({ message: 'small' });

    await expect.poll(() => messagesOf(events)).toEqual(['first', large, 'small']);
  });

  it('a cursor from one gateway resumes on the other while appends go on, with no gap or repeat', async () => {
    const { client, tail, after } = await setUp();
    let writing = true;
    let written = 0;
    const writer = (async () => {
      while (writing) await client.log(numbered(5).map(() => ({ message: String(written++) })));
    })();
    const seen: number[] = [];
    let cursor = after;
    for (const gateway of [one, two, one, two, one]) {
      const { events, cut } = await tail(gateway, '', cursor);
      await expect.poll(() => events.length).toBeGreaterThan(12);
      cut();
      // Stops in the middle of a batch.
      seen.push(...events.slice(0, 12).map(({ position }) => position));
      cursor = events[11]!.cursor;
    }
    const { events } = await tail(two, '', cursor);
    writing = false;
    await writer;

    await expect.poll(() => [...seen, ...events.map(({ position }) => position)]).toEqual(numbered(written));
  });

  it.each([
    ['changing', 'updateSavedQuery(id: $id, input: { query: "other" }) { id }', 'CONFLICT', /changed/],
    ['deleting', 'deleteSavedQuery(id: $id)', 'NOT_FOUND', /deleted/],
  ])(
    '%s a saved query ends its tails on every gateway, and no others',
    async (verb, mutation, code, message) => {
      const { log, client, after } = await setUp();
      const save = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
      const saved = async (name: string) =>
        (await one.data(save, { input: { name: `${log} ${name}`, query: 'wanted', log } })).saveQuery.id;
      const [id, otherId] = [await saved(verb), await saved('bystander')];
      const tails = await Promise.all(
        [one, two].map(({ url }) => subscribe(url, one.adminKey, SAVED_TAIL, { id, after })),
      );
      const bystander = await subscribe(two.url, one.adminKey, SAVED_TAIL, { id: otherId, after });
      await client.log([{ message: 'other' }, { message: 'wanted 1' }]);
      for (const { events } of tails) await expect.poll(() => events).toHaveLength(1);

      await one.data(`mutation ($id: ID!) { ${mutation} }`, { id });

      for (const { errors } of tails) {
        await expect
          .poll(() => errors)
          .toMatchObject([{ message: expect.stringMatching(message), extensions: { code } }]);
      }
      await client.log({ message: 'wanted 2' });
      await expect.poll(() => messagesOf(bystander.events)).toEqual(['wanted 1', 'wanted 2']);
      for (const { events } of tails) expect(messagesOf(events)).toEqual(['wanted 1']);
    },
  );

  it('revoking a key on one gateway ends the tails of the key and its tokens on both, and says why', async () => {
    const { log, client, after } = await setUp();
    const { apiKey, secret } = (
      await one.data(
        'mutation { createApiKey(input: { name: "backend", scopes: [READ] }) { apiKey { id } secret } }',
      )
    ).createApiKey;
    const { token } = (
      await one.data(
        'mutation { createToken(input: { subject: "u", unrestricted: true }) { token } }',
        {},
        secret,
      )
    ).createToken;
    const tails = await Promise.all(
      [one, two].flatMap(({ url }) =>
        [secret, token].map((bearer) => subscribe(url, bearer, TAIL, { log, after })),
      ),
    );
    const admin = await subscribe(two.url, one.adminKey, TAIL, { log, after });
    await client.log({ message: 'before' });
    for (const { events } of tails) await expect.poll(() => events).toHaveLength(1);

    await one.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', apiKey);

    for (const { errors } of tails) {
      await expect
        .poll(() => errors)
        .toMatchObject([{ extensions: { code: 'UNAUTHENTICATED', reason: 'REVOKED' } }]);
    }
    await client.log({ message: 'after' });
    await expect.poll(() => admin.events).toHaveLength(2);
    for (const { events } of tails) expect(messagesOf(events)).toEqual(['before']);
  });
});
