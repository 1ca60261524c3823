// An erasure takes the person's copies inside its log and restriction, and nothing outside them.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mint } from '../../auth/operations.js';
import { startGateway } from '../../support/index.js';
import { adminLog, systemRecords, tablesHolding } from './support.js';

let gateway;
beforeAll(
  async () =>
    void (gateway = await startGateway({
      tuning: { outboxMs: Infinity, upkeepMs: Infinity },
      logLevel: 'silent',
    })),
);
afterAll(() => gateway.close());

const enqueue = (log, event) =>
  gateway.sql('SELECT auditql.enqueue($1, $2::jsonb)', [log.name, JSON.stringify(event)]);
const deadLetter = (log, event) =>
  gateway.sql(
    `INSERT INTO auditql.dead_letters (outbox_id, log, event, reason, enqueued_at) VALUES (0, $1, $2, '', clock_timestamp())`,
    [log.name, JSON.stringify(event)],
  );
const messagesIn = async (table, log) =>
  (
    await gateway.sql(
      `SELECT event::jsonb ->> 'message' AS message FROM auditql.${table} WHERE log = $1 ORDER BY id`,
      [log.name],
    )
  ).map(({ message }) => message);
const save = (log, name, query, token?) =>
  gateway.data(
    'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }',
    { input: { log: log.name, name, query } },
    token,
  );

async function rest(path, body, token = gateway.adminKey) {
  const response = await fetch(gateway.url + path, {
    method: 'POST',
    headers: { authorization: `Bearer ${token}` },
    body: JSON.stringify(body),
  });
  return response.json();
}

test.each([
  ['', { restriction: { actor: 'mark', tenant_id: 'acme' } }],
  ['actor=mark tenant_id=acme', {}],
])('erasing %j %j leaves every other tenant and log alone', async (query, options) => {
  const [log, elsewhere] = [await adminLog(gateway), await adminLog(gateway)];
  const results = {};
  await log.append(2, { actor: 'mark', tenantId: 'acme' });
  await log.append(1, { actor: 'mark', tenantId: 'globex' });
  await elsewhere.append(1, { actor: 'mark', tenantId: 'acme' });
  for (const [name, each, tenant] of [
    ['own', log, 'acme'],
    ['tenant', log, 'globex'],
    ['log', elsewhere, 'acme'],
  ] as const) {
    const token = await mint(gateway, { subject: each.name, restriction: { tenantId: tenant } });
    await save(each, name, 'actor=mark', token);
    await deadLetter(each, { message: `${name}: Mark invoice 7 as paid`, actor: 'mark', tenant_id: tenant });
    await enqueue(each, { message: name, actor: 'mark', tenant_id: tenant });
    await (await fetch((await each.client({ token }).export('actor=mark')).url)).text();
    const { id } = (await rest('/v1/search', { config_id: each.name, query: 'actor=mark' }, token)).result;
    results[name] = async () => (await rest('/v1/results', { id }, token)).status;
  }
  await deadLetter(log, { message: 'Mark it as read', actor: 'ann', tenant_id: 'acme' });

  const { count, notices } = await log.erase(query, options);
  expect([count, notices.join()]).toEqual([2, expect.stringContaining('1 saved query outside')]);
  expect(await messagesIn('dead_letters', log)).toEqual([
    'tenant: Mark invoice 7 as paid',
    'Mark it as read',
  ]);
  expect([await messagesIn('outbox', log), await messagesIn('outbox', elsewhere)]).toEqual([
    ['tenant'],
    ['log'],
  ]);
  expect(
    await gateway.sql('SELECT name FROM auditql.saved_queries WHERE log_id IN ($1, $2) ORDER BY 1', [
      log.id,
      elsewhere.id,
    ]),
  ).toEqual([{ name: 'log' }, { name: 'tenant' }]);
  expect(await Promise.all(Object.values<any>(results).map((status) => status()))).toEqual([
    'NotFound',
    'Success',
    'Success',
  ]);
  const exports = await systemRecords(gateway, `action=log.export target=(${log.name} OR ${elsewhere.name})`);
  expect(exports.map((record) => [record.target, ...record.new.credentialRestriction.tenant_id])).toEqual([
    [log.name, 'globex'],
    [elsewhere.name, 'acme'],
  ]);
});

test('the person leaves every copy, also when no event matches', async () => {
  const [log, nina] = [await adminLog(gateway, 3), 'nina@example.com'];
  await log.admin.recordReads(true);
  await enqueue(log, { message: 'waiting', actor: nina });
  await deadLetter(log, { message: `Invited:\n${nina}` });
  await deadLetter(log, { new: { to: [JSON.stringify({ text: `\t${nina}` })] } });
  await deadLetter(log, { message: 'Invited:\nina@example.com' });
  await save(log, 'hers', `"${nina}"`);
  await log.count(`actor="${nina}"`);
  const preview = `{ erasurePreview(log: "${log.name}", query: "actor=${nina}") { count copies newest { id } } }`;
  expect(await gateway.data(preview)).toEqual({ erasurePreview: { count: 0, copies: 5, newest: [] } });

  expect(await log.erase(`actor=${nina}`)).toMatchObject({ count: 0, erasure: null });
  await gateway.data(preview);
  await gateway.audit.reads.flush();
  expect(await messagesIn('dead_letters', log)).toEqual(['Invited:\nina@example.com']);
  await gateway.sql('TRUNCATE auditql.dead_letters; ANALYZE');
  expect(await tablesHolding(gateway, nina)).toEqual([]);
  expect(await systemRecords(gateway, `action=log.erase target=${log.name}`)).toMatchObject([
    { new: { count: 0, outbox: 1, deadLetters: 2, savedQueries: 1 } },
  ]);
});

test.each(['"zed@example.com"', 'notes:zed@example.com', 'notes.to=zed@example.com'])(
  '%s reaches a field that is not searchable',
  async (query) => {
    const fields = [
      { name: 'message', type: 'STRING' },
      { name: 'notes', type: 'NON_INDEXED_STRING' },
    ];
    const log = await adminLog(gateway, 0, { fields });
    await log.client().log([
      { message: 'a', notes: { to: 'zed@example.com' } },
      { message: 'b', notes: 'other' },
    ]);
    expect(await log.erase(query)).toMatchObject({ count: 1 });
    expect(await log.verify()).toMatchObject({ events: 1, erased: 1 });
  },
);

test('stored REST results count, and page through, only what remains', async () => {
  const log = await adminLog(gateway);
  await log.append(20, { actor: 'ray' });
  await log.append(20, { actor: 'dennis' });
  const { id } = (await rest('/v1/search', { config_id: log.name, query: '' })).result;
  await log.erase('actor=dennis');
  expect(await rest('/v1/results', { id })).toMatchObject({
    summary: expect.stringContaining('Returned 20 of 20 events'),
    result: { count: 20 },
  });
});
