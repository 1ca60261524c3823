import { type Instant, RECEIVED_AT } from '../../../query/fields.js';
import { type Condition, conditionsOf, conjuncts, type Filter } from '../../../query/filter.js';
import { fieldsRead } from '../../../query/match.js';
import { spend, VALUE } from '../../../query/steps.js';
import { TENANT_FIELD } from '../../../query/tenant.js';
import { receivedWindowOf } from '../../../query/time-field.js';
import { fieldNamed, type StoredLog } from '../../events/layout.js';
import { lengthOf, overlap, type Range } from '../../events/range.js';
import { positionsAt } from '../../events/time-index.js';
import type { Reader } from '../../scan/reader.js';
import type { Selection } from '../../scan/selection.js';
import { countBelow, NO_ROWS, type Rows, rowsBetween, without } from '../rows.js';
import { type ColumnSegment, DETAIL, type Detail, kindOf, KINDS } from '../tables.js';
import { type Test, testOf } from './conditions.js';
import type { Group } from './groups.js';
import type { ColumnReader } from './reader.js';
import { keepRows, keepTimes, MAYBE, nextUntested, NO, UNTESTED, YES } from './verdicts.js';

/** A filter, made ready for one segment. */
export interface SegmentFilter {
  /** The columns that it reads. */
  readonly needs: Map<number, Detail>;
  /** Of some rows of a row group: those that may match, and those among them that surely do. */
  narrow(group: Group, rows: Rows): Promise<{ maybe: Rows; sure: Rows }>;
}

/** Of testing one character of a value, in the units of `spend`. */
const TEST_COST = 4;

/** Undefined for a segment whose summaries show that it has no match. Each term takes the rows that those before it left. */
export function narrowing(
  reader: Reader,
  columns: ColumnReader,
  { log, filter }: Selection,
): (segment: ColumnSegment) => Promise<SegmentFilter | undefined> {
  const ordered = cheapestFirst(filter);
  const tests = new Map<Condition, Test[]>();
  let spans: Map<Condition, Range> | undefined;

  async function prepare(condition: Condition): Promise<Test[]> {
    await reader.pace();
    const names = condition.field === RECEIVED_AT ? [] : fieldsRead(condition, log.fields);
    const each = names
      .map((name) => fieldNamed(log, name)!)
      .map((field) => testOf(condition, field, log.fields.indexOf(field)));
    tests.set(condition, each);
    return each;
  }

  async function overall(test: Test, segment: ColumnSegment): Promise<number> {
    if (kindOf(segment, test.field) === KINDS.absent) return NO;
    if (test.isAlwaysMet) return YES;
    // A tenant's own values are quicker to read than what is known of everyone's.
    const bounds =
      columns.isOfTenants && test.isOfText ? undefined : await columns.summary(segment, test.field, 'bounds');
    await reader.pace();
    return bounds ? test.overall(bounds) : MAYBE;
  }

  return async (segment) => {
    const spanOf = (spans ??= await spansOf(reader, log, ordered));
    const needs = new Map<number, Detail>();
    const known = new Map<Test, number>();
    for (const condition of conditionsOf(ordered)) {
      for (const test of tests.get(condition) ?? (await prepare(condition))) {
        const verdict = await overall(test, segment);
        known.set(test, verdict);
        if (verdict === MAYBE) needs.set(test.field, test.detail);
        else if (verdict === YES && !needs.has(test.field)) needs.set(test.field, DETAIL.codes);
      }
    }
    const mayMeet = (part: Filter): boolean =>
      'filters' in part
        ? part.filters[part.kind === 'and' ? 'every' : 'some'](mayMeet)
        : part.kind === 'not' ||
          (part.field === RECEIVED_AT
            ? lengthOf(overlap(spanOf.get(part) ?? segment, segment)) > 0
            : tests.get(part)!.some((test) => known.get(test) !== NO));
    if (!mayMeet(ordered)) return undefined;

    let group: Group;
    let isExact: boolean;

    /** The rows whose verdict is at least `least`, or with `negated` the others. */
    async function byTest(test: Test, rows: Rows, least: number, negated: boolean): Promise<Rows> {
      const { field } = test;
      if (known.get(test) === NO) return negated ? rows : NO_ROWS;
      const codes = group.codes(field);
      if (known.get(test) === YES) {
        if (!group.lacksSome(field)) return negated ? NO_ROWS : rows;
        return rows.filter((row) => (codes[row] === 0) === negated);
      }

      const { scale } = group.dictionary(field);
      if (scale && test.span) {
        const { from, to } = test.span;
        if (scale.greatest < from || scale.least >= to) return negated ? rows : NO_ROWS;
        if (scale.least >= from && scale.greatest < to && !group.lacksSome(field))
          return negated ? NO_ROWS : rows;
        const times = await group.times(field);
        return times ? keepTimes(codes, times, rows, test.span, negated) : unknown(rows, least, negated);
      }

      const verdicts = await verdictsOf(reader, group, test, rows);
      if (!verdicts) return unknown(rows, least, negated);
      isExact &&= group.dictionary(field).leftOut === 0;
      if (!verdicts.includes(YES) && !verdicts.includes(MAYBE)) return negated ? rows : NO_ROWS;
      if (group.isConstant(field)) return verdicts[codes[0]!]! >= least !== negated ? rows : NO_ROWS;
      return keepRows(codes, verdicts, rows, least, negated);
    }

    function byTime(span: Range | undefined, rows: Rows, least: number, negated: boolean): Rows {
      if (!span) return unknown(rows, least, negated);
      const inside = rowsWithin(group, span, rows);
      return negated ? without(rows, inside) : inside;
    }

    function unknown(rows: Rows, least: number, negated: boolean): Rows {
      isExact = false;
      return (least === MAYBE) !== negated ? rows : NO_ROWS;
    }

    /** A time window has a second part for events that lack its field. Most row groups have none. */
    function lacksWhatAllHave(part: Filter): boolean {
      const [test] = (part.kind === 'not' && tests.get(part.filter as Condition)) || [];
      return test !== undefined && test.isAlwaysMet && !group.lacksSome(test.field);
    }

    /** With `least` MAYBE, the rows that may meet a filter; with YES, those that surely do; with `negated`, the others. */
    async function keep(part: Filter, rows: Rows, least: number, negated: boolean): Promise<Rows> {
      if (part.kind === 'not') return keep(part.filter, rows, least === MAYBE ? YES : MAYBE, !negated);
      if (
        part.kind === 'or' &&
        part.filters.length === 2 &&
        conjuncts(part.filters[1]!).some(lacksWhatAllHave)
      )
        return keep(part.filters[0]!, rows, least, negated);
      const isAny = part.kind !== 'and';
      let rest = rows;
      if ('filters' in part) {
        for (const inner of part.filters) if (rest.length > 0) rest = await keep(inner, rest, least, isAny);
      } else {
        if (part.field === RECEIVED_AT) return byTime(spanOf.get(part), rows, least, negated);
        const each = tests.get(part)!;
        if (each.length === 1) return byTest(each[0]!, rows, least, negated);
        for (const test of each) if (rest.length > 0) rest = await byTest(test, rest, least, true);
      }
      // `rest` has the rows that met all the parts of an AND, or none of the parts of an OR.
      return isAny === negated ? rest : without(rows, rest);
    }

    return {
      needs,
      async narrow(next, rows) {
        [group, isExact] = [next, true];
        const maybe = await keep(ordered, rows, MAYBE, false);
        return {
          maybe,
          sure: isExact || maybe.length === 0 ? maybe : await keep(ordered, maybe, YES, false),
        };
      },
    };
  };
}

/** For each term on `received_at` that has bounds: the positions that meet it. */
async function spansOf(reader: Reader, log: StoredLog, filter: Filter): Promise<Map<Condition, Range>> {
  const terms = conditionsOf(filter).flatMap((term) => {
    const window = receivedWindowOf(term);
    return window ? [{ term, ...window }] : [];
  });
  const times = terms.flatMap(({ start, end }) => [start, end]).filter((time) => time !== undefined);
  const positions = await positionsAt(reader, log, times);
  const at = new Map<Instant | undefined, number>(times.map((time, i) => [time, positions[i]!]));
  return new Map(
    terms.map(({ term, start, end }) => [term, { from: at.get(start) ?? 0, to: at.get(end) ?? Infinity }]),
  );
}

/** Tests at least the values that some rows have, and reads no more of the column than it must. Undefined if that has gone. */
async function verdictsOf(
  reader: Reader,
  group: Group,
  test: Test,
  rows: Rows,
): Promise<Uint8Array | undefined> {
  const { field } = test;
  const { size, leftOut, templates } = group.dictionary(field);
  const codes = group.codes(field);
  const verdicts = new Uint8Array(size + 1);
  let at = 0;
  function isDone(): boolean {
    verdicts[leftOut] = MAYBE;
    verdicts[0] = NO;
    return !verdicts.includes(UNTESTED) || (at = nextUntested(codes, verdicts, rows, at)) === rows.length;
  }

  if (spend(VALUE * size)) await reader.pace();
  if (templates) {
    test.testTemplates?.(templates, verdicts);
    if (isDone()) return verdicts;
    const variables = test.testVariables && (await group.variables(field));
    if (variables !== undefined) test.testVariables!(templates, variables, verdicts);
    if (isDone()) return verdicts;
  }
  const values = group.dictionary(field).values ?? (await group.values(field));
  if (!values) return undefined;
  test.testValues?.(values, verdicts);
  for (at = isDone() ? rows.length : at; at < rows.length; at = nextUntested(codes, verdicts, rows, at)) {
    const code = codes[rows[at]!]!;
    if (spend(TEST_COST * test.terms * (VALUE + values.ends[code]! - values.ends[code - 1]!)))
      await reader.pace();
    verdicts[code] = test.testOne(values, code);
  }
  return verdicts;
}

/** The rows of a row group whose positions lie in a range: of all, or of some. */
export function rowsWithin(group: Group, range: Range, rows = rowsBetween(0, group.rows)): Rows {
  const { from, to } = group.segment;
  if (range.from <= from && range.to >= to) return rows;
  const edge = (position: number): number => countBelow(rows, group.rowsBefore(position - from));
  return rows.subarray(edge(range.from), edge(range.to));
}

function cheapestFirst(filter: Filter): Filter {
  if (filter.kind !== 'and') return filter;
  const cost = (part: Filter): number => (part.kind !== 'equals' ? 2 : part.field === TENANT_FIELD ? 0 : 1);
  return { kind: 'and', filters: filter.filters.toSorted((a, b) => cost(a) - cost(b)) };
}
