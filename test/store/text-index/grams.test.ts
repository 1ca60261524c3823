import { expect, test } from 'vitest';
import { hashGrams } from '../../../src/store/text-index/grams.js';

test('grams hash as they did when stored segments were built', () => {
  expect(['audit', '田中'].map((text) => [...hashGrams(text)])).toEqual([
    [891855167, 1986881429],
    [1824751831, 1526436582, 173500769],
  ]);
});

test('a text under four bytes has no gram', () => {
  expect(['', 'abc', '田'].map((text) => hashGrams(text).length)).toEqual([0, 0, 0]);
});
