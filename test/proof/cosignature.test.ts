import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { cosignatureOf, readWitnessKey } from '../../src/proof/keys/cosignature.js';
import { keyIdOf } from '../../src/proof/keys/verifier-key.js';
import { mlDsaWitness } from './ml-dsa-witness.js';

const vector = JSON.parse(readFileSync(new URL('ml-dsa-cosignature.json', import.meta.url), 'utf8'));
const witness = readWitnessKey(vector.key);
const [text, line] = vector.note.split('\n\n');

it("checks another implementation's ML-DSA-44 cosignature", async () => {
  expect(await cosignatureOf(witness, vector.note)).toEqual({
    witness: 'witness.example/pq',
    signedAt: '2027-01-02T09:35:42.000000Z',
    line,
  });
});

function withSignature(change) {
  const [dash, name, encoded] = line.trim().split(' ');
  return `${text}\n\n${dash} ${name} ${change(Buffer.from(encoded, 'base64')).toString('base64')}\n`;
}
const flipped = (at) => withSignature((bytes) => ((bytes[at] ^= 1), bytes));

it.each([
  ['origin', vector.note.replace('/default', '/another')],
  ['size', vector.note.replace('4294967301', '5')],
  ['root', vector.note.replace('LXEW', 'AAAA')],
  ['time', flipped(11)],
  ['signature', flipped(1000)],
  ['length', withSignature((bytes) => bytes.subarray(0, -1))],
])('refuses it with another %s', async (_, note) => {
  await expect(cosignatureOf(witness, note)).rejects.toThrow('does not match the checkpoint');
});

it('refuses an ML-DSA-44 cosignature that has no time', async () => {
  const { key, cosign } = mlDsaWitness('witness.example');
  const at = (seconds) => cosignatureOf(readWitnessKey(key), `${text}\n\n${cosign(text, seconds)}`);
  expect(await at(1)).toMatchObject({ signedAt: '1970-01-01T00:00:01.000000Z' });
  await expect(at(0)).rejects.toThrow('does not match the checkpoint');
});

it.each([
  ['w', 6, 32],
  ['w', 4, 1312],
  ['w', 2, 1312],
  ['w'.repeat(256), 6, 1312],
])('refuses a key whose type does not fit its length or its name: %#', (name, type, length) => {
  const bytes = Buffer.alloc(length, 9);
  const key = `${name}+${keyIdOf(name, type, bytes)}+${Buffer.from([type, ...bytes]).toString('base64')}`;
  expect(() => readWitnessKey(key)).toThrow('is Ed25519 or ML-DSA-44');
});
