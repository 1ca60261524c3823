import { afterAll, beforeAll, expect, test } from 'vitest';
import { createKey, CREATE_KEY, mint, VIEWER } from '../../auth/operations.js';
import { daysAgo } from '../../proof/support.js';
import { range } from '../../support/events.js';
import { runCli, startGateway } from '../../support/index.js';
import { adminLog, failure } from '../erasure/support.js';
import { signer, withFields } from '../secrets/support.js';

const text = (name) => ({ name, type: 'STRING' });

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { outboxMs: 20 } });
  other = await startGateway({ beside: gateway });
});
afterAll(() => other.close().then(gateway.close));

test('`required` can be lifted, and not put back', async () => {
  const log = await adminLog(gateway);
  await expect(log.client({ url: other.url }).log({ actor: 'ann' })).rejects.toThrow(/"message" is required/);
  expect(
    (await runCli(['update-field', 'message', 'optional', '--log', log.name], { env: gateway.env })).code,
  ).toBe(0);
  await log.client({ url: other.url }).log({ actor: 'ann' });
  await expect(log.admin.updateField('message', { required: true })).rejects.toThrow(
    /cannot become required/,
  );
  await expect(log.admin.updateField('mesage', { required: false })).rejects.toThrow(
    /Did you mean "message"/,
  );
});

test('`extraField` keeps what has no field: searchable, masked, signed, and until its field is added', async () => {
  const log = await adminLog(gateway, 0, withFields(text('extra')));
  await runCli(['update-log', '--log', log.name, '--extra-field', 'extra'], { env: gateway.env });
  const stored = async (event, options = {}) => {
    const [{ fields, verification }] = (
      await log.client({ url: other.url }).log({ message: 'm', ...event }, { verify: true, ...options })
    ).events;
    expect(verification.problems).toEqual({});
    return fields.extra;
  };
  expect(await stored({ targets: [{ id: 7 }], 'Odd name': 1, password: 'x', none: null })).toBe(
    '{"Odd name":1,"password":"[redacted]","targets":[{"id":7}]}',
  );
  expect(await stored({ extra: { a: 1 }, plan: 'gold' }, { signer })).toBe('{"a":1,"plan":"gold"}');
  expect(await stored({ extra: '{"plan":1}', plan: 2 })).toBe('{"extra":"{\\"plan\\":1}","plan":2}');
  await gateway.sql('SELECT auditql.enqueue($1, $2)', [log.name, { message: 'm', targets: [{ id: 7 }] }]);
  await expect.poll(() => log.count('extra.targets.id=7')).toBe(2);

  await log.client().ensureLog(undefined, { fields: [text('plan')] });
  expect(await stored({ plan: 'gold' })).toBeUndefined();
  await log.admin.updateLog({ extraField: null });
  await expect(stored({ targets: [] })).rejects.toThrow(/Unknown field "targets"/);
  await expect(log.admin.updateLog({ extraField: 'timestamp' })).rejects.toThrow(/is DATETIME/);
});

test('`idField` stores a redelivery once, however it is cut and whoever sends it', async () => {
  const log = await adminLog(gateway, 0, withFields(text('id')));
  const event = (id, tenant_id = 'acme') => ({ message: `event ${id}`, tenant_id, id: id?.toString() });
  await log.client().log(event(0));
  await log.admin.updateLog({ idField: 'id' });
  const send = async (events, options = {}) =>
    (await log.client().log(events, { verify: true, ...options })).events.map(
      ({ position, verification }) => verification.membership === 'pass' && position,
    );

  const mixed = [event(1), event(0), event(undefined), event(1), event(1, 'globex')];
  for (const when of ['first', 'retried'])
    expect(await send(mixed, { idempotencyKey: 'k' }), when).toEqual([1, 0, 2, 1, 3]);
  expect((await log.client().log([event(0), event(1)])).notices).toEqual([
    'Not stored again, because the log has had an event with the same id: 2 events.',
  ]);

  const writer = log.client({
    url: other.url,
    token: await mint(gateway, { scopes: ['WRITE'], restriction: { tenantId: 'acme' } }),
  });
  await gateway.sql('SELECT auditql.enqueue($1, $2)', [log.name, event(5)]);
  await Promise.all(
    range(0, 20).map((n) => (n % 2 ? writer : log.client()).log(range(n, n + 5).map((id) => event(id)))),
  );
  await expect.poll(() => gateway.sql('SELECT FROM auditql.outbox')).toEqual([]);
  expect(await log.count()).toBe(26);

  // A writer that may not read learns nothing by guessing an id.
  const differing = { ...event(0), message: 'guess' };
  expect(await writer.log([differing, event(1)])).toMatchObject({
    repeats: [0, 1],
    events: [{ position: 1 }],
  });
  await log.erase('id=5');
  expect(await send([event(5), differing, event(30)])).toEqual([0, 26]);
  expect((await log.verify()).events).toBe(26);

  await log.admin.deleteTenant('acme', { reason: 'Left', expectedCount: 25 });
  await log.admin.admitTenant('acme');
  expect(await send([event(0), event(0)])).toEqual([27, 27]);
});

test('ensureLog adds what is missing, and reports what differs or would destroy events', async () => {
  const log = await adminLog(gateway);
  await log.append(1, { receivedAt: daysAgo(40) });
  const wanted = {
    fields: [
      { name: 'actor', type: 'INTEGER' },
      { ...text('plan'), required: true },
      text('id'),
      { ...text('source'), private: true },
    ],
    idField: 'id',
    hashing: 'PANGEA',
  };
  expect(await log.client().ensureLog(undefined, { ...wanted, retentionDays: 30 })).toEqual({
    created: false,
    added: ['field plan', 'field id', 'privacy of source', 'idField'],
    differences: [
      'The type of the field actor is "STRING", not "INTEGER".',
      '`required` of the field plan is false, not true.',
      '`retentionDays` is null, not 30.',
      '`hashing` is "RFC6962", not "PANGEA".',
    ],
  });
  expect(await log.client().ensureLog(undefined, { retentionDays: 90 })).toMatchObject({
    added: ['retentionDays'],
    differences: [],
  });
  expect(await log.client().ensureLog(undefined, { retentionDays: 60 })).toMatchObject({
    added: [],
    differences: ['`retentionDays` is 90, not 60.'],
  });
  expect(await log.count()).toBe(1);
  const writer = log.client({ token: await mint(gateway, { scopes: ['WRITE'] }) });
  expect((await writer.ensureLog(undefined, { fields: [text('other')] })).differences).toEqual([
    'The field other is missing.',
  ]);
});

test('a key that expires ends its tokens, tails and keys, and each key shows which made it', async () => {
  const expiresAt = new Date(Date.now() + 4000).toISOString();
  const parent = await createKey(gateway, { scopes: ['ADMIN'], expiresAt });
  const make = (input) =>
    gateway.gql(CREATE_KEY, { input: { name: 'child', scopes: ['READ'], ...input } }, parent.secret);
  expect((await make({ expiresAt: daysAgo(-1) })).errors[0].message).toMatch(
    /cannot make one that lasts longer/,
  );
  expect((await make({ expiresAt: daysAgo(1) })).errors[0].message).toMatch(/must be in the future/);
  const child = (await make({})).data.createApiKey.secret;
  const { token } = (
    await gateway.data(
      'mutation { createToken(input: { subject: "s", unrestricted: true }) { token } }',
      {},
      parent.secret,
    )
  ).createToken;
  const keys = (await gateway.data('{ apiKeys { nodes { createdBy expiresAt } } }')).apiKeys.nodes;
  expect(keys.map(({ createdBy }) => createdBy)).toEqual(['admin', parent.id]);
  expect(keys.map((key) => Date.parse(key.expiresAt))).toEqual([0, 0].fill(Date.parse(expiresAt)));

  const tail = (await adminLog(gateway)).client({ token: parent.secret }).tail();
  await expect(tail[Symbol.asyncIterator]().next()).rejects.toMatchObject(
    failure('UNAUTHENTICATED', 'EXPIRED'),
  );
  for (const credential of [parent.secret, child, token])
    expect((await other.gql(VIEWER, {}, credential)).errors[0].extensions.reason).toBe('EXPIRED');
});
