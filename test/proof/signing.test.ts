import { createHash, generateKeyPairSync, sign } from 'node:crypto';
import { describe, expect, test, vi } from 'vitest';

const { publicKey, privateKey } = generateKeyPairSync('ed25519');
const pem = publicKey.export({ type: 'spki', format: 'pem' });
const raw = publicKey.export({ type: 'spki', format: 'der' }).subarray(12);
const signText = (text) => sign(null, Buffer.from(text), privateKey);

async function load(platform) {
  vi.resetModules();
  if (platform === 'browsers') vi.doMock('../../src/proof/platform.js', () => ({ nodeCrypto: undefined }));
  const names = ['signature', 'note', 'checkpoint', 'horizon', 'hashing', 'ed25519'];
  const modules = {};
  for (const name of names) Object.assign(modules, await import(`../../src/proof/${name}.ts`));
  vi.doUnmock('../../src/proof/platform.js');
  vi.resetModules();
  return modules;
}

describe.each([
  ['Node', await load('Node')],
  ['browsers', await load('browsers')],
])('with the crypto of %s', (_, proof) => {
  const fields = { message: 'é😀', actor: 'ann' };
  const signature = signText('{"actor":"ann","message":"é😀"}').toString('base64');
  const key = proof.verifierKeyFor(raw, 'default', 'RFC6962');
  const signer = { key, sign: signText };
  const head = { size: 2 ** 40, rootHash: 'ab'.repeat(32) };

  test('hashes are those of RFC 6962', () => {
    const hasher = proof.hasherFor('RFC6962');
    const sha = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();
    const [left, right] = ['é😀', 'b'].map((text) => sha(Buffer.of(0), Buffer.from(text)));
    expect(Buffer.from(hasher.leaf('é😀'))).toEqual(left);
    expect(Buffer.from(hasher.node(left, right))).toEqual(sha(Buffer.of(1), left, right));
    expect(hasher.nodeHex(hasher.leafHex('é😀'), hasher.leafHex('b'))).toBe(
      sha(Buffer.of(1), left, right).toString('hex'),
    );
  });

  test('a private key in PEM signs as OpenSSL does', () => {
    const pair = proof.keyPairOf(
      proof.readPem('PRIVATE', privateKey.export({ type: 'pkcs8', format: 'pem' })),
    );
    expect(proof.publicKeyPem(pair.publicKey)).toBe(pem);
    expect(Buffer.from(pair.sign(Buffer.from('text')))).toEqual(signText('text'));
  });

  test.each([
    ['PEM', pem],
    ['PEM with CRLF', pem.replaceAll('\n', '\r\n')],
    ['base64', raw.toString('base64')],
    ['JSON', JSON.stringify({ key: pem, algorithm: 'ED25519' })],
  ])("a writer's signature is accepted with the key as %s", (_, publicKey) => {
    expect(proof.signatureProblem({ fields, signature, publicKey })).toBeUndefined();
  });

  const x25519 = generateKeyPairSync('x25519').publicKey.export({ type: 'spki', format: 'pem' });
  const identity = Buffer.concat([Buffer.of(1), Buffer.alloc(31)]);
  const anything = Buffer.concat([identity, Buffer.alloc(32)]).toString('base64');
  test.each([
    ['other fields', { fields: { ...fields, actor: 'eve' } }, /does not match/],
    ['no key', { publicKey: undefined }, /no public key/],
    ['no signature', { signature: undefined }, /no signature/],
    ['a short signature', { signature: 'AAAA' }, /64 bytes/],
    ['a key of another kind', { publicKey: x25519 }, /not an Ed25519 key/],
    ['a key of the wrong length', { publicKey: 'AAAA' }, /not an Ed25519 key/],
    ['a key that signs anything', { publicKey: identity.toString('base64'), signature: anything }, /not an/],
  ])("a writer's signature is refused with %s", (_, change, problem) => {
    expect(proof.signatureProblem({ fields, signature, publicKey: pem, ...change })).toMatch(problem);
  });

  test('a checkpoint opens with its key, whoever else has signed it', () => {
    const { note } = proof.signCheckpoint(signer, head);
    const witnessed = note.replace('\n\n', '\n\n— witness.example AAAAAAAA\n');
    expect(proof.openCheckpoint(proof.readVerifierKey(`${key.text}\n`), witnessed)).toMatchObject(head);
  });

  test("a checkpoint that was altered, or is another log's, is refused", () => {
    const { note } = proof.signCheckpoint(signer, head);
    const other = proof.verifierKeyFor(raw, 'other', 'RFC6962');
    const relabelled = proof.signNote({ ...signer, key: other }, note.split('\n').slice(0, 3));
    expect(() => proof.openCheckpoint(key, note.replace('\n109', '\n108'))).toThrow(/match its signature/);
    expect(() => proof.openCheckpoint(other, note)).toThrow(/is signed by .*default.*other/);
    expect(() => proof.openCheckpoint(other, relabelled)).toThrow(/another kind/);
    expect(() => proof.openCheckpoint(key, '')).toThrow(/not a signed note/);
  });

  test('a horizon and a checkpoint cannot pass for each other', () => {
    const time = '2026-01-01T00:00:00.000000Z';
    const horizon = { ...head, newestExpiredAt: time, retentionDays: 30, signedAt: time };
    const note = proof.signHorizon(signer, horizon);
    expect(proof.openHorizon(key, note)).toEqual(horizon);
    expect(() => proof.openCheckpoint(key, note)).toThrow(/another kind/);
    expect(() => proof.openHorizon(key, proof.signCheckpoint(signer, head).note)).toThrow(/another kind/);
  });

  test("a log's name cannot smuggle lines into a note", () => {
    expect(() => proof.verifierKeyFor(raw, 'default\n5\nAAAA', 'RFC6962')).toThrow(/cannot have checkpoints/);
  });

  test('a verifier key whose name or hashing was altered is refused', () => {
    for (const text of [key.text.replace('rfc6962', 'pangea'), key.text.replace('default', 'x'), pem, '']) {
      expect(() => proof.readVerifierKey(text)).toThrow(/not a verifier key/);
    }
  });
});
