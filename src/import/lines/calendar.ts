import { DAY_MS, instantOf } from '../../query/time.js';
import type { LineTime, Reading } from '../formats/reading.js';
import { MAX_OFFSET_MS } from '../time/spans.js';
import { DATE_ORDERS, instantIn, splitTime } from '../time/text.js';

/** Reads the times of one file's lines in their order, and finds the years that they lack. */
export interface Calendar {
  /** Undefined if the text is not a time. */
  read(text: string, line: number): LineTime | undefined;
  /** Settles the years, once all lines are read. */
  finish(): void;
}

const YEARLESS =
  /^([A-Z][a-z]{2}) {1,2}(\d\d?) (\d\d?:\d\d:\d\d(?:[.,]\d+)?)(?: ([A-Z]{3,4}(?:[+-][\d:]+)?))?$/;
const MONTHS = 'Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec'.split(' ');
/** Stands in for the year. Every date exists in it. */
const LEAP_YEAR = 2000;
/** A longer step back is into the next year. A longer step on is a line from just before New Year, out of order. */
const MAX_DAYS_BACK = 183;
const MAX_DAYS_ON = 335;

export function createCalendar(reading: Reading, now = Date.now()): Calendar {
  /** By their distance from the first line's year. `last` is the latest time in each. */
  const years = new Map<number, { value: number; last: string; hasLeapDay: boolean }>();
  let [distance, lastDay, turn] = [0, NaN, 0];
  let previous: { text: string; time: LineTime | undefined } | undefined;

  function read(text: string, line: number): LineTime | undefined {
    const [, name = '', day = '', clock, zone] = YEARLESS.exec(text) ?? [];
    if (!MONTHS.includes(name)) return instantOfText(text) ? { text } : undefined;
    const date = `${LEAP_YEAR}-${String(MONTHS.indexOf(name) + 1).padStart(2, '0')}-${day.padStart(2, '0')}`;
    const dated = `${date} ${clock}${zone ? ` ${zone}` : ''}`;
    const instant = instantOfText(dated);
    if (!instant) return undefined;

    const today = Date.parse(date) / DAY_MS;
    if (today - lastDay < -MAX_DAYS_BACK) [distance, turn] = [distance + 1, turn || line];
    if (today - lastDay > MAX_DAYS_ON) distance--;
    lastDay = today;
    if (!years.has(distance)) years.set(distance, { value: NaN, last: '', hasLeapDay: false });
    const year = years.get(distance)!;
    if (instant > year.last) year.last = instant;
    year.hasLeapDay ||= date.endsWith('02-29');
    return { text: dated, year };
  }

  /** The latest first year with which every date exists and none is in the future. */
  function latestYear(): number {
    const end = [...years.keys()].reduce((a, b) => Math.max(a, b));
    const limit = instantOf(now + (reading.timezone ? 0 : MAX_OFFSET_MS));
    const endsIn = (year: number): string => {
      const wall = `${year}${years.get(end)!.last.slice(4)}`;
      return reading.timezone?.(wall) ?? wall;
    };
    const thisYear = Number(limit.slice(0, 4));
    const latest = [thisYear + 1, thisYear, thisYear - 1].find((year) => endsIn(year) <= limit)! - end;
    const leap = [...years].find(([, { hasLeapDay }]) => hasLeapDay)?.[0];
    return leap === undefined ? latest : latest - ((latest + leap) % 4);
  }

  return {
    read(text, line) {
      if (previous?.text !== text) previous = { text, time: read(text, line) };
      return previous.time;
    },
    finish() {
      if (years.size === 0) return;
      const first = reading.year ?? latestYear();
      for (const [by, year] of years) year.value = first + by;
      if (reading.year === undefined) {
        reading.notice(
          `Its times have no year, so it was taken to begin in ${first}. Give another with --year.`,
        );
      }
      if (turn) reading.notice(`The year turns to ${first + 1} at line ${turn}.`);
    },
  };
}

function instantOfText(text: string): string | undefined {
  const time = splitTime(text);
  if (!time) return undefined;
  for (const order of DATE_ORDERS) {
    const instant = instantIn(time, order);
    if (instant) return instant;
  }
  return undefined;
}
