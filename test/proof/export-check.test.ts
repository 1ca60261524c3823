import { generateKeyPairSync, sign } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { signCheckpoint } from '../../src/proof/checkpoint.js';
import { envelopeOf, signedText } from '../../src/proof/envelope.js';
import { verifyExport } from '../../src/proof/export-check.js';
import { lineOf } from '../../src/proof/event-line.js';
import { verifierKeyFor } from '../../src/proof/note.js';
import { oracle } from './oracle.js';

const { publicKey, privateKey } = generateKeyPairSync('ed25519');
const raw = publicKey.export({ type: 'spki', format: 'der' }).subarray(12);
const signText = (text) => sign(null, Buffer.from(text), privateKey);
const receivedAt = '2026-01-01T00:00:00.000000Z';
const spelt = { fields: { at: receivedAt }, spelling: { at: '2026-01-01T00:00:00.000Z', actor: null } };
const entries = [
  { fields: { message: 'say "hi" \\', count: 1 }, salt: '00'.repeat(16), imported: true },
  { fields: { position: 7, constructor: true } },
  { ...spelt, signature: signText(signedText(spelt)).toString('base64'), publicKey: raw.toString('base64') },
].map((entry, position) => ({ ...entry, receivedAt, position }));

describe.each(['RFC6962', 'PANGEA'])('an export of a %s log', (hashing) => {
  const key = verifierKeyFor(raw, 'default', hashing);
  const naive = oracle(hashing);

  function exportOf(events) {
    const leaves = events.map((event) => naive.leaf(envelopeOf(event)));
    const checkpoint = signCheckpoint(
      { key, sign: signText },
      { size: leaves.length, rootHash: naive.root(leaves) },
    );
    return events.map((event) => {
      const hashes = naive.inclusion(event.position, leaves);
      return JSON.stringify(lineOf(event, undefined, { hashes, checkpoint: checkpoint.note }));
    });
  }
  const [a, b, c] = exportOf(entries);

  test('verifies whole, filtered or spaced out', async () => {
    expect(await verifyExport(key, [a, b, c, ''])).toMatchObject({
      events: 3,
      signed: 1,
      checkpoint: { size: 3 },
    });
    expect((await verifyExport(key, [`${a.replaceAll(',"', ', "')}\r`, c])).events).toBe(2);
  });

  test.each([
    ['a changed type', [a.replace('"count":1', '"count":"1"')], /Line 1 .* position 0/],
    ['a changed time', [a, b.replace('2026', '2025')], /Line 2 .* position 1/],
    ['an added member', [b.replace('{', '{"__proto__":"x",')], /position 1/],
    ['a member given twice', [a.replace('{', '{"message":"fake",')], /two members/],
    ['an added member of its proof', [a.replace('"_proof":{', '"_proof":{"actor":"x",')], /malformed/],
    ['a repeated line', [a, b, b], /Line 3 .* repeated/],
    ["another export's line", [a, exportOf(entries.slice(0, 2))[1]], /Line 2 .* by itself/],
    [
      "a writer's false signature",
      exportOf([{ ...entries[2], fields: {}, position: 0 }]),
      /signature does not/,
    ],
    ['a line cut short', [a, b.slice(0, 50)], /Line 2 .* not JSON/],
    ['no proofs', ['{"message":"x"}'], /--proofs/],
    ['no lines', [''], /no events/],
  ])('is refused with %s', async (_, lines, message) => {
    await expect(verifyExport(key, lines)).rejects.toThrow(message);
  });
});
