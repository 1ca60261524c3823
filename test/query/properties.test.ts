import fc from 'fast-check';
import { expect, test } from 'vitest';
import { AuditError } from '../../src/errors.js';
import { readQuery } from '../../src/query/check.js';
import { completionsAt } from '../../src/query/hints/complete.js';
import { matcher } from '../../src/query/match.js';
import { printTerm, printValue, withTerm } from '../../src/query/print.js';
import { storable } from '../../src/query/text.js';
import { tokenize } from '../../src/query/tokens.js';
import { cases, events, fields } from './cases.js';

const RUNS = { seed: 20240229, numRuns: 3000 };

const piece = fc.constantFrom(
  ...'actor value flag due notes received_at actr AND OR NOT or true 10 2024-02-29 T01:02 Dennis 🦖'.split(
    ' ',
  ),
  ...[':', '=', '==', '!=', '>', '<=', '://', '-', '(', ')', '"', '“', '”', '\\', '*', "'"],
  ...[' ', ' ', ' ', '\n', '\u00a0', '\0', '\ud800'],
);
const anyText = fc.oneof(
  { weight: 4, arbitrary: fc.string({ unit: piece, maxLength: 14 }) },
  { weight: 1, arbitrary: fc.string({ unit: 'binary' }) },
);

const positionsOf = (query) => {
  const matches = matcher(readQuery(query, fields).filter, fields);
  return events.flatMap((event, i) => (matches(event) ? [i] : []));
};

test('any string either parses or gives an error with a span and a remedy', () => {
  const outcomes = { parsed: 0, refused: 0 };
  fc.assert(
    fc.property(anyText, (query) => {
      try {
        positionsOf(query);
        outcomes.parsed++;
      } catch (error: any) {
        outcomes.refused++;
        expect(error).toBeInstanceOf(AuditError);
        expect(error.code).toBe('BAD_QUERY');
        expect(error.message).toMatch(/[.?] (Add|Remove|Use|Write|Check|To search) .*\.$/s);
        expect(error.message).not.toContain('undefined');
        const { start, end } = error.details.span;
        expect(0 <= start && start < end && end <= query.length).toBe(true);
      }
    }),
    RUNS,
  );
  expect(Math.min(outcomes.parsed, outcomes.refused)).toBeGreaterThan(RUNS.numRuns / 5);
});

test('the tokens of any string are in order and leave out only white space', () => {
  fc.assert(
    fc.property(anyText, (query) => {
      let at = 0;
      for (const { start, end } of tokenize(query, fields)) {
        expect(at <= start && start < end).toBe(true);
        expect(query.slice(at, start)).toMatch(/^[\s\u0085]*$/);
        at = end;
      }
      expect(query.slice(at)).toMatch(/^[\s\u0085]*$/);
    }),
    RUNS,
  );
});

test('completions at any offset of any string replace a span around that offset', () => {
  fc.assert(
    fc.property(anyText, fc.nat(), (query, n) => {
      const offset = n % (query.length + 1);
      const { start, end } = completionsAt(query, offset, fields).span;
      expect(0 <= start && start <= offset && offset <= end && end <= query.length).toBe(true);
    }),
    RUNS,
  );
});

test('any printed value reads back as itself: alone, after an operator and in a group', () => {
  fc.assert(
    fc.property(anyText.map(storable), (text) => {
      const read = (query) => readQuery(query, fields);
      const contains = (field) => ({ filter: { kind: 'contains', field, text }, notices: [] });
      expect(read(printValue(text))).toEqual(contains(null));
      expect(read(printTerm('actor', ':', text))).toEqual(contains('actor'));
      expect(read(`actor:(${printValue(text)})`)).toEqual(contains('actor'));
      expect(read(printTerm('actor', '=', text)).filter).toMatchObject({ kind: 'equals', values: [text] });
    }),
    { ...RUNS, numRuns: 1000 },
  );
});

test('AND, OR and negation are the intersection, union and complement of their matches', () => {
  const all = events.map((_, i) => i);
  const known = cases.filter((c) => c.matches && c.query.trim() && !c.start && !c.restriction);
  const { query } = fc.letrec<any>((tie) => ({
    query: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...known),
      tie('query').map((q) => ({
        query: `-(${q.query})`,
        matches: all.filter((i) => !q.matches.includes(i)),
      })),
      fc.tuple(tie('query'), tie('query')).map(([a, b]) => ({
        query: withTerm(a.query, `(${b.query})`, fields),
        matches: a.matches.filter((i) => b.matches.includes(i)),
      })),
      fc.tuple(tie('query'), tie('query')).map(([a, b]) => ({
        query: `${a.query} OR ${b.query}`,
        matches: all.filter((i) => a.matches.includes(i) || b.matches.includes(i)),
      })),
    ),
  }));
  fc.assert(
    fc.property(query, (q: any) => void expect(positionsOf(q.query)).toEqual(q.matches)),
    { ...RUNS, numRuns: 1000 },
  );
});
