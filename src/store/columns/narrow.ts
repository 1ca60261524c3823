import { RECEIVED_AT } from '../../query/fields.js';
import type { Condition, Filter } from '../../query/filter.js';
import { fieldsRead } from '../../query/match.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { fieldNamed, type StoredLog } from '../events/layout.js';
import { lengthOf } from '../events/range.js';
import { type Pace, spend, VALUE } from '../../query/steps.js';
import type { Codes, Column } from './column.js';
import type { Dictionary } from './dictionary.js';
import { type Kind, KINDS } from './format.js';
import type { ColumnReader } from './reader.js';
import { CHUNK, isRun, NO_ROWS, type Rows, rowsWithin, without } from './rows.js';
import { type ColumnSegment, kindOf, RECEIVED } from './segments.js';
import { MAYBE, NO, type Test, testOf, YES } from './verdicts.js';

/** Of some rows of a segment: those that may match, and those among them that surely do. */
export type Narrow = (segment: ColumnSegment, rows: Rows) => Promise<{ maybe: Rows; sure: Rows }>;

/** For the verdicts that one filter remembers. */
const MAX_TABLE_BYTES = 16 * 1024 * 1024;
/** Of testing one character of a value, in the units of `spend`. */
const TEST_COST = 4;

/** Tests a filter against a segment's columns. Each term takes the rows that the terms before it left. */
export function narrowing(columns: ColumnReader, log: StoredLog, filter: Filter, pace: Pace): Narrow {
  const tests = new Map<Condition, Test[]>();
  const tables = new Map<Test, { dictionary: Dictionary; verdicts: Uint8Array }[]>();
  let tableBytes = 0;
  let scratch: Rows | undefined;
  let segment: ColumnSegment;
  let isExact: boolean;

  function testsOf(condition: Condition): Test[] {
    if (!tests.has(condition)) {
      const each = fieldsRead(condition, log.fields).map((name) => {
        const field = fieldNamed(log, name)!;
        return testOf(condition, field, name === RECEIVED_AT ? RECEIVED : log.fields.indexOf(field));
      });
      tests.set(condition, each);
    }
    return tests.get(condition)!;
  }

  function tableOf(test: Test, dictionary: Dictionary): Uint8Array {
    const known = tables.get(test)?.find((table) => table.dictionary === dictionary);
    if (known && known.verdicts.length >= dictionary.size) return known.verdicts;
    const verdicts = new Uint8Array(known ? 2 * dictionary.size : dictionary.size);
    if (known) verdicts.set(known.verdicts);
    if ((tableBytes += verdicts.length) > MAX_TABLE_BYTES) {
      tables.clear();
      tableBytes = 0;
    }
    // A field has a dictionary of values and one of templates. Any more are those of single columns.
    const other = tables.get(test)?.find((table) => table !== known);
    tables.set(test, [{ dictionary, verdicts }, ...(other ? [other] : [])]);
    return verdicts;
  }

  /** The rows whose verdict is at least `least`, or with `negated` the others. */
  async function byVerdict(
    test: Test,
    kind: Kind,
    column: Column,
    rows: Rows,
    least: number,
    negated: boolean,
  ): Promise<Rows> {
    const { dictionary, codes } = column;
    const verdicts = tableOf(test, dictionary);
    const state = { kept: (scratch ??= new Uint16Array(CHUNK)), count: 0, at: 0 };
    while (keepWhileKnown(codes, verdicts, rows, least, Number(negated), state)) {
      const id = codes[rows[state.at]! & (codes.length - 1)]!;
      if (spend(TEST_COST * (VALUE + dictionary.lengthOf(id)))) await pace();
      verdicts[id] = test.verdict(kind, dictionary, id);
    }
    return state.count === rows.length ? rows : state.kept.slice(0, state.count);
  }

  async function byTest(test: Test, rows: Rows, least: number, negated: boolean): Promise<Rows> {
    const kind = kindOf(segment, test.field);
    const none = negated ? rows : NO_ROWS;
    if (kind === KINDS.absent) return none;
    await pace();
    const isLookup = kind === KINDS.values && test.condition.kind === 'equals';
    const summary = isLookup ? undefined : await columns.summary(segment, test.field);
    const overall = summary ? test.overall(summary) : MAYBE;
    if (overall === NO) return none;

    const column = await columns.column(segment, test.field);
    if (!column) return unknown(rows, least, negated);
    if (isLookup) {
      const ids = test.ids(column.dictionary);
      if (ids.size === 0) return none;
      const [id] = ids;
      if (ids.size === 1 && column.rowsWith && !negated && isRun(rows)) {
        return rowsWithin(0, column.rowsWith(id!), { from: rows[0]!, to: rows.at(-1)! + 1 });
      }
    }
    if (overall === YES) return byVerdict(test, kind, column, rows, MAYBE, negated);
    const trigrams = kind === KINDS.templates ? summary?.trigrams : undefined;
    const isDecided = kind === KINDS.values || (trigrams !== undefined && !test.mayUseVariable(trigrams));
    isExact &&= isDecided;
    return byVerdict(test, kind, column, rows, isDecided ? YES : least, negated);
  }

  function unknown(rows: Rows, least: number, negated: boolean): Rows {
    isExact = false;
    return (least === MAYBE) !== negated ? rows : NO_ROWS;
  }

  /** With `least` MAYBE, the rows that may meet a filter; with YES, those that surely do; with `negated`, the others. */
  async function keep(part: Filter, rows: Rows, least: number, negated: boolean): Promise<Rows> {
    if (part.kind === 'not') return keep(part.filter, rows, least === MAYBE ? YES : MAYBE, !negated);
    const isAny = part.kind !== 'and';
    let rest = rows;
    if ('filters' in part) {
      for (const inner of part.filters) if (rest.length > 0) rest = await keep(inner, rest, least, isAny);
    } else {
      if (!tests.has(part)) await pace();
      const each = testsOf(part);
      if (each.length === 1) return byTest(each[0]!, rows, least, negated);
      for (const test of each) if (rest.length > 0) rest = await byTest(test, rest, least, true);
    }
    // `rest` has the rows that met all the parts of an AND, or none of the parts of an OR.
    return isAny === negated ? rest : without(rows, rest);
  }

  async function existing(rows: Rows): Promise<Rows | undefined> {
    if (segment.events === lengthOf(segment)) return rows;
    if (segment.events === 0) return NO_ROWS;
    const codes = (await columns.column(segment, RECEIVED))?.codes;
    return codes && rows.filter((row) => codes[row & (codes.length - 1)] !== 0);
  }

  const ordered = cheapestFirst(filter);
  return async (next, given) => {
    [segment, isExact] = [next, true];
    const rows = await existing(given);
    if (!rows) return { maybe: given, sure: NO_ROWS };
    const maybe = await keep(ordered, rows, MAYBE, false);
    return { maybe, sure: isExact || maybe.length === 0 ? maybe : await keep(ordered, maybe, YES, false) };
  };
}

function cheapestFirst(filter: Filter): Filter {
  if (filter.kind !== 'and') return filter;
  const cost = (part: Filter): number => (part.kind !== 'equals' ? 2 : part.field === TENANT_FIELD ? 0 : 1);
  return { kind: 'and', filters: filter.filters.toSorted((a, b) => cost(a) - cost(b)) };
}

/** Goes on from `state.at`, and tells whether it stopped at a code with no verdict. It does not branch on verdicts. */
function keepWhileKnown(
  codes: Codes,
  verdicts: Uint8Array,
  rows: Rows,
  least: number,
  flip: number,
  state: { kept: Rows; count: number; at: number },
): boolean {
  const mask = codes.length - 1;
  const { kept } = state;
  let { count, at } = state;
  for (; at < rows.length; at++) {
    const row = rows[at]!;
    const verdict = verdicts[codes[row & mask]!]!;
    if (verdict === 0) break;
    kept[count] = row;
    count += ((least - 1 - verdict) >>> 31) ^ flip;
  }
  state.count = count;
  state.at = at;
  return at < rows.length;
}
