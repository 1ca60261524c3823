import fc from 'fast-check';
import { expect, test } from 'vitest';
import { NOTHING } from '../../src/query/filter.js';
import { matcher } from '../../src/query/match.js';
import {
  argumentFilter,
  credentialFilter,
  intersect,
  isWithin,
  readRestriction,
} from '../../src/query/restriction.js';
import { events, fields } from './cases.js';

const refusal = (code, text) => expect.objectContaining({ code, message: expect.stringContaining(text) });
const allowedBy = (restriction) => {
  const matches = matcher(credentialFilter(restriction, fields), fields);
  return events.flatMap((event, i) => (matches(event) ? [i] : []));
};

test('equal restrictions have equal JSON', () => {
  const json = (raw) => JSON.stringify(readRestriction(raw));
  expect(json({ b: ['y', 'x', 'y'], a: 1 })).toBe('{"a":[1],"b":["x","y"]}');
  expect(json({ a: [1, '1'] })).toBe(json({ a: ['1', 1] }));
});

test.each([
  [{ actor: null }, 'is null'],
  [{ actor: undefined }, 'is null'],
  [{ actor: ['a', null] }, 'is null'],
  [{ actor: [['a']] }, 'must be a string'],
  [{ value: 1.5 }, 'must be a string'],
  [JSON.parse('{"__proto__":"x"}'), 'cannot be a field'],
  [{ tenantId: 'x' }, '"tenant_id"'],
  [['actor'], 'must map field names'],
  [null, 'must map field names'],
])('%j is not a restriction', (raw, text) => {
  expect(() => readRestriction(raw)).toThrow(refusal('BAD_USER_INPUT', text));
});

test('a restriction may list 1,000 values', () => {
  const values = Array.from({ length: 1000 }, (_, i) => i);
  expect(readRestriction({ value: values }).value).toHaveLength(1000);
  expect(() => readRestriction({ value: values, actor: 'x' })).toThrow(refusal('LIMIT_EXCEEDED', '1001'));
});

test.each([
  [{ actr: ['x'] }, 'Did you mean "actor"?'],
  [{ constructor: ['x'] }, 'Unknown field'],
  [{ notes: ['secret deactivated'] }, 'not searchable'],
  [{ value: ['010'] }, 'holds integer values'],
  [{ flag: [1] }, 'holds boolean values'],
  [{ due: ['soon'] }, 'holds datetime values'],
])('%j is an error as an argument, and allows nothing on a credential', (restriction: any, text) => {
  expect(() => argumentFilter(restriction, fields)).toThrow(refusal('BAD_USER_INPUT', text));
  expect(credentialFilter(restriction, fields)).toEqual(NOTHING);
});

test('a value that cannot be stored matches nothing, not its replacement', () => {
  expect(argumentFilter({ actor: ['a\0', '\ud800'] }, fields)).toEqual(NOTHING);
});

test('values may be given as their exact text', () => {
  expect(allowedBy({ value: ['10'], flag: ['false'] })).toEqual([1]);
  expect(allowedBy({ due: ['2025-01-16T02:44:34.712+01:00'] })).toEqual([3]);
  expect(credentialFilter({ tenant_id: [42] }, fields)).toMatchObject({ values: ['42'] });
});

test('an intersection allows what both allow, and is within both', () => {
  const restriction = fc
    .record(
      { tenant_id: fc.subarray(['ingen', 'biosyn', 'a_b']), status: fc.subarray(['success', 'failure']) },
      { requiredKeys: [] },
    )
    .map((raw) => (Object.keys(raw).length > 0 ? readRestriction(raw) : {}));
  fc.assert(
    fc.property(restriction, restriction, (a, b) => {
      const both = intersect(a, b);
      expect(allowedBy(both)).toEqual(allowedBy(a).filter((i) => allowedBy(b).includes(i)));
      expect(isWithin(both, a) && isWithin(both, b)).toBe(true);
      if (isWithin(a, b)) expect(allowedBy(b)).toEqual(expect.arrayContaining(allowedBy(a)));
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('no restriction is wider than any other', () => {
  expect(isWithin(null, { constructor: ['a'] })).toBe(false);
  expect(isWithin({ actor: ['a'] }, null)).toBe(true);
});
