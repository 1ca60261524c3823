import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fold, foldWithoutMarks } from '../../src/query/fold.js';

const CASED = Array.from({ length: 0x1f000 }, (_, code) => String.fromCodePoint(code)).filter(
  (character) => /\p{Cased}/u.test(character) && character.normalize('NFD') === character,
);

// A regular expression with the flags i and u compares by Unicode's simple case folding.
test('two letters fold alike exactly when a regular expression takes them for the same', () => {
  const all = CASED.join('');
  const byFold = new Map<string, string>();
  for (const letter of CASED) byFold.set(fold(letter), (byFold.get(fold(letter)) ?? '') + letter);
  const wrong = CASED.filter(
    (letter) => all.match(new RegExp(letter, 'giu'))!.join('') !== byFold.get(fold(letter)),
  );
  // Unicode gave these two a simple folding in version 15.1, so an older Node tells them apart.
  expect(wrong.filter((letter) => !'\ufb05\ufb06'.includes(letter))).toEqual([]);
});

test('the text that the index holds contains that of whatever matches, in any case or exactly', () => {
  const piece = fc.oneof(
    fc.constantFrom(...'aZ ΣςσİıßẞéÉ한ᾳᾼǅ\u0301\u0323\u0345\u0307\u0f73\u09cb\u212a\u2126🦖'),
    fc.string({ unit: 'binary', maxLength: 1 }),
  );
  const text = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(''));
  const property = fc.property(text, text, text, fc.nat(6), (before, part, after, from) => {
    const whole = before + part + after;
    const foldedPart = [...fold(whole)].slice(from, from + 4).join('');
    for (const needle of [part, foldedPart])
      expect(foldWithoutMarks(whole)).toContain(foldWithoutMarks(needle));
    expect(fold(fold(whole)).normalize('NFD')).toBe(fold(whole).normalize('NFD'));
  });
  fc.assert(property, { seed: 20261223, numRuns: 2000 });
});
