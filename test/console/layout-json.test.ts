import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  decoded,
  elementTerm,
  layOutJson,
  leafOf,
  pathTo,
  textOf,
} from '../../src/console/event/layout-json.js';
import { attributeNamed, namesIn } from '../../src/console/search/paths.js';
import { readQuery } from '../../src/query/check.js';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { matcher } from '../../src/query/match.js';

const laidOut = (text: string) => layOutJson(text)?.map(textOf).join('\n');

test('JSON is laid out as JSON.stringify lays it out', () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue({ maxDepth: 4 })), (value) => {
      expect(laidOut(JSON.stringify(value))).toBe(JSON.stringify(value, null, 2));
    }),
    { seed: 1 },
  );
});

test('long numbers, repeated keys and escapes stay as they were logged', () => {
  expect(laidOut('{"a":12345678901234567890,"a":1.0,"b":"\\u0041"}')).toBe(
    '{\n  "a": 12345678901234567890,\n  "a": 1.0,\n  "b": "\\u0041"\n}',
  );
});

test.for(['', 'plain', '"quoted"', '12', '{"cut":', '[INFO] started'])('%j is left alone', (text) => {
  expect(layOutJson(text)).toBeUndefined();
});

test('the path of every value survives the address, and leads back to that value', () => {
  const key = fc.string({ unit: fc.constantFrom(...'a0., "\\“=é\n'), maxLength: 3 });
  const leaf = fc.jsonValue({ maxDepth: 0 });
  const inner = fc.oneof(leaf, fc.array(leaf), fc.array(fc.dictionary(key, leaf), { maxLength: 2 }));
  fc.assert(
    fc.property(fc.dictionary(key, fc.oneof(inner, fc.dictionary(key, inner))), (record) => {
      const text = JSON.stringify(record);
      const lines = layOutJson(text)!;
      for (const [index, line] of lines.entries()) {
        const value = leafOf(line);
        if (!value) continue;
        const path = pathTo('new', lines, index);
        expect(namesIn(`actor,${path},old`)).toEqual(['actor', path, 'old']);
        expect(attributeNamed(path, STANDARD_FIELDS)!.valuesIn({ new: text })).toContain(decoded(value));
      }
    }),
    { seed: 1, numRuns: 40 },
  );
});

test('the term for an element of a list matches the event that it was taken from', () => {
  const key = fc.string({ unit: fc.constantFrom(...'a0-., "]é'), maxLength: 3 });
  const leaf = fc.oneof(key, fc.jsonValue({ maxDepth: 0 }));
  const element = fc.dictionary(key, fc.oneof(leaf, fc.array(leaf), fc.dictionary(key, leaf)));
  let terms = 0;
  fc.assert(
    fc.property(fc.array(element, { maxLength: 3 }), fc.boolean(), (list, isBare) => {
      const text = JSON.stringify(isBare ? list : { list });
      const lines = layOutJson(text)!;
      for (const term of lines.flatMap((_, at) => elementTerm('new', lines, at) ?? [])) {
        const matches = matcher(readQuery(term, STANDARD_FIELDS).filter, STANDARD_FIELDS);
        expect(matches({ fields: { new: text }, receivedAt: '' }), `${term} of ${text}`).toBe(true);
        terms++;
      }
    }),
    { seed: 1, numRuns: 50 },
  );
  expect(terms).toBeGreaterThan(100);
});
