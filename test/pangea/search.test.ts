import fc from 'fast-check';
import { PangeaErrors } from 'pangea-node-sdk';
import { beforeAll, describe, expect, test } from 'vitest';
import { tamperAt } from '../support/index.js';
import { download, eventsWith, messagesOf, signer, usePangea } from './sdk.js';

const pangea = usePangea();
const { sdk, newLog, post } = pangea;
const VERIFY = { verifyConsistency: true };

async function everyPage(audit, limit) {
  const { result } = await audit.search('', { limit, order: 'asc' }, VERIFY);
  const records = [...result.events];
  for (let offset = limit; offset < result.count; offset += limit) {
    records.push(...(await audit.results(result.id, limit, offset, VERIFY)).result.events);
  }
  return records;
}

test('a search paged by id and offset passes membership and signature for every awkward value', async () => {
  const texts = [
    ...[
      '123',
      '-1.50',
      'true',
      'null',
      '"quoted"',
      ' 1',
      '1e999',
      '[1e999]',
      '[-0]',
      '{"b":1,"a":2}',
      '{ }',
      '[1, 2]',
    ],
    ...['{"a":1,"a":1}', '["\\ud800"]', '['.repeat(20_000) + ']'.repeat(20_000), '{broken', 'true story', ''],
    ...['Zoë 田中 🦖', 'line\nbreak\u2028\u007f', '2024-02-29T01:02:03.000Z'],
    ...fc.sample(fc.json({ stringUnit: 'binary' }), { seed: 8, numRuns: 60 }),
  ];
  const objects = [{ b: { message: '1' }, a: [null], 10: 'é' }, [], JSON.parse('{"__proto__":1,"toJSON":2}')];
  const values = [...texts, ...objects];
  const audit = sdk(await newLog());
  const events = values.map((value, i) => ({
    message: value,
    old: value,
    new: value,
    actor: value,
    timestamp: new Date(i),
  }));
  await audit.logBulk(events, { signer, verbose: true });

  const records = await everyPage(audit, 7);
  expect(records.map((record) => record.leaf_index)).toEqual(values.map((_, i) => i));
  for (const record of records) {
    expect(record).toMatchObject({ membership_verification: 'pass', signature_verification: 'pass' });
  }
  expect(messagesOf(records).slice(0, 21)).toEqual(texts.slice(0, 21));
  expect(messagesOf(records).slice(texts.length)).toEqual(objects);
});

test('other clients get values that look like JSON exactly as they are stored', async () => {
  const log = await newLog();
  await sdk(log).logBulk(eventsWith('123', '{"b":1,"a":2}'));
  const { result } = await post('/v1/search', { config_id: log, order: 'asc' });
  expect(messagesOf(result.events)).toEqual(['123', '{"b":1,"a":2}']);
  expect(result).not.toHaveProperty('root');
});

test('custom fields of all five types are logged, searched, restricted, sorted and verified', async () => {
  const types = {
    user: 'STRING',
    notes: 'NON_INDEXED_STRING',
    tries: 'INTEGER',
    mfa: 'BOOLEAN',
    due: 'DATETIME',
  };
  const audit = sdk(await newLog({ fields: Object.entries(types).map(([name, type]) => ({ name, type })) }));
  const events = [10, 9, 2].map((tries) => ({
    user: 'ray',
    notes: 'n',
    tries,
    mfa: true,
    due: '2025-01-16T00:00:00Z',
  }));
  await audit.logBulk([...events, { user: 'ray', tries: 50, mfa: false }], { signer });
  const options = { order_by: 'tries', order: 'asc', search_restriction: { mfa: ['true'] } };
  const { result } = await audit.search('tries>2 due=2025-01-16', options, VERIFY);
  expect(result.events).toMatchObject(
    [events[1], events[0]].map((event) => ({
      envelope: { event },
      membership_verification: 'pass',
      signature_verification: 'pass',
    })),
  );
});

describe('on a small log', () => {
  const ORDERS = {
    received_at: [0, 1, 2, 3],
    actor: [1, 0, 3, 2],
    action: [2, 3, 0, 1],
    message: [3, 1, 2, 0],
    source: [0, 2, 1, 3],
    status: [1, 3, 0, 2],
    target: [2, 0, 3, 1],
    timestamp: [3, 2, 0, 1],
  };
  const indexesOf = (records) => records.map((record) => record.leaf_index);
  let log, audit;

  beforeAll(async () => {
    audit = sdk((log = await newLog()));
    const { received_at: indexes, ...orders } = ORDERS;
    const eventAt = (i) =>
      Object.entries(orders).map(([name, order]) => [name, `202${order.indexOf(i)}-01-01`]);
    await audit.logBulk(indexes.map((i) => Object.fromEntries(eventAt(i))));
  });

  test.each(Object.entries(ORDERS))(
    'searches and exports are ordered by %s, both ways',
    async (order_by, asc) => {
      for (const [order, expected] of Object.entries({ asc, desc: asc.toReversed() })) {
        const { result } = await audit.search('', { order_by, order, limit: 3 });
        const rest = await audit.results(result.id, 3, 3);
        expect(indexesOf([...result.events, ...rest.result.events])).toEqual(expected);
        const { request_id } = await audit.export({ order_by, order, format: 'json' });
        expect(indexesOf(JSON.parse(await download(audit, { request_id })))).toEqual(expected);
      }
    },
  );

  test('max_results caps the count, the pages and the download', async () => {
    const { result, summary } = await audit.search('', { max_results: 3, limit: 1 });
    expect([result.count, summary]).toEqual([3, expect.stringContaining('there may be more')]);
    expect(indexesOf((await audit.results(result.id, 20, 1)).result.events)).toEqual([2, 1]);
    expect((await audit.results(result.id, 20, 3)).result.events).toEqual([]);
    await expect(audit.results(result.id, 20, 4)).rejects.toMatchObject({
      response: { status: 'BadOffset' },
    });
    expect(indexesOf(JSON.parse(await download(audit, { result_id: result.id, format: 'json' })))).toEqual([
      3, 2, 1,
    ]);
  });

  test('a search that is not verbose has hashes, but no proofs and no root', async () => {
    const { result } = await post('/v1/search', { config_id: log, verbose: false, limit: 1 });
    expect(Object.keys(result)).toEqual(['id', 'expires_at', 'count', 'events']);
    expect(Object.keys(result.events[0])).toEqual(['envelope', 'hash', 'published', 'leaf_index']);
  });

  test('a search restriction narrows, and assert_search_restriction must equal it', async () => {
    const { result } = await audit.search('', {
      search_restriction: { actor: ['2020-01-01', '2023-01-01'] },
    });
    expect(indexesOf(result.events)).toEqual([2, 1]);
    const asserting = (restriction) =>
      audit.results(result.id, 20, 0, {}, { assert_search_restriction: restriction });
    expect((await asserting({ actor: ['2023-01-01', '2020-01-01'] })).result.count).toBe(2);
    for (const other of [{}, { actor: ['2020-01-01'] }]) {
      await expect(asserting(other)).rejects.toThrow(PangeaErrors.ValidationError);
      const link = audit.downloadResults({ result_id: result.id, assert_search_restriction: other });
      await expect(link).rejects.toThrow(PangeaErrors.ValidationError);
    }
  });

  test('the summary carries the notices of the query', async () => {
    expect((await audit.search('a or b')).summary).toContain('write OR in upper case');
  });
});

test('a results id pages one snapshot on any gateway, until it expires', async () => {
  const log = await newLog();
  await sdk(log).logBulk(eventsWith('a', 'b', 'c'));
  const { result } = await sdk(log).search('', { limit: 1 });
  expect(result.id).toMatch(/^pas_[a-z0-9]{32}$/);
  await sdk(log).log({ message: 'later' });

  const elsewhere = sdk(log, { url: (await pangea.anotherGateway()).url });
  const page = (await elsewhere.results(result.id, 20, 1, VERIFY)).result;
  expect(messagesOf(page.events)).toEqual(['b', 'a']);
  expect(page).toMatchObject({ count: 3, unpublished_root: result.unpublished_root });

  const expire =
    'UPDATE auditql.expiring_values SET expires_at = $3 WHERE strpos(id, $1) > 0 AND expires_at = $2';
  await pangea.gateway.sql(expire, [result.id, result.expires_at, '2000-01-01']);
  await expect(elsewhere.results(result.id)).rejects.toThrow(PangeaErrors.NotFound);
});

test('a search starts 14 days back unless it is told otherwise, and an export at the beginning', async () => {
  const log = await newLog();
  const events = [15, 13].map((days) => ({
    message: `${days} days`,
    receivedAt: new Date(Date.now() - days * 864e5),
  }));
  const mutation =
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
  await pangea.gateway.data(mutation, { log, events });
  const found = async (window) => messagesOf((await sdk(log).search('', window, VERIFY)).result.events);
  expect(await found({})).toEqual(['13 days']);
  expect(await found({ start: '1mon', end: '2weeks' })).toEqual(['15 days']);
  const { request_id } = await sdk(log).export({ format: 'json' });
  expect(messagesOf(JSON.parse(await download(sdk(log), { request_id })))).toEqual(['15 days', '13 days']);
});

test('an empty log has no results and no root', async () => {
  const { result } = await sdk(await newLog()).search('', {}, VERIFY);
  expect(result).toEqual({ id: result.id, expires_at: result.expires_at, count: 0, events: [] });
});

test('the SDK finds an event that was altered in the database', async () => {
  const log = await newLog();
  await sdk(log).log({ message: 'true story' });
  const [{ id }] = await pangea.gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
  await tamperAt(pangea.gateway.databaseUrl, `UPDATE auditql.events_${id} SET f0 = 'a lie'`);
  await expect(sdk(log).search('')).rejects.toThrow(PangeaErrors.AuditEventError);
});
