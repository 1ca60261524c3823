import { createPublicKey, generateKeyPairSync, sign, verify } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ProvableFragmentDoc } from '../../src/client/generated/graphql.js';
import { AuditError, createSigner } from '../../src/client/index.js';
import { createVerifier } from '../../src/client/verify/verify.js';
import { verifierKeyFor } from '../../src/proof/note.js';
import { collect, makeLog } from '../proof/support.js';
import { startGateway } from '../support/index.js';

let gateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

const { privateKey } = generateKeyPairSync('ed25519');
const signer = createSigner(privateKey.export({ type: 'pkcs8', format: 'pem' }));
const verdicts = ({ membership, consistency, signature }) => `${membership} ${consistency} ${signature}`;

async function provable(log, more = '') {
  const query = `{ search(log: "${log.name}", order: OLDEST_FIRST) { edges { proof { hashes checkpoint { note } } node { ...Provable ${more} } } } }`;
  const { edges } = (await gateway.data(`${query} ${ProvableFragmentDoc}`)).search;
  return edges.map(({ node, proof }) => ({ ...node, proof }));
}

describe.each(['RFC6962', 'PANGEA'])('on a %s log', (hashing) => {
  test('signed and unsigned appends verify, and so does a search of them', async () => {
    const log = await makeLog(gateway, 0, { hashing });
    const client = log.client();
    const awkward = {
      message: 'é😀',
      timestamp: new Date(0),
      old: { b: 1, a: [null] },
      new: '2026-01-01T00:00:00Z',
      actor: null,
    };
    const first = await client.log(awkward, { signer, verify: true });
    const second = await client.log([{ ...awkward, message: 'nul\0 \ud800' }], { verify: true });
    expect([...first.events, ...second.events].map(({ verification }) => verdicts(verification))).toEqual([
      'pass none pass',
      'pass pass none',
    ]);
    const found = await collect(client.search('', { verify: true }));
    expect(found.map(({ verification }) => verdicts(verification))).toEqual([
      'pass pass none',
      'pass pass pass',
    ]);

    const [stored] = await provable(log);
    const text =
      '{"message":"é😀","new":"2026-01-01T00:00:00Z","old":"{\\"a\\":[null],\\"b\\":1}",' +
      '"timestamp":"1970-01-01T00:00:00.000000Z"}';
    const signature = Buffer.from(stored.signature, 'base64');
    expect(verify(null, Buffer.from(text), createPublicKey(stored.publicKey), signature)).toBe(true);
    expect(JSON.parse(stored.envelope)).toMatchObject({
      signature: stored.signature,
      public_key: signer.publicKey,
    });
  });
});

test('the gateway refuses a batch with a bad signature, and stores none of it', async () => {
  const log = await makeLog(gateway, 0);
  let calls = 0;
  const faulty = {
    ...signer,
    sign: async (bytes) => sign(null, calls++ === 1 ? bytes.slice(1) : bytes, privateKey),
  };
  await expect(
    log.client().log([{ message: 'a' }, { message: 'b' }], { signer: faulty }),
  ).rejects.toMatchObject({
    code: 'BAD_USER_INPUT',
    message: expect.stringMatching(/signature does not match/),
  });
  expect(await log.field('checkpoint { size }')).toEqual({ size: 0 });
});

test('a key that is not an Ed25519 private key is refused with the remedy', () => {
  expect(() => createSigner(signer.publicKey)).toThrow(/openssl genpkey/);
});

describe('a server that shows one thing and proves another', () => {
  let log, honest, neighbour;
  beforeAll(async () => {
    log = await makeLog(gateway, 0);
    await log.client().log([{ message: 'real', actor: 'ann' }, { message: 'other' }], { signer });
    [honest, neighbour] = await provable(log, 'actor tenantId hash');
  });
  const check = async (event, sent) =>
    (await createVerifier(log.client().request).begin(log.name)([event], sent))[0];
  const withNote = (note) => ({ proof: { ...honest.proof, checkpoint: { note } } });

  test('is not suspected while it is honest', async () => {
    expect(await check(honest, [{ message: 'real', actor: 'ann' }])).toEqual({
      membership: 'pass',
      consistency: 'none',
      signature: 'pass',
      problems: {},
    });
  });

  test.each([
    ['a changed field', () => ({ fields: { ...honest.fields, message: 'fake' } }), 'fail none fail'],
    ['an added field', () => ({ fields: { ...honest.fields, status: 'ok' } }), 'fail none fail'],
    ['a hidden field', () => ({ fields: { message: 'real' }, actor: null }), 'fail none fail'],
    ['a changed standard member', () => ({ actor: 'eve' }), 'fail none pass'],
    ['an added standard member', () => ({ tenantId: 'acme' }), 'fail none pass'],
    ['another time', () => ({ receivedAt: '2020-01-01T00:00:00.000000Z' }), 'fail none pass'],
    ['another position', () => ({ position: 1 }), 'fail none pass'],
    ['another hash', () => ({ hash: neighbour.hash }), 'fail none pass'],
    ['a false mark of import', () => ({ imported: true }), 'fail none pass'],
    ['a hidden signature', () => ({ signature: null, publicKey: null }), 'fail none none'],
    ["another event's signature", () => ({ signature: neighbour.signature }), 'fail none fail'],
    ["another event's whole proof", () => ({ ...neighbour, fields: honest.fields }), 'fail none fail'],
    ['an envelope that is not JSON', () => ({ envelope: '' }), 'fail none pass'],
    ['hashes that are not hashes', () => ({ proof: { ...honest.proof, hashes: ['zz'] } }), 'fail none pass'],
    [
      'an altered checkpoint',
      () => withNote(honest.proof.checkpoint.note.replace('\n2\n', '\n3\n')),
      'fail fail pass',
    ],
  ])('is caught with %s', async (_, lie, expected) => {
    const verification = await check({ ...honest, ...lie() });
    expect(verdicts(verification)).toBe(expected);
    expect(verification.problems.membership).toMatch(/\.$/);
  });

  test('is caught proving some other event than the one that was sent', async () => {
    expect((await check(honest, [{ message: 'real', actor: 'bob' }])).problems.membership).toMatch(/"actor"/);
    expect((await check(honest, [{ message: 'real' }])).problems.membership).toMatch(/"actor"/);
    await expect(check(honest, [{ message: 'real' }, { message: 'lost' }])).rejects.toThrow(
      /2 events were sent/,
    );
  });
});

test("a pinned key is used in place of the server's, and must be this log's", async () => {
  const [log, other] = [await makeLog(gateway, 1), await makeLog(gateway, 1)];
  const search = async (key) => (await collect(log.client().search('', { verify: { key } })))[0].verification;
  const stranger = createPublicKey(privateKey).export({ type: 'spki', format: 'der' }).subarray(12);
  expect(verdicts(await search(await log.field('verifierKey')))).toBe('pass none none');
  expect(verdicts(await search(verifierKeyFor(stranger, log.name, 'RFC6962').text))).toBe('fail fail none');
  await expect(search(await other.field('verifierKey'))).rejects.toThrow(/is that of the log/);
});

test('an older snapshot is consistent with a newer checkpoint, unless it is offered as the present', async () => {
  const log = await makeLog(gateway, 5);
  const old = await provable(log);
  await log.append(20);
  const store = new Map();
  const verifier = createVerifier(log.client().request, store);
  const overtaken = verifier.begin(log.name, { fresh: true });
  await verifier.begin(log.name, { fresh: true })(await provable(log));

  expect((await overtaken(old))[0].consistency).toBe('pass');
  expect((await verifier.begin(log.name)(old))[0].consistency).toBe('pass');
  expect((await verifier.begin(log.name, { fresh: true })(old))[0].problems.consistency).toMatch(/cut off/);
  expect(store.get(log.name)).toEqual({
    key: await log.field('verifierKey'),
    checkpoint: await log.checkpoint(),
  });
});

test('a saved checkpoint gives the very first answer something to be consistent with', async () => {
  const log = await makeLog(gateway, 5);
  const checkpoint = await log.checkpoint();
  const { events } = await log.client().log({ message: 'later' }, { verify: { checkpoint } });
  expect(events[0].verification.consistency).toBe('pass');
});

test('a whole log verifies while it grows', async () => {
  const log = await makeLog(gateway, 100);
  const { request } = log.client();
  const verified = await log.verify({}, (...call) => log.append(3).then(() => request(...call)));
  expect(verified.events).toBe(verified.checkpoint.size);
  expect((await log.field('checkpoint { size }')).size).toBeGreaterThan(verified.events);
});

test('pages shrink for large events, and when the server finds one too large', async () => {
  const log = await makeLog(gateway, 16);
  await log.append(17, { old: 'x'.repeat(300_000) });
  const pages = [];
  const { request } = log.client();
  const verified = await log.verify({}, async (document, variables) => {
    if (variables.first) pages.push(variables.first);
    if (variables.first > 16) throw new AuditError('LIMIT_EXCEEDED', 'Ask for fewer events.');
    return request(document, variables);
  });
  expect([verified.events, pages]).toEqual([33, [16, 64, 16, 14]]);
});
