import { expect, test } from 'vitest';
import { hashGrams } from '../../../src/store/text-index/grams.js';

test('grams hash as they did when stored segments were built', () => {
  expect(['audit', '田中'].map((text) => [...hashGrams(text).hashes])).toEqual([
    [891855167, 1986881429],
    [1824751831, 1526436582, 173500769],
  ]);
});

test('a text under four bytes has no gram', () => {
  expect(['', 'abc', '田'].map((text) => hashGrams(text).hashes.length)).toEqual([0, 0, 0]);
});

test('two short numbers between punctuation are a gram, the same in a needle as in its text', () => {
  const pairsOf = (text) => {
    const { hashes, paired } = hashGrams(text);
    return [...hashes.subarray(hashes.length - paired)];
  };
  expect(pairsOf('0.171.2.')).toHaveLength(5);
  expect(pairsOf('from 10.171.2.33')).toEqual(pairsOf('0.171.2.'));
  expect(pairsOf('10.171.25.3')).not.toContain(pairsOf('0.171.2.')[0]);
  expect(['171.2.', '.171.2', '.1710.2.', '.a1.2.', '..2.'].flatMap(pairsOf)).toEqual([]);
});
