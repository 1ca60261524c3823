import { afterAll, beforeAll, expect, it } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { startGateway, type TestGateway } from '../support/index.js';
import { all, clientOnNewLog, follow, messagesOf } from '../support/tails.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway({ basePath: '/audit' })));
afterAll(() => gateway?.close());

it('searches, tails and exports are exact unless told to ignore case', async () => {
  const { client } = await clientOnNewLog(gateway);
  const [exact, folded] = [
    await follow(client, { query: 'vault' }),
    await follow(client, { query: 'vault', ignoreCase: true }),
  ];
  await client.log([{ message: 'VAULT' }, { message: 'other' }, { message: 'vault' }]);

  expect(await exact.through('vault')).toEqual(['vault']);
  expect(await folded.through('vault')).toEqual(['VAULT', 'vault']);
  expect(messagesOf(await all(client.search('vault')))).toEqual(['vault']);
  expect(await all(client.search('vault', { ignoreCase: true, verify: true }))).toMatchObject(
    ['vault', 'VAULT'].map((message) => ({ fields: { message }, verification: { membership: 'pass' } })),
  );

  async function exported(options: object) {
    const { url } = await client.export('vault', options);
    expect(new URL(url).pathname).toMatch(/^\/audit\//);
    return (await (await fetch(url)).text()).match(/vault/gi);
  }
  expect(await exported({})).toEqual(['vault']);
  expect(await exported({ ignoreCase: true, order: 'NEWEST_FIRST', format: 'CSV' })).toEqual([
    'vault',
    'VAULT',
  ]);
});

it("suggestions are those of the search's own options, and there are none while it has a match", async () => {
  const { client } = await clientOnNewLog(gateway);
  await client.log({ message: 'vault', actor: 'ann' });
  const suggestions = (query: string, options = {}) => client.search(query, options).suggestions();

  expect(await suggestions('VAULT')).toEqual([
    { reason: expect.any(String), query: 'VAULT', field: null, ignoreCase: true, allTime: false },
  ]);
  expect(await suggestions('vault', { end: new Date(0) })).toMatchObject([{ query: 'vault', allTime: true }]);
  expect(await suggestions('VAULT', { restriction: { actor: 'bob' } })).toEqual([]);
  expect(await suggestions('VAULT', { ignoreCase: true })).toEqual([]);
});

it('a field that a suggestion names can be made searchable', async () => {
  const client = createClient({ url: gateway.url, token: gateway.adminKey, log: 'records' });
  const raw = { name: 'raw', type: 'NON_INDEXED_STRING' } as const;
  await client.ensureLog('records', { fields: [{ name: 'message', type: 'STRING' }, raw] });
  await client.log({ message: 'found', raw: 'vault' });
  expect(await client.search('vault').suggestions()).toMatchObject([{ query: null, field: 'raw' }]);

  expect(await client.makeSearchable('raw')).toEqual({ name: 'raw', type: 'STRING', required: false });
  expect(messagesOf(await all(client.search('vault')))).toEqual(['found']);
});
