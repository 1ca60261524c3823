import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseExactJson } from '../../../src/proof/canonical.js';
import { finish } from '../../../src/query/steps.js';
import { parseInSteps } from '../../../src/server/http/json-bounds.js';

const outcomeOf = (parse) => {
  try {
    return JSON.stringify(parse());
  } catch (error) {
    return error.name;
  }
};
const expectAlike = (text, step) =>
  void expect(
    outcomeOf(() => finish(parseInSteps(Buffer.from(text), step))),
    text,
  ).toBe(outcomeOf(() => parseExactJson(text)));

test('JSON that is parsed in steps gives what one parse gives', () => {
  const odd =
    '{"__proto__":[1,2,{"a":1}],"2":"\\ud800é","a":[12345678901234567890,1],"1":[[1,2],[]],"a":{"b":1,"c":[0,0]}}';
  for (let step = 0; step < odd.length; step++) expectAlike(odd, step);
  fc.assert(fc.property(fc.json({ depthSize: 'large' }), fc.nat(12), expectAlike), { seed: 1, numRuns: 500 });
});

test('and refuses just what one parse refuses', () => {
  const token = fc.constantFrom(
    '[',
    ']',
    '{',
    '}',
    ',',
    ':',
    '"a"',
    '"a":',
    '1',
    ' ',
    '[1,2]',
    '{"a":1,"b":2}',
    '"',
  );
  const text = fc
    .array(token, { maxLength: 7 })
    .chain((tokens) => fc.constantFrom('#', '[#]', '{#}').map((form) => form.replace('#', tokens.join(''))));
  fc.assert(fc.property(text, fc.nat(2), expectAlike), { seed: 2, numRuns: 20_000 });
});
