import type { FieldType, Value } from '../../query/fields.js';
import { parseInstant } from '../../query/time.js';
import { fieldNameOf, isCounterName, isPagingName, squash, timeRank } from '../names.js';
import { DATE_ORDERS, splitTime, type DateOrder } from '../time/text.js';

export interface Sighting {
  readonly place: string;
  readonly text: string;
}

/** Everything that the input holds under one header or path. */
export interface Column {
  readonly id: number;
  readonly path: string;
  /** The field that it asks for. Empty if no name can be made from the path. */
  readonly name: string;
  /** Its field was given, by `--map` or by a known shape. */
  readonly pinned: boolean;
  readonly depth: number;
  readonly timeRank: number;
  /** How many records give it a value. */
  count: number;
  first?: Sighting;
  /** It says where a record stood in its file, and nothing of the event. */
  numbersRows: boolean;
  /** How many of its values a person would call numbers. Counting stops once most are not. */
  numbers: number;
  /** What all of its values are: a sum of `Kind`s. */
  kinds: number;
  /** How many of its values are spelt like a time. Counting stops at any other, unless it is named like one. */
  times: number;
  /** A date that reads differently as the order changes, and for each order, one that it cannot read. */
  unordered?: Sighting;
  readonly against: Partial<Record<DateOrder, Sighting>>;
  /** The years of its dates, if a year of two digits comes first. */
  readonly leadingYears: Set<string>;
}

export const Kind = { INTEGER: 1, BOOLEAN: 2, ZONED: 4, INSTANT: 8, CLOCK: 16, TIME: 32, DATE: 64 } as const;

const ALL_KINDS = 127;
const PLAIN_INTEGER = /^(0|-?[1-9]\d{0,15})$/;
const NUMBER = /^[-+−(]?(0|[1-9]\d*|\d{1,3}([,.\s]\d{3})+)([.,]\d+)?([eE][+-]\d+)?[-)]?$/;
const ZONED = /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:\d\d)$/;
const CLOCK = /^\s*\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m)?\s*([a-z]{1,4}|[+-][\d:]+)?\s*$/i;

export function createColumn(id: number, path: string, depth: number, field?: string): Column {
  const name = field ?? fieldNameOf(path);
  const pinned = field !== undefined;
  const rank = pinned ? ['received_at', 'timestamp'].indexOf(name) : timeRank(squash(path));
  return {
    id,
    path,
    name,
    pinned,
    depth,
    timeRank: rank,
    count: 0,
    numbersRows: !pinned && (isPagingName(path) || (isCounterName(path) && /^[\w\s#№.:]*$/.test(path))),
    numbers: 0,
    kinds: ALL_KINDS,
    times: 0,
    against: {},
    leadingYears: new Set(),
  };
}

/** Learns from one value. In a format with types, the text `"1"` is not an integer. */
export function observe(column: Column, value: Value, untyped: boolean, place: () => string): void {
  const maybeTime = column.timeRank >= 0 || column.times === column.count;
  if (column.count < 10 + 2 * column.numbers && NUMBER.test(String(value))) column.numbers++;
  column.count++;
  column.first ??= { place: place(), text: String(value) };
  if (column.kinds === 0 && !maybeTime) return;
  column.kinds &=
    kindsOf(value, untyped, column.kinds) | (maybeTime ? observeTime(column, String(value), place) : 0);
}

/** Text, unless every value would read back as it was written. `007` and `1.50` would not. */
export function inferredType(kinds: number, instants: number): FieldType {
  if (kinds & Kind.INTEGER) return 'INTEGER';
  if (kinds & Kind.BOOLEAN) return 'BOOLEAN';
  return kinds & instants ? 'DATETIME' : 'STRING';
}

function kindsOf(value: Value, untyped: boolean, possible: number): number {
  if (typeof value === 'boolean') return Kind.BOOLEAN;
  if (typeof value === 'number') return Number.isSafeInteger(value) ? Kind.INTEGER : 0;
  if (untyped && PLAIN_INTEGER.test(value) && Number.isSafeInteger(Number(value))) return Kind.INTEGER;
  if (untyped && /^(true|false)$/i.test(value)) return Kind.BOOLEAN;
  if (possible & Kind.CLOCK && CLOCK.test(value)) return Kind.CLOCK;
  const instant = possible & Kind.ZONED && ZONED.test(value) && parseInstant(value);
  return instant ? Kind.ZONED | (instant === value ? Kind.INSTANT : 0) : 0;
}

function observeTime(column: Column, text: string, place: () => string): number {
  const time = splitTime(text);
  if (!time) return 0;
  column.times++;
  const { dates } = time;
  if (dates.mdy !== dates.dmy || dates.ymd !== dates.dmy) {
    const fits = DATE_ORDERS.filter((order) => dates[order] && parseInstant(dates[order]));
    // A date that fits no order is a mistake, which is reported with its line later.
    for (const order of fits.length > 0 ? DATE_ORDERS : []) {
      if (!fits.includes(order)) column.against[order] ??= { place: place(), text };
    }
    if (dates.ymd) column.leadingYears.add(dates.ymd.slice(0, 4));
    if (dates.mdy !== dates.dmy && fits.length > 0) column.unordered ??= { place: place(), text };
  }
  return time.epoch ? 0 : time.clock ? Kind.TIME : Kind.DATE;
}
