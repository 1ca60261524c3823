import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { matcher, pacedMatcher } from '../../src/query/match.js';
import { withWordsQuoted } from '../../src/store/db/quote-stored-queries.js';

const FIELDS = [
  { name: 'actor', type: 'STRING', required: false },
  { name: 'new', type: 'STRING', required: false },
  { name: 'code', type: 'INTEGER', required: false },
] as const;
const eventOf = (fields) => ({ receivedAt: '2024-01-01T00:00:00.000000Z', fields });
const filterOf = (query, ignoreCase = false) => readQuery(query, FIELDS, ignoreCase).filter;
const matches = (query, fields, ignoreCase?) => matcher(filterOf(query, ignoreCase), FIELDS)(eventOf(fields));

test('a pattern means what a regular expression with .* does', () => {
  const textOf = (...pieces) =>
    fc.array(fc.constantFrom(...pieces), { maxLength: 7 }).map((some) => some.join(''));
  const long = 'a'.repeat(260);
  let fitting = 0;
  const property = fc.property(
    textOf('a', 'b', '*', '*', '*', long),
    textOf('a', 'b', '*', '\n', long),
    (pattern, text) => {
      const truth = new RegExp(`^${pattern.replace(/\*+/g, '.*')}$`, 's').test(text);
      expect(matches(`actor~"${pattern}"`, { actor: text })).toBe(truth);
      expect(matches(`new.k~"${pattern.toUpperCase()}"`, { new: JSON.stringify({ k: [text] }) }, true)).toBe(
        truth,
      );
      fitting += Number(truth);
    },
  );
  fc.assert(property, { seed: 28, numRuns: 2000 });
  expect(fitting).toBeGreaterThan(200);
});

test('a pattern of 1,000 stars never goes back over a value of 1 MiB', () => {
  // Backtracking would take more steps than there are atoms.
  const value = 'a'.repeat(2 ** 20);
  expect(matches(`actor~${'*a'.repeat(999)}*b*`, { actor: value })).toBe(false);
  expect(matches(`actor~${'*a'.repeat(999)}*`, { actor: value })).toBe(true);
});

test('brackets mean that some element meets the query within them', () => {
  const item = fc.record({ a: fc.nat(2), b: fc.nat(2) }, { requiredKeys: [] });
  const items = fc.oneof(
    item,
    fc.array(fc.record({ a: fc.nat(2), b: fc.nat(2), in: fc.array(item) }, { requiredKeys: [] })),
  );
  const some = (value, holds) => [value ?? []].flat().some(holds);
  const { inner } = fc.letrec<any>((tie) => ({
    inner: fc.oneof(
      { maxDepth: 3 },
      fc
        .tuple(fc.constantFrom('a', 'b'), fc.nat(2))
        .map(([key, n]) => [`${key}=${n}`, (it) => it[key] === n]),
      tie('inner').map(([text, holds]) => [`-(${text})`, (it) => !holds(it)]),
      tie('inner').map(([text, holds]) => [`in[${text}]`, (it) => some(it.in, holds)]),
      fc
        .tuple(tie('inner'), tie('inner'))
        .map(([[x, p], [y, q]]) => [`(${x}) (${y})`, (it) => p(it) && q(it)]),
      fc
        .tuple(tie('inner'), tie('inner'))
        .map(([[x, p], [y, q]]) => [`${x} OR ${y}`, (it) => p(it) || q(it)]),
    ),
  }));
  const property = fc.property(items, inner, (list, [text, holds]: any) => {
    expect(matches(`new.list[${text}]`, { new: JSON.stringify({ list }) })).toBe(some(list, holds));
  });
  fc.assert(property, { seed: 28, numRuns: 1500 });
});

const RULE = JSON.stringify({
  Parameters: [
    { Name: 'DeleteMessage', Value: 'True', 'a b': 1.5 },
    { Name: 'MarkAsRead', Value: 'False' },
  ],
  tags: ['eu', 'beta'],
});

test.each([
  ['new.Parameters.Name=DeleteMessage new.Parameters.Value=False', true],
  ['new.Parameters[Name=DeleteMessage Value=False]', false],
  ['new.Parameters[Name=DeleteMessage Value=True]', true],
  ['new.Parameters[Delete False]', false],
  ['new.Parameters[Mark Value=(False OR No)]', true],
  ['new.Parameters["a b">1 Name~Del*]', true],
  ['new.tags[eu beta]', false],
  ['new[tags=eu]', true],
  ['-new.missing[-a=1]', true],
])('%s is %s of a rule', (query, truth) => expect(matches(query, { new: RULE })).toBe(truth));

test.each([
  ['code~4*', 'Only text can fit a pattern'],
  ['code[a=1]', 'holds no JSON'],
  ['nwe.list[a=1]', 'Did you mean "new"'],
  ['new.list[a=1', 'This bracket is never closed'],
  ['new.list[a=1)', 'This bracket is never closed'],
  ['new.list[(a=1])', 'This parenthesis is never closed'],
  ['new.list[ ]', 'These brackets are empty'],
  [`new${'[a'.repeat(65)}=1${']'.repeat(65)}`, 'may nest 64 levels'],
])('%s is refused', (query, message) => expect(() => filterOf(query)).toThrow(message));

test('many terms in brackets give way inside one large element', async () => {
  const terms = Array.from({ length: 100 }, (_, i) => `n=-${i + 1}`).join(' OR ');
  const list = [...Array(5000).fill({}), { n: Array(20_000).fill(1) }];
  let pauses = 0;
  const pace = () => void pauses++;
  expect(
    await pacedMatcher(filterOf(`new[${terms}]`), FIELDS)(eventOf({ new: JSON.stringify(list) }), pace),
  ).toBe(false);
  expect(pauses).toBeGreaterThan(100);
});

test('in any case, a plain i finds the Turkish İ', () => {
  for (const [query, actor] of [
    ['ipek', 'İpek'],
    ['actor=İPEK', 'ipek'],
    ['actor~ip*', 'I\u0307PEK'],
  ])
    expect(matches(query, { actor }, true), query).toBe(true);
});

test.each([
  ['actor~kim', '"actor~kim"'],
  ['cd ~/x OR C:\\PROGRA~1 -PROGRA~1\\', '"cd" ~/x OR C:\\PROGRA~1 -"PROGRA~1\\\\"'],
  ['new.tags[eu] actor new[x', '"new.tags[eu]" actor ("new[x")'],
  ['actor:(new~1 OR a~b) actor:~x new.tags[0]=eu', 'actor:("new~1" OR a~b) actor:~x new.tags[0]=eu'],
  ['actor~"a b"', '"actor~""a b"'],
])('the stored query %s becomes %s', (stored, quoted) =>
  expect(withWordsQuoted(stored, FIELDS)).toBe(quoted),
);
