import { expect, test } from 'vitest';
import { matchesIn } from '../../src/console/search/highlights.js';

test.for([
  ['Login and LOGIN', 'login', ['Login', 'LOGIN']],
  ['Été au CAFÉ', 'café', ['CAFÉ']],
  ['😀 cafe\u0301 noir', 'CAFÉ', ['cafe\u0301']],
  ['ΟΔΟΣ', 'οδοσ', ['ΟΔΟΣ']],
  ['straße', 'SS', []],
] as const)('in any case, %j has %j as %j', ([text, needle, expected]) => {
  const matches = matchesIn(text, [{ field: null, text: needle, whole: false, anyCase: true }]);
  expect(matches.map(([start, end]) => text.slice(start, end))).toEqual(expected);
});
