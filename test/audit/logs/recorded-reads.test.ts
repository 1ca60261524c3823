import { afterAll, beforeAll, expect, test } from 'vitest';
import { forThisTest } from '../../faults/support.js';
import { collect } from '../../proof/support.js';
import { tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { follow } from '../../support/tails.js';
import { adminLog, systemRecords } from '../erasure/support.js';

const tuning = { upkeepMs: Infinity };

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning });
  other = await startGateway({ beside: gateway, tuning });
});
afterAll(() => other.close().then(gateway.close));

test('a log can record each search, tail and export of it: once, however many pages and gateways', async () => {
  const log = await adminLog(gateway, 0);
  await log.append(30, { actor: 'ray' });
  const token = await tokenFor(gateway, { subject: 'ellie', restriction: { actor: 'ray' } });
  const page = async (at, query, after?) =>
    (
      await at.data(
        'query ($log: String, $query: String, $after: String) { search(log: $log, query: $query, after: $after, first: 5) { pageInfo { endCursor } } }',
        { log: log.name, query, after },
        token,
      )
    ).search.pageInfo.endCursor;
  async function records() {
    for (const { audit } of [gateway, other]) await audit.reads.flush();
    return systemRecords(gateway, `actor=ellie target=${log.name}`);
  }
  await page(gateway, 'unrecorded');
  await log.admin.recordReads(true);

  let cursor;
  for (const at of [gateway, gateway, other, other]) cursor = await page(at, 'event', cursor);
  const restricted = { query: 'event', credentialRestriction: { actor: ['ray'] } };
  expect(await records()).toMatchObject([{ action: 'log.search', new: restricted }]);

  await page(other, 'event');
  await page(other, 'borrowed', cursor);
  await records();
  await follow(log.client({ token }), { query: 'live', after: cursor });
  await expect.poll(records).toHaveLength(4);
  await (await fetch((await log.client({ token }).export('all')).url)).text();
  await log.admin.recordReads(false);
  await collect(log.client({ token }).search('unrecorded'));
  expect((await records()).map((record) => `${record.action} ${record.new.query}`)).toEqual([
    'log.search event',
    'log.search event',
    'log.search borrowed',
    'log.tail live',
    'log.export all',
  ]);
});

test('reads are recorded by themselves and at a stop, and refused while they cannot be', async () => {
  const own = await forThisTest(startGateway({ tuning, logLevel: 'silent' }));
  const log = await adminLog(own, 1);
  await log.admin.recordReads(true);
  const queries = async () =>
    (await systemRecords(own, 'action=log.search')).map((record) => record.new.query);
  await log.count('first');
  await expect.poll(queries).toEqual(['first']);

  await own.sql(`ALTER TABLE auditql.idempotency_keys ADD CONSTRAINT broken CHECK (false) NOT VALID`);
  await log.count('second');
  await expect(own.audit.reads.flush()).rejects.toThrow('broken');
  await expect(log.count('refused')).rejects.toThrow();
  await own.sql('ALTER TABLE auditql.idempotency_keys DROP CONSTRAINT broken');
  await log.count('third');
  await own.restart();
  expect(await queries()).toEqual(['first', 'second', 'third']);
});
