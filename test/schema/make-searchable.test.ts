import { afterAll, beforeAll, expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { append, codeOf, makeLog, positions, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';
import { all, follow } from '../support/tails.js';

const MAKE =
  'mutation ($log: String!, $field: String!) { makeSearchable(log: $log, field: $field) { name type required } }';
const TYPES = { message: 'STRING', raw: 'NON_INDEXED_STRING', code: 'INTEGER' };
const tuning = { index: { block: 2, sizes: [16, 64], largestBuilt: 64 }, upkeepMs: 200 };

let one, other;
beforeAll(async () => {
  one = await startGateway({ tuning });
  other = await startGateway({ beside: one, tuning });
});
afterAll(async () => {
  await other.close();
  await one.close();
});

const indexedAt = async (log, version) =>
  (
    await one.sql(
      `SELECT coalesce(sum(size), 0)::int AS events FROM auditql.segments JOIN auditql.logs ON logs.id = log_id
       WHERE name = $1 AND ready AND log_version = $2`,
      [log, version],
    )
  )[0].events;
const records = (log) =>
  all(
    createClient({ url: one.url, token: one.adminKey }).search(`action=log.make_searchable target=${log}`, {
      log: 'system',
    }),
  );

test('every gateway finds the text at once, with the old index and with the new, and no hash changes', async () => {
  const log = await makeLog(one, TYPES);
  const record = (n) => ({
    fields: { message: `record ${n}`, raw: { bucket: `bucket-${n}.`, user: 'CORP\\kim' } },
  });
  await append(one, log, range(0, 128).map(record));
  await expect.poll(() => indexedAt(log, 1)).toBe(128);

  const answersOf = async (gateway) =>
    await gateway.data(
      `query ($log: String) {
          rare: search(log: $log, query: "bucket-77.") { totalCount nodes { position } }
          common: search(log: $log, query: "CORP\\\\kim") { totalCount }
          negated: search(log: $log, query: "-bucket-77.") { totalCount }
        }`,
      { log },
    );
  const hashes = () =>
    one.data(
      'query ($log: String) { log(name: $log) { checkpoint { note } } search(log: $log, first: 128) { nodes { hash } } }',
      { log },
    );
  const before = await hashes();
  const client = createClient({ url: other.url, token: other.adminKey, log });
  const tail = await follow(client, { query: 'bucket-128. OR last' });
  // Each gateway now remembers the definition and these counts.
  for (const gateway of [one, other]) {
    expect(await answersOf(gateway)).toMatchObject({ rare: { totalCount: 0 }, negated: { totalCount: 128 } });
  }

  expect((await one.data(MAKE, { log, field: 'raw' })).makeSearchable).toEqual({
    name: 'raw',
    type: 'STRING',
    required: false,
  });
  async function expectFound() {
    for (const gateway of [other, one]) {
      expect(await answersOf(gateway)).toEqual({
        rare: { totalCount: 1, nodes: [{ position: 77 }] },
        common: { totalCount: 128 },
        negated: { totalCount: 127 },
      });
      expect(await positions(gateway, log, 'raw.bucket=bucket-5.')).toEqual([5]);
      expect(
        await positions(gateway, log, `raw=${JSON.stringify(JSON.stringify(record(9).fields.raw))}`),
      ).toEqual([9]);
    }
  }
  await expectFound();
  await expect.poll(() => indexedAt(log, 2)).toBe(128);
  await expectFound();
  expect(await hashes()).toEqual(before);

  await append(one, log, [record(128), { message: 'last' }]);
  expect(await tail.through('last')).toEqual(['record 128', 'last']);
  const verified = await all(client.search('raw.bucket:77', { verify: true }));
  expect(verified.map((event) => event.verification.membership)).toEqual(['pass']);
});

test('it is recorded once however often it is asked, and the field may still be added as it first was', async () => {
  const log = await makeLog(one, TYPES);
  await Promise.all([one, other, one].map((gateway) => gateway.data(MAKE, { log, field: 'raw' })));
  expect((await records(log)).map(({ fields }) => [fields.old, fields.new])).toEqual([
    ['{"name":"raw","type":"NON_INDEXED_STRING"}', '{"name":"raw","type":"STRING"}'],
  ]);
  const { addFields } = await one.data(
    'mutation ($log: String!) { addFields(log: $log, fields: { name: "raw", type: NON_INDEXED_STRING }) { fields { name type } } }',
    { log },
  );
  expect(addFields.fields).toContainEqual({ name: 'raw', type: 'STRING' });
});

test('it takes an admin, a log and a non-indexed field', async () => {
  const log = await makeLog(one, TYPES);
  const refusal = async (variables, token?) => {
    const answer = await one.gql(MAKE, { log, field: 'raw', ...variables }, token);
    return `${codeOf(answer)}: ${answer.errors[0].message}`;
  };
  expect(await refusal({}, await tokenFor(one, {}))).toMatch(/^FORBIDDEN/);
  expect(await refusal({ log: 'system' })).toMatch(/^FORBIDDEN/);
  expect(await refusal({ log: 'absent' })).toMatch(/^NOT_FOUND/);
  expect(await refusal({ field: 'rwa' })).toMatch(/^BAD_USER_INPUT.*Did you mean "raw"/);
  expect(await refusal({ field: 'code' })).toMatch(/^BAD_USER_INPUT.*INTEGER/);
  expect(await records(log)).toEqual([]);
});
