import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fold } from '../../../src/query/fold.js';
import { valueMatcher } from '../../../src/query/match.js';
import { fromMicros, toMicros } from '../../../src/query/time.js';
import { createRandom } from '../../../src/server/sample/random.js';
import { ColumnEncoder } from '../../../src/store/columns/build/encoder.js';
import * as format from '../../../src/store/columns/format.js';
import { testOf } from '../../../src/store/columns/read/conditions.js';
import { NO, UNTESTED, YES } from '../../../src/store/columns/read/verdicts.js';
import { joinValues, splitValues } from '../../../src/store/columns/templates.js';
import { textAt, textsOf } from '../../../src/store/columns/texts.js';
import { instantsOf, unpackTimes } from '../../../src/store/columns/times.js';
import { hex } from '../../bench/search/events.js';
import { range } from '../../support/events.js';

const FIELD = { name: 'f', type: 'STRING', required: false, keyed: false, since: 0 } as const;
const PIECES = [
  'a',
  'B',
  '1',
  'f0',
  ' ',
  '.',
  'é',
  'ÿ',
  'e\u0301',
  '\u0301',
  '\u212a',
  'k',
  '\u037e',
  ';',
  '≠',
  '=',
];
const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 6 }).map((some) => some.join(''));
const plain = fc.array(fc.constantFrom(...PIECES.slice(0, 6)), { maxLength: 6 }).map((some) => some.join(''));
const value = fc.oneof(
  text,
  plain,
  plain,
  text.map((some) => `["\\u0031\\n${some}"]`),
);

/** Stores some values, last row first, and reads them back. */
async function roundTrip(values, isCompact = true) {
  const encoder = new ColumnEncoder(values.length);
  for (const row of range(0, values.length).reverse())
    if (values[row] !== undefined) encoder.add(row, textsOf([values[row]]), 1);
  const stored = await encoder.finish({ isCompact, keepsAll: false });
  const dictionary = format.unpackDictionary(stored.dictionary);
  const texts =
    dictionary.values ??
    joinValues(dictionary.templates, await format.unpackVariables(dictionary.templates, stored.variables));
  const codes = [...format.unpackCodes(stored.codes, values.length)];
  return { stored, dictionary, read: codes.map((code) => (code === 0 ? undefined : textAt(texts, code))) };
}

function verdictsOf(values, condition, withVariables = false) {
  const verdicts = new Uint8Array(values.length + 1);
  const [test, { templates, variables }] = [testOf(condition, FIELD, 0), splitValues(textsOf(values))];
  test.testTemplates?.(templates, verdicts);
  if (withVariables) test.testVariables?.(templates, variables, verdicts);
  return [...verdicts.subarray(1)];
}

test('a column gives back what it was given, whichever way it stores it', async () => {
  const id = fc.tuple(value, fc.uuid()).map(([some, uuid]) => `A request for ${some} has the id ${uuid}`);
  const lists = fc.oneof(
    ...[value, id].flatMap((each) => [
      fc.array(each, { minLength: 1, maxLength: 400, size: 'max' }),
      fc.array(fc.option(each, { nil: undefined }), { minLength: 1, maxLength: 400, size: 'max' }),
    ]),
    fc.tuple(fc.option(value, { nil: undefined }), fc.nat(3)).map(([one, more]) => Array(1 + more).fill(one)),
  );
  const ways = new Set();
  const property = fc.asyncProperty(lists, fc.boolean(), async (values, isCompact) => {
    const { stored, read } = await roundTrip(values, isCompact);
    expect(read).toEqual(values);
    ways.add(stored.variables ? 'templates' : 'values').add(Math.min(2, stored.codes.length));
  });
  await fc.assert(property, { seed: 17, numRuns: 150 });
  expect(ways).toEqual(new Set(['templates', 'values', 0, 1, 2]));
});

test('an id takes little more than its bits, and values that would take too much room are left out', async () => {
  const random = createRandom(1);
  const { stored } = await roundTrip(range(0, 4096).map(() => `The request was ${hex(random, 32)}`));
  expect(stored.codes.length + stored.dictionary.length + stored.variables.length).toBeLessThan(20 * 4096);

  const long = await roundTrip(range(0, 4096).map((i) => (i % 2 ? hex(random, 400) : undefined)));
  expect([long.read.slice(0, 2), long.dictionary.leftOut]).toEqual([[undefined, format.LEFT_OUT], 1]);
});

test('times come back as they were, and most take five bytes at most', async () => {
  const near = (unit, span) => fc.nat(span).map((n) => 1_700_000_000_000_000n + BigInt(n) * unit);
  const any = fc.bigInt(toMicros('0001-01-01T00:00:00.000000Z'), toMicros('9999-12-31T23:59:59.999999Z'));
  const kinds = [
    near(1n, 2 ** 30),
    near(1000n, 2 ** 31 - 1),
    near(100_000n, 2 ** 31 - 1),
    any.map((n) => n - (n % 1_000_000n)),
    any,
  ];
  const widths = new Set();
  const lists = fc.oneof(...kinds.map((kind) => fc.array(kind.map(fromMicros), { minLength: 1 })));
  const property = fc.asyncProperty(lists, async (instants) => {
    const encoder = new ColumnEncoder(instants.length);
    instants.forEach((instant, row) => encoder.add(row, textsOf([instant]), 1));
    const stored = await encoder.finish({ isCompact: false, keepsAll: false, isOfTimes: true });
    const { scale, size, values } = format.unpackDictionary(stored.dictionary);
    const texts = values ?? instantsOf(unpackTimes(scale, stored.variables, size));
    expect([...format.unpackCodes(stored.codes, instants.length)].map((code) => textAt(texts, code))).toEqual(
      instants,
    );
    widths.add(scale ? stored.variables.length / size : 'text');
  });
  await fc.assert(property, { seed: 17, numRuns: 300 });
  expect(widths).toEqual(new Set([4, 5, 8, 'text']));
});

test('offsets come back as they were, near and far apart', () => {
  const offset = fc.oneof(fc.nat(300), fc.nat(2 ** 20 - 1), fc.constantFrom(65_535, 65_536));
  const property = fc.property(fc.uniqueArray(offset, { minLength: 1 }), offset, (some, bound) => {
    const offsets = Uint32Array.from(some).sort();
    const stored = format.unpackOffsets(format.packOffsets(offsets), some.length);
    expect(format.offsetsOf(stored, Uint16Array.from(some.keys()), new Uint32Array(some.length))).toEqual(
      offsets,
    );
    expect(format.rowsBefore(stored, bound)).toBe(some.filter((each) => each < bound).length);
  });
  fc.assert(property, { seed: 17 });
});

test('templates decide a word, and leave open only a needle that may overlap an id', () => {
  const values = ['sent repo-a1f0', 'sent repo-2b', 'lost 77', 'lost 78', 'none'];
  const contains = (text) => verdictsOf(values, { kind: 'contains', field: 'f', text });
  expect(contains('sent')).toEqual([YES, YES, NO, NO, NO]);
  expect(contains('repo-a')).toEqual([UNTESTED, UNTESTED, NO, NO, NO]);
  expect(contains('repo-x')).toEqual([NO, NO, NO, NO, NO]);
  expect(contains('f0')).toEqual([UNTESTED, UNTESTED, UNTESTED, UNTESTED, NO]);
  expect(verdictsOf(values, { kind: 'contains', field: 'f', text: 'repo-a' }, true)).toEqual([
    YES,
    NO,
    NO,
    NO,
    NO,
  ]);
});

test('no quick way says yes or no of a value against the matcher', () => {
  const lists = fc.oneof(
    ...[value, plain].map((each) => fc.uniqueArray(each, { minLength: 8, maxLength: 8 })),
  );
  const needle = fc.array(fc.constantFrom(...PIECES, ...PIECES.slice(0, 6), '\n', 'n'), {
    minLength: 1,
    maxLength: 4,
  });
  const needles = fc.array(fc.tuple(needle, fc.boolean()), { minLength: 30, maxLength: 30 });
  const decided = { [YES]: 0, [NO]: 0, [UNTESTED]: 0 };

  const property = fc.property(lists, needles, (all, asked) => {
    const { templates, variables } = splitValues(textsOf(all));
    expect(joinValues(templates, variables)).toEqual(textsOf(all));
    for (const [parts, ignoreCase] of asked) {
      const given = parts.join('');
      const condition = {
        kind: 'contains',
        field: 'f',
        ...(ignoreCase ? { text: fold(given), ignoreCase } : { text: given }),
      } as const;
      const truth = all.map(valueMatcher(condition));
      const ofValues = new Uint8Array(all.length + 1);
      testOf(condition, FIELD, 0).testValues?.(textsOf(all), ofValues);
      for (const verdicts of [
        verdictsOf(all, condition),
        verdictsOf(all, condition, true),
        [...ofValues.subarray(1)],
      ]) {
        expect(verdicts.map((verdict, i) => (verdict === UNTESTED ? truth[i] : verdict === YES))).toEqual(
          truth,
        );
        for (const verdict of verdicts) decided[verdict]++;
      }
    }
  });
  fc.assert(property, { seed: 17, numRuns: 300 });
  expect(Math.min(...Object.values(decided))).toBeGreaterThan(1000);
});
