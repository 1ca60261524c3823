import { AuditError, quote } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import type { Column, Sighting } from '../plan/column.js';
import { notATime } from './columns.js';
import { instantIn, splitTime, type DateOrder } from './text.js';
import type { Zone } from './zone.js';

export interface TimeOptions {
  readonly dateOrder?: DateOrder;
  readonly timezone?: Zone;
}

/** Gives the instant, or says what is wrong with the text. */
export type TimeReader = (text: string) => Instant | { problem: string };

const FLAG = 'Use --date-order mdy if the month comes first, or --date-order dmy if the day does.';

/** Reads the times of these columns. The order of day and month is settled once, from all of their values. */
export function createTimeReader(
  columns: readonly Column[],
  { dateOrder, timezone }: TimeOptions,
  notice: (text: string) => void,
): TimeReader {
  const order = dateOrder ?? settleOrder(columns, notice);
  let [toldOfZone, toldOfDigits] = [false, false];

  return (text) => {
    const time = splitTime(text);
    const instant = time && instantIn(time, order);
    if (!instant) return { problem: notATime(text) };
    if (!toldOfDigits && time.clock && /\.\d{6}0*[1-9]/.test(time.clock)) {
      toldOfDigits = true;
      notice(`Times are kept to the microsecond, so the last digits of ${quote(text)} and its like are not.`);
    }
    if (time.zone) return instant;
    if (timezone) return timezone(instant);
    if (time.vagueZone)
      return {
        problem: `The zone of ${quote(text)} is not certain. Name it, as in --timezone Asia/Kolkata.`,
      };
    if (!toldOfZone)
      notice(
        `Times with no zone, such as ${quote(text)}, were read as UTC. If they are local, use --timezone.`,
      );
    toldOfZone = true;
    return instant;
  };
}

function settleOrder(columns: readonly Column[], notice: (text: string) => void): DateOrder {
  const first = (pick: (column: Column) => Sighting | undefined): Sighting | undefined =>
    columns.map(pick).find(Boolean);
  const unordered = first((column) => column.unordered);
  const [notMonth, notDay] = [first(({ against }) => against.mdy), first(({ against }) => against.dmy)];
  if (!unordered) return 'mdy';
  if (notMonth && notDay) {
    const both = `${notMonth.place}: ${quote(notMonth.text)} cannot begin with a month, but ${quote(notDay.text)} (${notDay.place}) cannot begin with a day.`;
    throw new AuditError(
      'BAD_USER_INPUT',
      `${both} Mend one, import the files apart, or use --date-order ymd.`,
    );
  }
  // Nobody who writes dates with dots puts the month first.
  const hasDots = /^\s*\d+\./.test(unordered.text);
  const evidence = notMonth ?? notDay ?? (hasDots ? unordered : undefined);
  if (!evidence) {
    const doubt = `Day and month cannot be told apart in ${quote(unordered.text)}, or in any other date.`;
    throw new AuditError('BAD_USER_INPUT', `${unordered.place}: ${doubt} ${FLAG}`);
  }
  // Apache Spark, for one, writes 2017-06-09 as 17/06/09. A first number that never changes may well be a year.
  const years = new Set(columns.flatMap((column) => [...column.leadingYears]));
  if (notMonth && !hasDots && years.size === 1 && !first(({ against }) => against.ymd))
    throw new AuditError(
      'BAD_USER_INPUT',
      `${notMonth.place}: ${quote(notMonth.text)} may begin with the day or the year. Use --date-order dmy for the day, or --date-order ymd for the year.`,
    );
  const order = notDay ? 'mdy' : 'dmy';
  const read = splitTime(evidence.text)?.dates[order];
  notice(
    `Dates have the ${notDay ? 'month' : 'day'} first: ${quote(evidence.text)} is ${read}. If not, use --date-order.`,
  );
  return order;
}
