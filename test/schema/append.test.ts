import { randomBytes } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { APPEND, append, codeOf, makeLog, positions, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';

const TYPES = { text: 'STRING', note: 'NON_INDEXED_STRING', n: 'INTEGER', ok: 'BOOLEAN', due: 'DATETIME' };

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 16 } });
  other = await startGateway({ beside: gateway });
});
afterAll(() => other.close().then(() => gateway.close()));

test('each type of field comes back as it was stored, whatever its name', async () => {
  const log = await makeLog(gateway, {
    ...TYPES,
    constructor: 'STRING',
    position: 'INTEGER',
    order: 'STRING',
  });
  const given = {
    text: { b: [1], a: null },
    note: '',
    n: -9007199254740991,
    ok: false,
    due: '0001-01-01T01:00:00+01:00',
    position: 7,
  };
  const stored = { ...given, text: '{"a":null,"b":[1]}', due: '0001-01-01T00:00:00.000000Z' };
  const { events } = await append(gateway, log, [
    { fields: { ...given, order: null } },
    { fields: { constructor: 'NULL' } },
  ]);
  const { search } = await gateway.data(
    `{ search(log: "${log}", order: OLDEST_FIRST) { nodes { id position receivedAt fields } } }`,
  );
  expect(events.map((event) => event.fields)).toEqual([stored, { constructor: 'NULL' }]);
  expect(search.nodes).toEqual(events);
  expect(await positions(gateway, log, 'constructor:"" OR position=0')).toEqual([1]);
});

test('a refused batch names each bad event by index and field, and stores nothing', async () => {
  const log = await makeLog(gateway, TYPES);
  const events = [{ text: 'fine' }, { n: 1.5, ok: 'yes' }, { txet: 'x' }, { due: '2023-02-29' }, { text: 5 }];
  const { errors } = await gateway.gql(APPEND, { log, events: events.map((fields) => ({ fields })) });
  expect(errors[0].extensions.code).toBe('BAD_USER_INPUT');
  expect(errors[0].extensions.problems.map(({ index, field }) => `${index} ${field}`)).toEqual([
    '1 n',
    '1 ok',
    '2 txet',
    '3 due',
    '4 text',
  ]);
  expect(errors[0].message).toContain('Did you mean "text"?');
  expect(await positions(gateway, log)).toEqual([]);
});

test('an event needs its required fields, and may give each field once', async () => {
  const messageOf = async (event) => (await gateway.gql(APPEND, { events: [event] })).errors[0].message;
  expect(await messageOf({ actor: 'a' })).toMatch(/"message" is required/);
  expect(await messageOf({ message: 'a', fields: { message: 'b' } })).toMatch(/also given in `fields`/);
});

test('4 KB of random text in each indexed field is stored, and found whole and in part', async () => {
  const log = await makeLog(gateway);
  const names = ['message', 'actor', 'action', 'source', 'status', 'target', 'old', 'new', 'tenant_id'];
  const fields = Object.fromEntries(names.map((name) => [name, randomBytes(3072).toString('base64url')]));
  await append(gateway, log, [{ message: 'other' }, { fields }]);
  for (const name of names) {
    expect(await positions(gateway, log, `${name}="${fields[name]}"`)).toEqual([1]);
    expect(await positions(gateway, log, `${name}:"${fields[name].slice(3000, 3040)}"`)).toEqual([1]);
    expect(await positions(gateway, log, `${name}="${fields[name].slice(0, -1)}"`)).toEqual([]);
  }
});

test('U+0000 and lone surrogates are replaced with a notice, in values and in queries alike', async () => {
  const log = await makeLog(gateway);
  const [hostile, plain] = await Promise.all([
    append(gateway, log, [{ message: 'a\0b', actor: 'x\ud800' }]),
    append(gateway, log, [{ message: 'plain' }]),
  ]);
  expect(hostile.events[0].fields).toEqual({ message: 'a\u2400b', actor: 'x\ufffd' });
  expect(hostile.notices).toEqual([expect.stringContaining('event 0, field "message"')]);
  expect(plain.notices).toEqual([]);
  expect(await positions(gateway, log, 'message="a\0b" actor:"\ud800"')).toEqual([
    hostile.events[0].position,
  ]);
  const token = await tokenFor(gateway, { restriction: { actor: 'x\ud800' } });
  expect(await positions(gateway, log, '', token)).toEqual([]);
});

test('events dated 1970 and 2100 are stored, across the edges of partitions that another gateway made', async () => {
  const log = await makeLog(gateway);
  await append(gateway, log, [
    { message: 'm', receivedAt: '1970-01-01T00:00:00Z', timestamp: '2100-01-01T00:00:00Z' },
  ]);
  for (const [writer, count] of [
    [other, 15],
    [gateway, 1],
    [other, 70],
    [gateway, 9],
  ]) {
    await append(
      writer,
      log,
      range(0, count).map(() => ({ message: 'm' })),
    );
  }
  expect(await positions(gateway, log)).toEqual(range(0, 96));
  expect(await positions(other, log, 'received_at<1971-01-01 timestamp=2100-01-01')).toEqual([0]);
});

test('twenty appends at once through two gateways take the positions 0 to 19, in order of time', async () => {
  const log = await makeLog(gateway);
  const answers = await Promise.all(
    range(0, 20).map((i) => append(i % 2 ? other : gateway, log, [{ message: `m${i}` }])),
  );
  const events = answers.map((answer) => answer.events[0]).sort((a, b) => a.position - b.position);
  expect(events.map((event) => event.position)).toEqual(range(0, 20));
  expect(events.map((event) => event.receivedAt)).toEqual(events.map((event) => event.receivedAt).sort());
});

test("one caller's bad batch does not fail those that share its commit", async () => {
  const log = await makeLog(gateway);
  await append(gateway, log, [{ message: 'first' }]);
  const times = [undefined, '2001-01-01T00:00:00Z', undefined, '2999-01-01T00:00:00Z'];
  const answers = await Promise.all(
    range(0, 20).map((i) =>
      gateway.gql(APPEND, { log, events: [{ message: 'm', receivedAt: times[i % 4] }] }),
    ),
  );
  expect(answers.map(codeOf)).toEqual(range(0, 20).map((i) => (i % 2 ? 'BAD_USER_INPUT' : undefined)));
  expect(answers[1].errors[0].message).toMatch(/before the newest event/);
  expect(answers[3].errors[0].message).toMatch(/in the future/);
  expect(await positions(gateway, log)).toEqual(range(0, 11));
});

test('only an admin may give an event its own received_at', async () => {
  const token = await tokenFor(gateway, { scopes: ['WRITE'] });
  const events = [{ message: 'm', receivedAt: '2001-01-01T00:00:00Z' }];
  expect(codeOf(await gateway.gql(APPEND, { events }, token))).toBe('FORBIDDEN');
});

test('retries with one idempotency key store one copy and all get the first answer', async () => {
  const log = await makeLog(gateway);
  const token = await tokenFor(gateway, { scopes: ['WRITE'] });
  const variables = { log, key: 'k', events: [{ message: 'a\0' }, { fields: { message: 'b', actor: 'c' } }] };
  const answers = await Promise.all(
    range(0, 8).map((i) => (i % 2 ? other : gateway).data(APPEND, variables, token)),
  );
  const reordered = { ...variables, events: [{ message: 'a\0' }, { actor: 'c', message: 'b' }] };
  answers.push(await gateway.data(APPEND, reordered, token));
  for (const answer of answers) expect(answer).toEqual(answers[0]);
  expect(await positions(gateway, log)).toEqual([0, 1]);
  expect(codeOf(await gateway.gql(APPEND, { ...variables, events: [{ message: 'z' }] }, token))).toBe(
    'CONFLICT',
  );
});

test('an idempotency key is for one caller and 24 hours', async () => {
  const log = await makeLog(gateway);
  const variables = { log, key: 'k', events: [{ message: 'm' }] };
  await gateway.data(APPEND, variables);
  await gateway.data(APPEND, variables, await tokenFor(gateway, { subject: 'admin', scopes: ['WRITE'] }));
  await gateway.sql(
    `UPDATE auditql.idempotency_keys SET created_at = now() - interval '23 hours 59 minutes'`,
  );
  await gateway.data(APPEND, variables);
  expect(await positions(gateway, log)).toEqual([0, 1]);
  await gateway.sql(`UPDATE auditql.idempotency_keys SET created_at = now() - interval '24 hours 1 minute'`);
  await gateway.data(APPEND, variables);
  await gateway.data(APPEND, variables);
  expect(await positions(gateway, log)).toEqual([0, 1, 2]);
});
