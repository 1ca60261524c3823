import fc from 'fast-check';
import { expect, test } from 'vitest';
import { canonicalJson } from '../../src/proof/canonical.js';
import { envelopeOf, speltFields } from '../../src/proof/envelope.js';
import { hasherFor } from '../../src/proof/hashing.js';
import { createRootBuilder } from '../../src/proof/range.js';

const receivedAt = '2026-01-01T00:00:00.000000Z';

test('canonical JSON sorts keys by UTF-16 code unit, numeric ones too', () => {
  const value = { '\ufb33': 1, '😀': 2, b: [{ z: null, a: true }], 9: 1e21, 10: -0, '': '\n\u001f\u007f€' };
  expect(canonicalJson(value)).toBe(
    '{"":"\\n\\u001f\u007f€","10":0,"9":1e+21,"b":[{"a":true,"z":null}],"😀":2,"\ufb33":1}',
  );
});

test('canonical JSON keeps the meaning of any value', () => {
  fc.assert(
    fc.property(fc.jsonValue(), (value) => {
      expect(JSON.parse(canonicalJson(value))).toEqual(JSON.parse(JSON.stringify(value)));
    }),
    { seed: 8785 },
  );
});

test('canonical JSON refuses a number that it would lose', () => {
  expect(() => canonicalJson(JSON.parse('[1e999]'))).toThrow(/Infinity/);
});

test('canonical JSON takes nesting that would overflow the stack', () => {
  const text = '[{"a":'.repeat(50_000) + '1' + '}]'.repeat(50_000);
  expect(canonicalJson(JSON.parse(text))).toBe(text);
});

test('an envelope is the canonical JSON of its members', () => {
  const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined });
  const name = fc.oneof(fc.stringMatching(/^[a-z][a-z0-9_]{0,3}$/), fc.constant('constructor'));
  const value = fc.oneof(fc.string({ unit: 'binary' }), fc.maxSafeInteger(), fc.boolean());
  const entries = fc.record({
    fields: fc.dictionary(name, value),
    salt: maybe(fc.string()),
    imported: maybe(fc.constant(true)),
    signature: maybe(fc.string()),
    publicKey: maybe(fc.string()),
  });
  fc.assert(
    fc.property(entries, (entry) => {
      const { fields: event, publicKey: public_key, ...rest } = entry;
      const members = { event, public_key, received_at: receivedAt, ...rest };
      expect(envelopeOf({ ...entry, receivedAt })).toBe(canonicalJson(members));
    }),
    { seed: 8785 },
  );
});

test('a spelling counts only where it agrees with the field', () => {
  const fields = { at: receivedAt, moved: receivedAt, actor: 'eve' };
  const spelling = {
    at: '2026-01-01T05:30:00.000+05:30',
    moved: '2025-01-01T00:00:00Z',
    actor: null,
    target: 'door',
    constructor: null,
  };
  expect(speltFields({ fields, spelling })).toEqual({ ...fields, at: spelling.at, constructor: null });
});

test('PANGEA hashing gives the root that its SDKs compute', () => {
  const hasher = hasherFor('PANGEA');
  const tree = createRootBuilder(hasher);
  for (const message of ['one', 'two', 'three']) {
    tree.add(hasher.leafHex(envelopeOf({ fields: { message }, receivedAt })));
  }
  expect(tree.root()).toBe('1bf598f0d56a93083f8298775aaf51b147e1c6d17b74de8e30918822e9de6c9f');
});
