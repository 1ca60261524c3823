import { createHash, createPublicKey } from 'node:crypto';
import { verifyCheckpoint } from '@sigstore/verify/dist/tlog/checkpoint.js';
import { verifyMerkleInclusion } from '@sigstore/verify/dist/tlog/merkle.js';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { oracle } from '../../proof/oracle.js';
import { collect, makeLog } from '../../proof/support.js';
import { startGateway } from '../../support/index.js';

let gateway;
beforeAll(
  async () =>
    void (gateway = await startGateway({
      tuning: { indexMs: Infinity, outboxMs: Infinity, upkeepMs: Infinity },
    })),
);
afterAll(() => gateway.close());

const PROVEN = 'node { id position envelope hash } proof { hashes checkpoint { size rootHash note } }';

async function page(log, args = 'first: 1000', selection = PROVEN, at = gateway) {
  const query = `{ search(log: "${log.name}", order: OLDEST_FIRST, ${args}) { pageInfo { endCursor } edges { ${selection} } } }`;
  const { pageInfo, edges } = (await at.data(query)).search;
  return { pageInfo, edges, nodes: edges.map(({ node, proof }) => ({ ...node, proof })) };
}

async function tokenFor(input) {
  const mutation = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
  return (
    await gateway.data(mutation, {
      input: { subject: 'someone', unrestricted: !input.restriction, ...input },
    })
  ).createToken.token;
}

describe.each(['RFC6962', 'PANGEA'])('a log hashed as %s', (hashing) => {
  const naive = oracle(hashing);

  test('gives the hashes, roots and proofs of the naive tree', async () => {
    const log = await makeLog(gateway, 0, { hashing });
    expect(await log.field('checkpoint { size rootHash }')).toEqual({ size: 0, rootHash: naive.root([]) });
    for (const count of [1, 15, 1, 238, 20]) await log.append(count);
    const { nodes } = await page(log);
    const leaves = nodes.map(({ envelope }) => naive.leaf(envelope));

    expect(nodes.map(({ hash }) => hash)).toEqual(leaves);
    expect(await log.field('leafHashes(from: 3, to: 275)')).toEqual(leaves.slice(3));
    expect('salt' in JSON.parse(nodes[0].envelope)).toBe(hashing === 'RFC6962');
    for (const size of [1, 16, 17, 255, 256, 275]) {
      expect(nodes[size - 1].proof.hashes).toEqual(naive.inclusion(size - 1, leaves));
      expect(await log.field(`consistencyProof(from: ${size}, to: 275)`)).toEqual(
        naive.consistency(size, leaves),
      );
      expect(await log.field(`checkpoint(size: ${size}) { rootHash }`)).toEqual({
        rootHash: naive.root(leaves.slice(0, size)),
      });
    }
  });

  test('takes 20 appends at once from two gateways, and has the root of a naive recomputation', async () => {
    const other = await startGateway({ beside: gateway });
    try {
      const log = await makeLog(gateway, 0, { hashing });
      const clients = [log.client(), log.client({ url: other.url })];
      const logged = await Promise.all(
        Array.from({ length: 20 }, (_, i) => clients[i % 2].log({ message: `${i}` }, { verify: true })),
      );
      const events = logged.flatMap(({ events }) => events);
      const leaves = (await page(log)).nodes.map(({ envelope }) => naive.leaf(envelope));
      expect(events.map(({ position }) => position).sort((a, b) => a - b)).toEqual([...Array(20).keys()]);
      expect(events.flatMap(({ verification }) => Object.values(verification.problems))).toEqual([]);
      expect((await page(log, 'first: 1', PROVEN, other)).nodes[0].proof.checkpoint.rootHash).toBe(
        naive.root(leaves),
      );
    } finally {
      await other.close();
    }
  });
});

test("sigstore's verifier accepts our checkpoints and inclusion proofs, and not altered ones", async () => {
  const log = await makeLog(gateway, 37);
  const [, name, id, encoded] = /^([^+]+)\+([^+]+)\+(.+)$/.exec(await log.field('verifierKey'));
  const typed = Buffer.from(encoded, 'base64');
  const logID = createHash('sha256').update(`${name}\n`).update(typed).digest();
  const jwk = { kty: 'OKP', crv: 'Ed25519', x: typed.subarray(1).toString('base64url') };
  const tlogs = [{ logID, baseURL: name, publicKey: createPublicKey({ format: 'jwk', key: jwk }) }];
  expect([typed[0], id]).toEqual([1, logID.toString('hex', 0, 4)]);

  function check({ position, envelope, proof }, note = proof.checkpoint.note) {
    const hashes = proof.hashes.map((hash) => Buffer.from(hash, 'hex'));
    const inclusionProof = { logIndex: String(position), hashes, checkpoint: { envelope: note } };
    const entry = { canonicalizedBody: Buffer.from(envelope), inclusionProof };
    const checkpoint = verifyCheckpoint(entry, tlogs);
    verifyMerkleInclusion(entry, checkpoint);
    return checkpoint.logSize;
  }

  const { nodes } = await page(log);
  expect(nodes.map((node) => check(node))).toEqual(Array(37).fill(37n));
  expect(() => check({ ...nodes[5], envelope: nodes[6].envelope })).toThrow(/root hash does not match/);
  expect(() => check(nodes[5], nodes[5].proof.checkpoint.note.replace('\n37\n', '\n38\n'))).toThrow(
    /signature/,
  );
});

test('every page of a search is proved in one checkpoint, while the log grows', async () => {
  const log = await makeLog(gateway, 30);
  const first = await page(log, 'first: 20');
  await log.append(10);
  await log.checkpoint();
  const second = await page(log, `first: 20, after: "${first.pageInfo.endCursor}"`);
  const checkpoints = [...first.nodes, ...second.nodes].map(({ proof }) => proof.checkpoint);
  expect(checkpoints).toEqual(Array(30).fill({ ...checkpoints[0], size: 30 }));
});

test('proofs add two statements to a page however many it holds, and none once their tiles are cached', async () => {
  async function statementsAdded(log, first) {
    const count = async (selection) => {
      const before = gateway.db.statements();
      await page(log, `query: "message:7", first: ${first}`, selection);
      return gateway.db.statements() - before;
    };
    await count('node { position envelope }');
    return (await count(PROVEN)) - (await count('node { position envelope }'));
  }
  const [few, many] = [await makeLog(gateway, 900), await makeLog(gateway, 900)];
  // A log's key is read once for each of its definitions.
  for (const log of [few, many]) await log.field('verifierKey');
  expect([await statementsAdded(few, 2), await statementsAdded(many, 200)]).toEqual([2, 2]);
  expect(await statementsAdded(many, 200)).toBe(0);
});

test('an event has a proof by its id too', async () => {
  const log = await makeLog(gateway, 20);
  const { edges } = await page(log, 'first: 1');
  const { eventEdge } = await gateway.data(`{ eventEdge(id: "${edges[0].node.id}") { ${PROVEN} } }`);
  expect(eventEdge).toEqual(edges[0]);
});

test.each([
  ['checkpoint(size: 6) { size }', 'BAD_USER_INPUT', /has 5 events/],
  ['checkpoint(size: -1) { size }', 'BAD_USER_INPUT', /negative/],
  ['consistencyProof(from: 4, to: 3)', 'BAD_USER_INPUT', /`from`/],
  ['consistencyProof(from: -1, to: 3)', 'BAD_USER_INPUT', /`from`/],
  ['consistencyProof(from: 1, to: 9007199254740991)', 'BAD_USER_INPUT', /has 5 events/],
  ['leafHashes(from: 0, to: 1001)', 'LIMIT_EXCEEDED', /1000/],
  ['leafHashes(from: 3, to: 6)', 'BAD_USER_INPUT', /has 5 events/],
])('%s is refused with its cause', async (selection, code, message) => {
  const log = await makeLog(gateway, 5);
  const { errors } = await gateway.gql(`{ log(name: "${log.name}") { ${selection} } }`);
  expect(errors).toMatchObject([{ extensions: { code }, message: expect.stringMatching(message) }]);
});

test('a restricted reader can verify a search, but not list hashes or verify the whole log', async () => {
  const log = await makeLog(gateway, 5);
  await log.append(2, { tenantId: 'acme' });
  const client = log.client({ token: await tokenFor({ restriction: { tenantId: 'acme' } }) });
  const events = await collect(client.search('', { verify: true }));
  expect(events.map(({ verification }) => verification.membership)).toEqual(['pass', 'pass']);
  const forbidden = { code: 'FORBIDDEN', message: expect.stringMatching(/no restriction/) };
  await expect(
    client.request(`{ log(name: "${log.name}") { leafHashes(from: 0, to: 1) } }`),
  ).rejects.toMatchObject(forbidden);
  await expect(log.verify({}, client.request)).rejects.toMatchObject(forbidden);
});

test('a restricted writer who may not read has its appends proved, with no word on consistency', async () => {
  const log = await makeLog(gateway, 5);
  const client = log.client({ token: await tokenFor({ scopes: ['WRITE'], restriction: { actor: 'ann' } }) });
  await client.log({ message: 'one', actor: 'ann' }, { verify: true });
  const { events } = await client.log({ message: 'two', actor: 'ann' }, { verify: true });
  expect(events[0].verification).toMatchObject({ membership: 'pass', consistency: 'none' });
});

test('a writer who may not read can verify its own appends', async () => {
  const log = await makeLog(gateway, 5);
  const client = log.client({ token: await tokenFor({ scopes: ['WRITE'] }) });
  await client.log({ message: 'one' }, { verify: true });
  const { events } = await client.log({ message: 'two' }, { verify: true });
  expect(events[0].verification).toMatchObject({ membership: 'pass', consistency: 'pass' });
  await expect(log.verify({}, client.request)).rejects.toMatchObject({ code: 'FORBIDDEN' });
});
