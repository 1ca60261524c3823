import fc from 'fast-check';
import { expect, it } from 'vitest';
import { masker, maskerWith } from './support.js';

const SECRET_KEYS = ['password', 'apiKey', 'client_secret', 'Authorization', 'x-api-key', 'password_hash'];
const OTHER_KEYS = ['a', 'author', 'tokens_used', 'secretId', 'é"\\', ''];

/** The oracle: mask a parsed value. */
function walk(value) {
  if (Array.isArray(value)) return value.map(walk);
  if (typeof value !== 'object' || value === null) return value;
  const mask = ([key, inner]) => [key, isMasked(key, inner) ? '[redacted]' : walk(inner)];
  return Object.fromEntries(Object.entries(value).map(mask));
}

function isMasked(key, value) {
  const tellsNothing = ['null', 'true', 'false', '""', '{}', '[]'].includes(JSON.stringify(value));
  return SECRET_KEYS.includes(key) && (typeof value === 'number' || !tellsNothing);
}

const space = fc.constantFrom('', '', ' ', '\n\t');
const asEscape = (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A string as JSON, with some of its characters written as escapes. */
const spelt = (text) =>
  fc.tuple(text, fc.array(fc.nat(12), { maxLength: 2 })).map(([value, places]) => {
    const chars = value
      .split('')
      .map((char, i) => (places.includes(i) ? asEscape(char) : JSON.stringify(char).slice(1, -1)));
    return `"${chars.join('')}"`;
  });

/** JSON as it is written, and as it must be once masked, byte for byte. */
const { value: written } = fc.letrec<any>((tie) => {
  const within = (open, close, item) =>
    fc.array(item, { maxLength: 4 }).map((items: any[]) => ({
      text: open + items.map(({ text }) => text).join(',') + close,
      masked: open + items.map(({ masked }) => masked).join(',') + close,
    }));
  const leaf = fc.oneof(
    fc.constantFrom('null', 'true', 'false', '0', '-1.50', '1E+400', '12345678901234567890'),
    spelt(fc.string({ unit: fc.constantFrom(...'ab "\\/{}[],:=\n\ud800é😀') })),
  );
  const member = fc
    .tuple(space, spelt(fc.constantFrom(...SECRET_KEYS, ...OTHER_KEYS)), space, tie('value'), space)
    .map(([a, key, b, value, c]: any) => {
      const around = (inner) => `${a}${key}${b}:${b}${inner}${c}`;
      const masked = isMasked(JSON.parse(key), JSON.parse(value.text)) ? '"[redacted]"' : value.masked;
      return { text: around(value.text), masked: around(masked) };
    });
  return {
    value: fc.oneof(
      { maxDepth: 4 },
      leaf.map((text) => ({ text, masked: text })),
      within('[', ']', tie('value')),
      { arbitrary: within('{', '}', member), weight: 3 },
    ),
  };
});

it('masks JSON as a walk of the parsed value does, and keeps every other byte', () => {
  const property = fc.property(written, ({ text, masked }) => {
    const result = masker.mask('new', text)?.text;
    expect(result).toBe(masked === text ? undefined : masked);
    expect(JSON.parse(result ?? text)).toEqual(walk(JSON.parse(text)));
    const nested = JSON.stringify({ body: text });
    expect(masker.mask('new', nested)?.text ?? nested).toBe(JSON.stringify({ body: masked }));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

it('leaves no part of a secret in JSON that is cut short anywhere', () => {
  const secret = fc.constantFrom('"§§§"', '["§",{"a":"§"}]', '{"§":"\\"§"}');
  const property = fc.property(written, fc.constantFrom(...SECRET_KEYS), secret, ({ text }, key, value) => {
    const whole = `{"a":${text},"${key}":${value}}`;
    for (let end = whole.indexOf('§') + 1; end <= whole.length; end++)
      expect(masker.mask('new', whole.slice(0, end))!.text).not.toContain('§');
  });
  fc.assert(property, { seed: 2, numRuns: 200 });
});

it('settles on any text, and keeps JSON valid whatever its strings hold', () => {
  const withCards = maskerWith({ cards: true });
  const pieces = [
    ...'{}[]"\'\\:=&;, \n\t@/xé€😀',
    ...[
      'password',
      'Cookie',
      'pwd',
      '"token":',
      '"name":',
      '"value":',
      'token=',
      ': ',
      '://',
      'Bearer ',
      '[redacted]',
    ],
    ...['\\u0022', '4242424242424242', 'aqk_' + 'a'.repeat(43), '-----BEGIN ' + 'PRIVATE KEY-----'],
  ];
  const soup = fc.string({ unit: fc.constantFrom(...pieces), maxLength: 25, size: 'max' });
  const property = fc.property(soup, (text) => {
    const plain = withCards.mask('new', text);
    if (plain) expect(withCards.mask('new', plain.text)).toBeNull();
    const json = withCards.mask('new', JSON.stringify({ a: text, z: 1 }));
    expect(json && JSON.parse(json.text)).toEqual(plain && { a: plain.text, z: 1 });
    if (json) expect(withCards.mask('new', json.text)).toBeNull();
  });
  fc.assert(property, { seed: 3, numRuns: 5000 });
});
