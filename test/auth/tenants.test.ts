import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { buildClientSchema, getIntrospectionQuery } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { connect, expectRefusal, openStream, type Socket } from '../server/graphql/wire.js';
import { startGateway, type Answer, type TestGateway } from '../support/index.js';
import { APPEND, CREATE_KEY, createKey, mint, MINT, REVOKE, VIEWER } from './operations.js';

/** Every value of the other tenant holds this, and no request of ours does. */
const THEIRS = 'globex';
const EVENT = 'id message actor tenantId fields envelope log { name }';
const MATCHES = `totalCount notices nodes { ${EVENT} } edges { node { ${EVENT} } proof { hashes } }
  pageInfo { hasNextPage hasPreviousPage } facet(field: "actor") { value count } histogram { count }
  groups(by: ["actor"]) { values count }`;
const SAVED = `id name query restriction search { ${MATCHES} }`;
const NODE = `id ... on Event { ${EVENT} } ... on SavedQuery { ${SAVED} } ... on Log { name }`;
const SAVE = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
const FORWARD =
  'mutation ($input: CreateForwarderInput!) { createForwarder(input: $input) { forwarder { id } } }';

let gateway: TestGateway;
let socket: Socket;
let ours: string;
let their: { token: string; events: any[]; saved: string; log: string; key: string; forwarder: string };
let receiverUrl: string;
/** What the forwarders have sent to each path. */
const received: Record<string, string> = {};
const receiver = createServer(async (req, res) => {
  received[req.url!] = (received[req.url!] ?? '') + (await text(req));
  res.end();
});
let shared: string;
let start: string;

beforeAll(async () => {
  gateway = await startGateway({ forwardAllow: ['127.0.0.1/32'] });
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  receiverUrl = `http://127.0.0.1:${(receiver.address() as any).port}`;
  const grant = (tenantId: string) => ({
    scopes: ['READ', 'WRITE', 'FORWARD'],
    restriction: { tenantId },
    logs: ['default'],
  });
  // The same subject, so that only the restriction tells them apart.
  ours = await mint(gateway, grant('acme'));
  const token = await mint(gateway, grant(THEIRS));
  start = (await gateway.data('{ log { tailCursor } }')).log.tailCursor;

  const events = [];
  for (const n of [1, 2, 3]) {
    const event = { message: `${THEIRS} plan ${n}`, actor: `${THEIRS} boss`, tenantId: THEIRS };
    events.push(
      ...(await gateway.data(APPEND, { events: [event], key: `key ${n}` }, token)).logEvents.events,
    );
    if (n < 3)
      await gateway.data(APPEND, { events: [{ message: `plan ${n}`, actor: 'ann', tenantId: 'acme' }] });
  }
  await gateway.data(APPEND, { events: [{ message: `${THEIRS} plan with no tenant` }] });

  const save = async (input: object, as?: string) => (await gateway.data(SAVE, { input }, as)).saveQuery.id;
  shared = await save({ name: 'plans', query: 'plan', shared: true });
  their = {
    token,
    events,
    saved: await save({ name: 'mine', query: THEIRS }, token),
    log: (await gateway.data(`mutation { createLog(input: { name: "${THEIRS}" }) { id } }`)).createLog.id,
    key: (await createKey(gateway, { name: THEIRS })).id,
    forwarder: (
      await gateway.data(
        FORWARD,
        { input: { name: THEIRS, kind: 'WEBHOOK', url: `${receiverUrl}/${THEIRS}` } },
        token,
      )
    ).createForwarder.forwarder.id,
  };
  socket = await connect(gateway, ours);
});
afterAll(async () => {
  await gateway.close();
  receiver.close().closeAllConnections();
});

function clean<T>(answer: T): T {
  expect(JSON.stringify(answer)).not.toContain(THEIRS);
  return answer;
}

async function ask(query: string, variables?: object) {
  const { data, errors } = clean(await gateway.gql(query, variables, ours));
  expect(errors).toBeUndefined();
  return data;
}

async function refused(code: string, query: string, variables?: object): Promise<Answer> {
  const answer = clean(await socket.gql(query, variables));
  expectRefusal(answer, code);
  expectRefusal(clean(await gateway.gql(query, variables, ours)), code);
  return answer;
}

function expectOnlyOurs({ totalCount, nodes, edges, facet, groups, histogram }: any, count = 2) {
  expect([totalCount, nodes.length, edges.length]).toEqual([2, count, count]);
  expect(facet).toEqual([{ value: 'ann', count: 2 }]);
  expect(groups).toEqual([{ values: ['ann'], count: 2 }]);
  expect(histogram.reduce((sum: number, bucket: any) => sum + bucket.count, 0)).toBe(2);
}

/** The other tenant's events come first and between, so a leak would arrive before these two. */
async function expectOurTail(field: string, args: string) {
  const query = `subscription { edge: ${field}(${args}, after: "${start}") { node { ${EVENT} } proof { hashes } } }`;
  const id = socket.start(query);
  const stream = await openStream(gateway, query, {}, ours);
  await socket.until(() => socket.about(id)[1]);
  for (const results of [
    socket.about(id).map(({ payload }) => payload),
    [await stream.next(), await stream.next()],
  ]) {
    expect(clean(results).map(({ data }) => data.edge.node.message)).toEqual(['plan 1', 'plan 2']);
  }
  socket.send({ id, type: 'complete' });
  stream.close();
}

const onTheirForwarder =
  (field: string, rest = ') { __typename }') =>
  () =>
    refused('NOT_FOUND', `mutation { ${field}(id: "${their.forwarder}"${rest} }`);
const forAdmins = (operation: string) => () => refused('FORBIDDEN', operation);

const WALK: Record<string, () => Promise<unknown>> = {
  async search() {
    const search = `query ($q: String, $r: Restriction, $after: String, $saved: ID) {
      search(query: $q, restriction: $r, after: $after, savedQuery: $saved) { ${MATCHES} } }`;
    for (const q of ['', 'plan', 'plan OR boss', 'tenant_id=acme OR -tenant_id=acme']) {
      expectOnlyOurs((await ask(search, { q })).search);
    }
    expectOnlyOurs((await ask(search, { r: { tenantId: ['acme', THEIRS] }, saved: shared })).search);
    for (const variables of [{ q: 'boss' }, { q: '-tenant_id=acme' }, { r: { tenantId: THEIRS } }]) {
      expect((await ask(search, variables)).search).toMatchObject({ totalCount: 0, facet: [], nodes: [] });
    }
    const { pageInfo } = (
      await gateway.data('{ search(first: 1) { pageInfo { endCursor } } }', {}, their.token)
    ).search;
    const borrowed = (await ask(search, { after: pageInfo.endCursor })).search;
    expectOnlyOurs(borrowed);
    expect(borrowed.pageInfo).toEqual({ hasNextPage: false, hasPreviousPage: false });
    await refused('NOT_FOUND', search, { saved: their.saved });
    await refused('BAD_QUERY', search, { q: 'actr:boss' });
    await refused('NOT_FOUND', '{ search(log: "system") { totalCount } }');
  },
  async node() {
    for (const id of [their.events[0].id, their.saved, their.log]) {
      expect(await ask(`query ($id: ID!) { node(id: $id) { ${NODE} } }`, { id })).toEqual({ node: null });
    }
  },
  async nodes() {
    const all = (await gateway.data('{ search(query: "plan") { nodes { id } } }')).search.nodes;
    const ids = [...all.map(({ id }: any) => id), their.saved, their.log, shared];
    const found = (await ask(`query ($ids: [ID!]!) { nodes(ids: $ids) { ${NODE} } }`, { ids })).nodes.filter(
      Boolean,
    );
    expect(found.map((node: any) => node.message ?? node.name)).toEqual(['plan 2', 'plan 1', 'plans']);
  },
  logs: async () => expect(await ask('{ logs { name } }')).toEqual({ logs: [{ name: 'default' }] }),
  async log() {
    for (const name of [THEIRS, 'system'])
      expect(await ask(`{ log(name: "${name}") { name } }`)).toEqual({ log: null });
  },
  async savedQueries() {
    const { nodes } = (await ask(`{ savedQueries { nodes { ${SAVED} } } }`)).savedQueries;
    expect(nodes.map(({ name }: any) => name)).toEqual(['plans']);
    expectOnlyOurs(nodes[0].search);
  },
  viewer: async () => expect((await ask(VIEWER)).viewer.restriction).toEqual({ tenant_id: ['acme'] }),
  redactionPreview: forAdmins('{ redactionPreview { count } }'),
  redactEvents: forAdmins('mutation { redactEvents(input: { reason: "r" }) { count } }'),
  updateField: forAdmins(
    'mutation { updateField(log: "default", field: "actor", input: { private: true }) { name } }',
  ),
  deleteTenant: forAdmins('mutation { deleteTenant(log: "default", tenant: "acme", reason: "r") { name } }'),
  admitTenant: forAdmins('mutation { admitTenant(log: "default", tenant: "acme") { name } }'),
  originOf: forAdmins('{ originOf(log: "default", position: 0) { importedBy } }'),
  importEvents: () =>
    refused(
      'FORBIDDEN',
      `mutation ($fields: JSONObject!) { importEvents(log: "default", id: "${crypto.randomUUID()}", flags: {}, idempotencyKey: "k", files: { name: "f", size: 1, sha256: "${'0'.repeat(64)}" }, events: { file: 0, fields: $fields }) { stored } }`,
      { fields: { message: 'outside', tenant_id: 'initech' } },
    ),
  finishImport: () =>
    refused(
      'NOT_FOUND',
      `mutation { finishImport(log: "system", id: "${crypto.randomUUID()}", flags: {}, files: { file: { name: "f", size: 1, sha256: "${'0'.repeat(64)}" }, stored: 0, skipped: 0 }) }`,
    ),
  apiKeys: () => refused('FORBIDDEN', '{ apiKeys { nodes { name } } }'),
  tail: () => expectOurTail('tail', 'query: "plan OR boss"'),
  async tailSavedQuery() {
    await expectOurTail('tailSavedQuery', `id: "${shared}"`);
    expectRefusal(
      clean(await socket.gql(`subscription { tailSavedQuery(id: "${their.saved}") { cursor } }`)),
      'NOT_FOUND',
    );
  },
  async saveQuery() {
    const save = `mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { ${SAVED} } }`;
    const { saveQuery } = await ask(save, { input: { name: 'mine', query: '' } });
    expectOnlyOurs(saveQuery.search);
    await ask(`mutation { deleteSavedQuery(id: "${saveQuery.id}") }`);
    await refused('FORBIDDEN', save, { input: { name: 'all', query: '', shared: true } });
  },
  async updateSavedQuery() {
    const update = `mutation ($id: ID!) { updateSavedQuery(id: $id, input: { name: "taken" }) { ${SAVED} } }`;
    await refused('NOT_FOUND', update, { id: their.saved });
    await refused('FORBIDDEN', update, { id: shared });
  },
  async deleteSavedQuery() {
    await refused('NOT_FOUND', `mutation { deleteSavedQuery(id: "${their.saved}") }`);
    await refused('FORBIDDEN', `mutation { deleteSavedQuery(id: "${shared}") }`);
  },
  async createExport() {
    const { createExport } = await ask('mutation { createExport(input: { proofs: true }) { path } }');
    const file = clean(await (await fetch(gateway.url + createExport.path)).text());
    expect(new Set(file.match(/plan \d/g))).toEqual(new Set(['plan 1', 'plan 2']));
  },
  createToken: () => refused('FORBIDDEN', MINT, { input: { subject: 'user' } }),
  createApiKey: () => refused('FORBIDDEN', CREATE_KEY, { input: { name: 'key', scopes: ['READ'] } }),
  revokeApiKey: () => refused('FORBIDDEN', REVOKE, { id: their.key }),
  createLog: () => refused('FORBIDDEN', 'mutation { createLog(input: { name: "new" }) { id } }'),
  addFields: () =>
    refused(
      'FORBIDDEN',
      'mutation { addFields(log: "default", fields: [{ name: "x", type: STRING }]) { id } }',
    ),
  setRetention: () => refused('FORBIDDEN', 'mutation { setRetention(log: "default", days: 1) { id } }'),
  async eventEdge() {
    const edge = `query ($id: ID!) { eventEdge(id: $id) { node { ${EVENT} } proof { hashes } } }`;
    expect(await ask(edge, { id: their.events[0].id })).toEqual({ eventEdge: null });
  },
  async logsConnection() {
    expect((await ask('{ logsConnection { nodes { name } } }')).logsConnection.nodes).toEqual([
      { name: 'default' },
    ]);
  },
  async forwarder() {
    expect(await ask(`{ forwarder(id: "${their.forwarder}") { name } }`)).toEqual({ forwarder: null });
  },
  forwarders: async () =>
    expect((await ask('{ forwarders { nodes { name } } }')).forwarders.nodes).toEqual([]),
  async createForwarder() {
    const restriction = { tenantId: ['acme', THEIRS] };
    await ask(FORWARD, {
      input: { name: 'ours', kind: 'WEBHOOK', url: `${receiverUrl}/ours`, after: start, restriction },
    });
    await expect.poll(() => received['/ours']).toContain('plan 2');
    clean(received['/ours']);
  },
  updateForwarder: onTheirForwarder('updateForwarder', ', input: { name: "taken" }) { name }'),
  pauseForwarder: onTheirForwarder('pauseForwarder'),
  resumeForwarder: onTheirForwarder('resumeForwarder'),
  testForwarder: onTheirForwarder('testForwarder'),
  rotateForwarderSecret: onTheirForwarder('rotateForwarderSecret'),
  deleteForwarder: onTheirForwarder('deleteForwarder', ')'),
  async erasureOf() {
    const event = { message: THEIRS, tenantId: THEIRS };
    await gateway.data('mutation { createLog(input: { name: "erased" }) { id } }');
    const [{ id }] = (await gateway.data(APPEND, { log: 'erased', events: [event] })).logEvents.events;
    await gateway.data(
      `mutation { eraseEvents(input: { log: "erased", reason: "${THEIRS}", expectedCount: 1 }) { count } }`,
    );
    const why = `{ erasureOf(event: "${id}") { reason } }`;
    const inEveryLog = await mint(gateway, { restriction: { tenantId: 'acme' } });
    expect(await gateway.data(why)).toEqual({ erasureOf: { reason: THEIRS } });
    expect(await gateway.data(why, {}, inEveryLog)).toEqual({ erasureOf: null });
    for (const field of ['erasures', 'erasureAt(position: 0)', 'holds'])
      expectRefusal(
        clean(await gateway.gql(`{ log(name: "erased") { ${field} { reason } } }`, {}, inEveryLog)),
        'FORBIDDEN',
      );
  },
  erasurePreview: forAdmins('{ erasurePreview { count } }'),
  eraseEvents: forAdmins('mutation { eraseEvents(input: { query: "plan", reason: "r" }) { count } }'),
  placeHold: forAdmins('mutation { placeHold(log: "default", reason: "r") { id } }'),
  releaseHold: forAdmins('mutation { releaseHold(id: "any") { id } }'),
  deleteLog: forAdmins('mutation { deleteLog(log: "default", confirm: "default") { __typename } }'),
  setRecordsReads: forAdmins('mutation { setRecordsReads(log: "default", enabled: true) { id } }'),
  updateLog: forAdmins('mutation { updateLog(log: "default", input: {}) { id } }'),
  makeSearchable: forAdmins('mutation { makeSearchable(log: "default", field: "old") { name } }'),
  // Last, because it changes what the others count.
  async logEvents() {
    const event = { message: 'later', tenantId: 'acme' };
    for (const outside of [{ tenantId: 'initech' }, { fields: { tenant_id: 'initech' } }, {}]) {
      await refused('FORBIDDEN', APPEND, { events: [event, { message: 'outside', ...outside }] });
    }
    // The other tenant has used this idempotency key. It is neither replayed nor a conflict.
    const { events } = (await ask(APPEND, { events: [event], key: 'key 1' })).logEvents;
    expect(events).toMatchObject([{ message: 'later', position: 6 }]);
  },
};

describe('a restricted caller finds nothing of another tenant', () => {
  test.each(Object.keys(WALK))('through %s', (field) => WALK[field]!());

  test('and that is every root field', async () => {
    const schema = buildClientSchema(await gateway.data(getIntrospectionQuery()));
    const roots = [schema.getQueryType(), schema.getMutationType(), schema.getSubscriptionType()];
    expect(roots.flatMap((root) => Object.keys(root!.getFields())).sort()).toEqual(Object.keys(WALK).sort());
  });
});

test("a live tail skips another tenant's new events, though it shares its document with theirs", async () => {
  const query = 'subscription { tail(query: "live") { node { message } } }';
  const streams = [
    await openStream(gateway, query, {}, ours),
    await openStream(gateway, query, {}, their.token),
  ];
  const tenants = Array.from({ length: 20 }, (_, i) => (i % 2 ? 'acme' : THEIRS));
  await gateway.data(APPEND, {
    events: tenants.map((tenantId) => ({ message: `live ${tenantId}`, tenantId })),
  });
  for (let i = 0; i < 10; i++) {
    const results = await Promise.all(streams.map((stream) => stream.next()));
    expect(results.map((result) => result!.data.tail.node.message)).toEqual(['live acme', `live ${THEIRS}`]);
  }
  streams.forEach((stream) => stream.close());
});

test('a restriction on a field that a log lacks allows nothing in that log', async () => {
  const token = await mint(gateway, { restriction: { fields: { region: 'eu' } } });
  expect(await gateway.data('{ search { totalCount } }', {}, token)).toEqual({ search: { totalCount: 0 } });
});

test('a writer reads no event, and a reader writes none', async () => {
  const writer = await mint(gateway, { scopes: ['WRITE'] });
  expectRefusal(await gateway.gql('{ search { totalCount } }', {}, writer), 'FORBIDDEN', /READ/);
  expectRefusal(
    await (await connect(gateway, writer)).gql('subscription { tail { cursor } }'),
    'FORBIDDEN',
    /READ/,
  );
  expect(await gateway.data(`{ node(id: "${their.events[0].id}") { id } }`, {}, writer)).toEqual({
    node: null,
  });
  expectRefusal(
    await gateway.gql(APPEND, { events: [{ message: 'x' }] }, await mint(gateway)),
    'FORBIDDEN',
    /WRITE/,
  );
});

test('only admins read the system log, and nobody writes it', async () => {
  const search = '{ search(log: "system") { facet(field: "action") { value } } }';
  const actions = (await gateway.data(search)).search.facet.map(({ value }: any) => value);
  expect(actions).toEqual(
    expect.arrayContaining(['key.create', 'log.create', expect.stringMatching(/export/)]),
  );
  expectRefusal(await gateway.gql(search, {}, await mint(gateway, { logs: ['system'] })), 'NOT_FOUND');
  expectRefusal(await gateway.gql(APPEND, { log: 'system', events: [{ message: 'forged' }] }), 'FORBIDDEN');
});
