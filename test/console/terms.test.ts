import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toggleTerm } from '../../src/console/search/terms.js';
import { readQuery } from '../../src/query/check.js';
import { STANDARD_FIELDS } from '../../src/query/fields.js';

const choose = (query: string, choice: '=' | '!=' = '=', value = 'ada') =>
  toggleTerm(query, STANDARD_FIELDS, 'actor', choice, value);

test.for([
  ['', 'actor=ada'],
  ['actor=ada', ''],
  ['a actor = "ada" b', 'a b'],
  ['a AND actor=ada AND b', 'a AND b'],
  ['actor=ada AND b', 'b'],
  ['actor!=ada b', 'b actor=ada'],
  ['-actor=ada', '-actor=ada actor=ada'],
  ['NOT (actor=ada)', 'NOT (actor=ada) actor=ada'],
  ['actor=ada OR b', '(actor=ada OR b) actor=ada'],
  ['"actor=ada"', '"actor=ada" actor=ada'],
])('filtering %j by an actor gives %j', ([query, expected]) => {
  expect(choose(query!)).toBe(expected);
});

test('any value can be chosen, reads back as itself, and is undone by a second click', () => {
  const value = fc.string({ unit: fc.constantFrom(...'a "\\()-:=*“”\nOR') });
  fc.assert(
    fc.property(value, (text) => {
      const chosen = choose('', '=', text);
      expect(readQuery(chosen, STANDARD_FIELDS).filter).toEqual({
        kind: 'equals',
        field: 'actor',
        values: [text],
      });
      expect(choose(choose('login', '!=', text), '!=', text)).toBe('login');
    }),
    { seed: 1 },
  );
});
