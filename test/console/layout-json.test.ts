import fc from 'fast-check';
import { expect, test } from 'vitest';
import { layOutJson, textOf } from '../../src/console/event/layout-json.js';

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
