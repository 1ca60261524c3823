import fc from 'fast-check';
import { expect, test } from 'vitest';
import { valueMatcher } from '../../../src/query/match.js';
import { fold } from '../../../src/query/fold.js';
import { decodeColumn } from '../../../src/store/columns/column.js';
import { Dictionary } from '../../../src/store/columns/dictionary.js';
import { ColumnEncoder } from '../../../src/store/columns/encoder.js';
import { unpackCodes, unpackSummary } from '../../../src/store/columns/format.js';
import { MAYBE, NO, testOf, YES } from '../../../src/store/columns/verdicts.js';

const FIELD = { name: 'f', type: 'STRING', required: false, keyed: false, since: 0 } as const;

async function encode(values, entries) {
  const encoder = new ColumnEncoder(values.length, { entries, characters: Infinity }, true);
  values.forEach((value, row) => value !== undefined && encoder.add(row, value));
  const { kind, codes, summary } = (await encoder.finish())!;
  const column = decodeColumn(await unpackCodes(codes, values.length), new Dictionary());
  return { kind, column, ...(await unpackSummary(summary)) };
}

/** What the column says of each value, as a search reads it. */
function verdictsOf({ kind, column, trigrams }, condition) {
  const test = testOf(condition, FIELD, 0);
  return [...column.codes].map((id) => {
    const verdict = test.overall({ trigrams }) !== NO ? test.verdict(kind, column.dictionary, id) : NO;
    return verdict === MAYBE && kind === 't' && !test.mayUseVariable(trigrams) ? NO : verdict;
  });
}

test('a column keeps values while they fit, then templates, then only presence', async () => {
  const values = ['GET /a/17', undefined, 'GET /a/9f', 'GET /b', 'GET /a/3'];
  const entriesOf = async (room) => {
    const { kind, column } = await encode(values, room);
    return [kind, ...[...column.codes].map((id) => (id === 0 ? null : column.dictionary.textOf(id)))];
  };
  expect(await entriesOf(4)).toEqual(['v', 'GET /a/17', null, 'GET /a/9f', 'GET /b', 'GET /a/3']);
  expect(await entriesOf(3)).toEqual(['t', 'GET /a/\0', null, 'GET /a/\0', 'GET /b', 'GET /a/\0']);
  expect(await entriesOf(1)).toEqual(['p', '', null, '', '', '']);
});

test('templates decide a word, and leave open a needle that may lie in an id', async () => {
  const column = await encode(['sent 1af0', 'sent 2b', 'lost 77', 'lost 78', 'none'], 3);
  const contains = (text) => verdictsOf(column, { kind: 'contains', field: 'f', text });
  expect(contains('sent')).toEqual([YES, YES, NO, NO, NO]);
  expect(contains('t 7')).toEqual([MAYBE, MAYBE, MAYBE, MAYBE, NO]);
  expect(contains('af1')).toEqual([NO, NO, NO, NO, NO]);
});

test('no column says yes or no of a value against the matcher', async () => {
  const pieces = [
    'a',
    'B',
    '1',
    'f0',
    ' ',
    '.',
    'é',
    'e\u0301',
    '\u0301',
    '\u212a',
    'k',
    '\u037e',
    ';',
    '≠',
    '=',
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 6 }).map((some) => some.join(''));
  const value = fc.oneof(
    text,
    text,
    text.map((some) => `["\\u0031\\n${some}"]`),
  );
  const values = fc.array(value, { minLength: 8, maxLength: 8 });
  const needle = fc.array(fc.constantFrom(...pieces, '\n', 'n'), { minLength: 1, maxLength: 3 });
  const needles = fc.array(fc.tuple(needle, fc.boolean()), { minLength: 30, maxLength: 30 });
  const kinds = new Set();

  const property = fc.asyncProperty(
    values,
    fc.integer({ min: 4, max: 7 }),
    needles,
    async (all, room, asked) => {
      const column = await encode(all, room);
      kinds.add(column.kind);
      for (const [parts, ignoreCase] of asked) {
        const given = parts.join('');
        const condition = {
          kind: 'contains',
          field: 'f',
          ...(ignoreCase ? { text: fold(given), ignoreCase } : { text: given }),
        } as const;
        const truth = all.map(valueMatcher(condition));
        const said = verdictsOf(column, condition).map((verdict, i) =>
          verdict === MAYBE ? truth[i] : verdict === YES,
        );
        expect(said).toEqual(truth);
      }
    },
  );
  await fc.assert(property, { seed: 17, numRuns: 200 });
  expect(kinds).toEqual(new Set('vtp'));
});
