import { hash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createKey } from '../../auth/operations.js';
import { collect } from '../../proof/support.js';
import { range, tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { adminLog, checkExport, failure } from '../erasure/support.js';
import { exportedBy, INDEXED, NOTE, signer, untilIndexed, withFields } from './support.js';

const PRIVATE = [
  { name: 'staffnote', type: 'STRING', private: true },
  { name: 'staffseen', type: 'DATETIME', private: true },
  { name: 'staffblob', type: 'NON_INDEXED_STRING', private: true },
];
const event = (n) => ({
  message: `event ${n}`,
  tenant_id: 'acme',
  ...(n % 2 === 0 && { staffnote: { said: NOTE }, staffseen: '2020-01-01T00:00:00Z', staffblob: NOTE }),
});

let gateway, other, token;
beforeAll(async () => {
  gateway = await startGateway({ tuning: INDEXED, forwardAllow: ['127.0.0.1/32'], logLevel: 'silent' });
  other = await startGateway({ beside: gateway, forwardAllow: ['127.0.0.1/32'], logLevel: 'silent' });
  token = await tokenFor(gateway, {
    scopes: ['READ', 'WRITE', 'FORWARD'],
    restriction: { tenantId: 'acme' },
  });
});
afterAll(() => other.close().then(gateway.close));

const get = async (path, init = {}) =>
  (
    await fetch(gateway.url + path, {
      ...init,
      headers: { authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    })
  ).text();

test('a restricted caller is answered as by a log that has no such fields', async () => {
  const [log, plain] = [await adminLog(gateway, 0, withFields(...PRIVATE)), await adminLog(gateway)];
  await log.client().log(range(0, 130).map(event));
  await plain.client().log(range(0, 130).map((n) => ({ message: `event ${n}`, tenant_id: 'acme' })));
  await untilIndexed(gateway, log, 128);
  // What an admin has found must not be handed on from a cache.
  expect(await log.count(`tenant_id=acme ${NOTE}`)).toBe(65);

  const search = (args, asked = 'totalCount nodes { fields } suggestions { reason query }') =>
    `{ search(log: "LOG", ${args}) { ${asked} } }`;
  const operations = [
    '{ log(name: "LOG") { fields { name } } }',
    search('first: 2', 'nodes { fields log { fields { name } } }'),
    ...[
      NOTE,
      `-${NOTE}`,
      `tenant_id=acme ${NOTE}`,
      NOTE.toUpperCase(),
      `${NOTE} OR 12`,
      'staffnote:x',
      'staffnot:x',
      '-staffnote.said=x',
      'staffblob:x',
      `said=${NOTE}`,
    ].map((query) => search(`query: "${query}"`)),
    search(`query: "${NOTE}", ignoreCase: true`),
    search('timeField: "staffseen"'),
    search('timeField: "nope"'),
    search('restriction: { fields: { staffnote: "x" } }'),
    ...[
      'facet(field: "staffnote") { value }',
      'facet(field: "staffnote.said") { value }',
      'facet(field: "staffnot") { value }',
      'groups(by: ["staffnote"]) { values }',
      'groups(by: ["actor"], distinct: "staffseen") { distinct }',
      'paths(field: "staffnote") { value }',
    ].map((asked) => search('first: 0', asked)),
    ...['staffnote', 'staffnot'].map(
      (name) =>
        `mutation { logEvents(log: "LOG", events: { message: "m", tenantId: "acme", fields: { ${name}: "x" } }) { count } }`,
    ),
  ];
  for (const operation of operations) {
    const [ours, theirs] = await Promise.all(
      [log, plain].map(({ name }) => gateway.gql(operation.replace('LOG', name), {}, token)),
    );
    const bare = (answer) => [answer.data, answer.errors?.map(({ message }) => message)];
    expect(bare(ours), operation).toEqual(bare(theirs));
  }

  await gateway.data(
    `mutation { saveQuery(input: { log: "${log.name}", name: "q", query: "staffnote:${NOTE}", shared: true }) { id } }`,
  );
  const rest = (path, body) =>
    get(path, { method: 'POST', body: JSON.stringify({ config_id: log.name, ...body }) });
  const answers = [
    await get(`/export?log=${log.name}&format=csv`),
    await get(`/export?log=${log.name}&proofs=true`),
    await rest('/v1/search', { query: '', verbose: true }),
    JSON.stringify(
      await gateway.data(
        `{ search(log: "${log.name}") { nodes { message envelope salts spelling } } savedQueries { nodes { query } } }`,
        {},
        token,
      ),
    ),
  ];
  for (const answer of answers) {
    expect(answer).toContain('event 128');
    expect(answer).not.toMatch(new RegExp(`staff|${NOTE}`));
  }
});

test('a restricted key cannot test a guess by narrowing its tokens', async () => {
  const log = await adminLog(gateway, 0, withFields({ name: 'agent', type: 'STRING', private: true }));
  await log.client().log({ message: 'm', tenant_id: 'acme', agent: 'ann' });
  const { secret } = await createKey(gateway, { scopes: ['READ'], restriction: { tenantId: 'acme' } });
  const narrowed = await tokenFor(
    { data: (query, variables) => gateway.data(query, variables, secret) },
    { restriction: { fields: { agent: 'ann' } } },
  );
  expect(await collect(log.client({ token: narrowed }).search())).toEqual([]);
});

test('the customer verifies each event without the value, its salt, or a signature over it', async () => {
  const log = await adminLog(gateway, 0, withFields(...PRIVATE));
  await log.client().log([0, 1].map(event), { signer });
  await log.client().log([2, 3].map(event));
  const [customer, key] = [log.client({ token }), await log.field('verifierKey')];
  const verdicts = async (client) =>
    (await collect(client.search('', { verify: { key }, order: 'OLDEST_FIRST' }))).map(
      ({ verification }) => `${verification.membership} ${verification.signature}`,
    );
  expect(await verdicts(customer)).toEqual(['pass none', 'pass pass', 'pass none', 'pass none']);
  expect(await verdicts(log.client())).toEqual(['pass pass', 'pass pass', 'pass none', 'pass none']);
  expect((await customer.log(event(5), { verify: true, signer })).events[0].verification).toMatchObject({
    membership: 'pass',
    signature: 'pass',
  });

  const [theirs, ours] = [await exportedBy(customer), await exportedBy(log.client())];
  const { sealed, signature } = JSON.parse(ours[0])._proof;
  const [{ salt: seed }] = await gateway.sql(
    `SELECT replace(salt::text, '-', '') AS salt FROM ${log.table} WHERE position = 0`,
  );
  for (const secret of [seed, signature, ...Object.values(sealed.salts)])
    expect(theirs.join()).not.toContain(secret);
  // The bytes that docs/formats.md gives. Events with and without the fields look alike.
  const [first, , , last] = theirs.map((line) => JSON.parse(line)._proof.sealed.hidden);
  expect(first).toContain(hash('sha256', JSON.stringify([sealed.salts.staffblob, 'staffblob', NOTE])));
  expect([first.length, last.length]).toEqual([4, 4]);
  for (const lines of [theirs, ours]) expect((await checkExport(key, lines)).events).toBe(5);

  const { staffblob: _, ...stripped } = JSON.parse(ours[2]);
  const { staffblob: salt, ...salts } = stripped._proof.sealed.salts;
  stripped._proof.sealed = { salts, hidden: [hash('sha256', JSON.stringify([salt, 'staffblob', NOTE]))] };
  await expect(checkExport(key, ours.with(2, JSON.stringify(stripped)))).rejects.toThrow(
    /lacks a private field/,
  );
  await expect(checkExport(key, ours.with(0, ours[0].replaceAll(NOTE, 'kind')))).rejects.toThrow(
    /Line 1 is wrong/,
  );
  expect((await log.verify()).signed).toBe(3);
  await log.tamper('UPDATE events SET f10 = NULL WHERE position = 2');
  await expect(log.verify()).rejects.toThrow(/Position 2 is wrong/);
  expect((await verdicts(customer))[2]).toBe('fail none');
});

test('a field that becomes private is gone at once on every gateway, and earlier events that hold it get no proof', async () => {
  const log = await adminLog(
    gateway,
    0,
    withFields(...PRIVATE.map((field) => ({ ...field, private: false }))),
  );
  await log.client().log([0, 1].map(event));
  const customer = log.client({ token, url: other.url });
  const after = await log.field('tailCursor');
  const tails = ['', 'staffnote:said', NOTE].map((query) => customer.tail(query, { after }));
  onTestFinished(() => tails.forEach((tail) => tail.close()));
  const [all, named, bare] = tails.map((tail) => tail[Symbol.asyncIterator]());
  await log.client().log(event(2));
  for (const tail of [all, named, bare]) expect((await tail.next()).value.fields.staffblob).toBe(NOTE);

  for (const { name } of PRIVATE) await log.admin.updateField(name, { private: true });
  await log.client().log([event(4), { message: NOTE, tenant_id: 'acme' }]);
  expect((await all.next()).value.fields).toEqual({ message: 'event 4', tenant_id: 'acme' });
  expect((await bare.next()).value.fields.message).toBe(NOTE);
  await expect(named.next()).rejects.toMatchObject(failure('BAD_QUERY'));

  for (const asked of ['node { envelope }', 'node { hash }', 'proof { hashes }']) {
    const ask = (n) =>
      other.gql(
        `{ search(log: "${log.name}", query: "message=\\"event ${n}\\"") { edges { ${asked} } } }`,
        {},
        token,
      );
    expect((await ask(0)).errors[0].extensions).toMatchObject({
      code: 'FORBIDDEN',
      reason: 'PROOF_WITHHELD',
    });
    for (const n of [1, 4]) expect((await ask(n)).errors).toBeUndefined();
  }
  const [key, lines] = [await log.field('verifierKey'), await exportedBy(customer)];
  expect(JSON.parse(lines[0])._proof.salt).toBeUndefined();
  expect(await checkExport(key, lines)).toMatchObject({ events: 5, unproven: 2 });

  for (const { name } of PRIVATE) await log.admin.updateField(name, { private: false });
  await log.client().log(event(6));
  const envelopes = (
    await gateway.data(`{ search(log: "${log.name}", order: OLDEST_FIRST) { nodes { envelope } } }`)
  ).search.nodes;
  expect(envelopes.map(({ envelope }) => 'private' in JSON.parse(envelope))).toEqual([
    false,
    false,
    false,
    true,
    true,
    false,
  ]);
  expect(await checkExport(key, await exportedBy(customer))).toMatchObject({ events: 6, unproven: 0 });
  expect((await log.verify()).events).toBe(6);
});

test("a customer's forwarder sends none, whoever made it", async () => {
  const received = {};
  const receiver = createServer(async (request, response) => {
    received[request.url!] = await text(request);
    response.end();
  }).listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  onTestFinished(() => receiver.close().closeAllConnections());
  const log = await adminLog(gateway, 0, withFields(...PRIVATE));
  const make = (name, client, more = {}) =>
    client.forwarders.create({
      name,
      kind: 'WEBHOOK',
      url: `http://127.0.0.1:${(receiver.address() as any).port}/${name}`,
      ...more,
    });
  await make('own', log.client({ token }));
  await make('given', log.client(), { restriction: { tenant_id: 'acme' } });
  await make('staff', log.client());
  await log.client().log(event(0));
  await expect.poll(() => Object.keys(received).length).toBe(3);
  expect(['/own', '/given', '/staff'].map((path) => received[path].includes(NOTE))).toEqual([
    false,
    false,
    true,
  ]);
});

test('tenant_id, the time field and the fields of a PANGEA log cannot be private', async () => {
  const [log, pangea] = [
    await adminLog(gateway, 0, { timeField: 'timestamp' }),
    await adminLog(gateway, 0, { hashing: 'PANGEA' }),
  ];
  await expect(log.admin.updateField('tenant_id', { private: true })).rejects.toThrow(/restrictions need it/);
  await expect(log.admin.updateField('timestamp', { private: true })).rejects.toThrow(/time field/);
  await expect(pangea.admin.updateField('source', { private: true })).rejects.toThrow(/PANGEA/);
  await expect(adminLog(gateway, 0, { ...withFields(...PRIVATE), hashing: 'PANGEA' })).rejects.toThrow(
    /PANGEA/,
  );
  await expect(pangea.client().ensureLog(undefined, { fields: PRIVATE })).rejects.toThrow(/PANGEA/);
});
