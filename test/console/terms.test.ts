import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toggleTerm, toggleValue, withoutChoice } from '../../src/console/search/terms.js';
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
  ['actor=(ada OR bo) b', 'actor=ada b'],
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

test.for([
  ['b', 'b actor=ada'],
  ['actor=bo AND b', 'actor=(bo OR ada) AND b'],
  ['actor=(bo OR ada OR "c d") b', 'actor=(bo OR "c d") b'],
  ['actor=(ada OR bo)', 'actor=bo'],
  ['actor!=ada', ''],
  ['actor=(bo OR -cy)', 'actor=(bo OR -cy) actor=ada'],
  ['-actor=bo', '-actor=bo actor=ada'],
])('a click on an actor in the facet of %j gives %j', ([query, expected]) => {
  expect(toggleValue(query!, STANDARD_FIELDS, 'actor', 'ada')).toBe(expected);
});

test('a facet is counted without its own choice, but with its exclusions', () => {
  expect(withoutChoice('a AND actor=(x OR y) actor!=z', STANDARD_FIELDS, 'actor')).toBe('a actor!=z');
});
