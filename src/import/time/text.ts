import type { Instant } from '../../query/fields.js';
import { fromMicros, parseInstant } from '../../query/time.js';

export const DATE_ORDERS = ['mdy', 'dmy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

/** A written time, taken apart. */
export interface TimeText {
  /** Its date as `2024-03-13`, for each order in which it can be read. */
  readonly dates: Readonly<Partial<Record<DateOrder, string>>>;
  /** `08:33:21.5`, or undefined for a date alone. */
  readonly clock?: string;
  /** `Z` or `+02:00`. */
  readonly zone?: string;
  /** A zone's short name that means different things in different places, such as `CST`. */
  readonly vagueZone?: string;
  /** It was a count since 1970. */
  readonly epoch?: true;
}

const MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

// prettier-ignore
const ZONES: Readonly<Record<string, string>> = {
  Z: 'Z', UT: 'Z', UTC: 'Z', GMT: 'Z', WET: 'Z', WEST: '+01:00', CET: '+01:00', CEST: '+02:00', EET: '+02:00',
  EEST: '+03:00', JST: '+09:00', EST: '-05:00', EDT: '-04:00', CDT: '-05:00', MST: '-07:00', MDT: '-06:00',
  PST: '-08:00', PDT: '-07:00',
};

const ISO = /^(\d{4}-\d\d-\d\d)[T ](\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:\d\d)?$/;
const COMPACT = /^((?:19|20)\d\d)(\d\d)(\d\d)(?:[T_-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)(Z|[+-]\d{4})?)?$/;
const EPOCH = /^(?:\/Date\()?(\d{9,10}|\d{12,13}|\d{16}|\d{19})(?:\.(\d+))?(?:(?:[+-]\d{4})?\)\/)?$/;
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? /i;
const CLOCK =
  /^(.+?)(?:,? (?:at )?|[T:_])(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?(?: ?([ap])\.?m\.?)? ?([a-z]{1,5})? ?(?:([+-]\d\d?):?(\d\d)?)?(?: [a-z]{3,5}| \(.*\)|\[.*\])?( \d{4})?$/i;
const NUMERIC_DATE = /^(\d{1,4})([-/.]) ?(\d\d?)\2 ?(\d{1,4})$/;
const NAMED_DATE =
  /^(?:(\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?([a-z]{3,9})\.?|([a-z]{3,9})\.?[- ](\d\d?)(?:st|nd|rd|th)?),?[-/ ]?(\d{4}|\d\d)$/i;

/** Undefined if the text is not spelt like a date or a time. */
export function splitTime(text: string): TimeText | undefined {
  const iso = ISO.exec(text);
  if (iso) return { dates: inAnyOrder(iso[1]!), clock: iso[2], zone: iso[3] };
  if (text.length > 80) return undefined;
  const plain = text.trim().replace(/\s+/g, ' ').replace(WEEKDAY, '');
  const [, year, month, day, hour, minute, second, zone] = COMPACT.exec(plain) ?? [];
  if (year)
    return {
      dates: inAnyOrder(`${year}-${month}-${day}`),
      clock: hour && `${hour}:${minute}:${second}`,
      zone,
    };
  const epoch = EPOCH.exec(plain);
  if (epoch) return splitEpoch(epoch[1]!, epoch[2] ?? '');
  const timed = CLOCK.exec(plain);
  const dates = splitDate(timed ? timed[1]! + (timed[10] ?? '') : plain);
  return dates && (timed ? withClock(dates, timed) : { dates });
}

/** The instant, reading a time with no zone as UTC. Undefined if there is no such time. */
export function instantIn(time: TimeText, order: DateOrder): Instant | undefined {
  const date = time.dates[order];
  return date && parseInstant(`${date}T${time.clock ?? '00:00'}${time.zone ?? 'Z'}`);
}

/** Its size gives its unit. Other sizes are left unread: 18 digits, say, are Windows ticks, not nanoseconds. */
function splitEpoch(whole: string, fraction: string): TimeText {
  const places = 6 - 3 * Math.floor((whole.length - 8) / 3);
  const digits = (whole + fraction).padEnd(whole.length + Math.max(places, 0), '0');
  const end = whole.length + places;
  const instant = fromMicros(BigInt(digits.slice(0, end)));
  const clock = instant.slice(11, -1) + digits.slice(end);
  return { dates: inAnyOrder(instant.slice(0, 10)), clock, zone: 'Z', epoch: true };
}

function splitDate(text: string): TimeText['dates'] | undefined {
  if (/^(19|20)\d{6}$/.test(text)) return inAnyOrder(text.replace(/(....)(..)/, '$1-$2-'));
  const named = NAMED_DATE.exec(text);
  if (named) {
    const name = (named[2] ?? named[3]!).toLowerCase();
    const month = MONTHS.findIndex((full) => full.startsWith(name)) + 1;
    return month ? inAnyOrder(dateOf(named[5]!, String(month), named[1] ?? named[4]!)) : undefined;
  }
  const [, a = '', separator, b = '', c = ''] = NUMERIC_DATE.exec(text) ?? [];
  if (a.length === 4 && c.length <= 2) return inAnyOrder(dateOf(a, b, c));
  if (!separator || a.length > 2 || (c.length !== 2 && c.length !== 4)) return undefined;
  return { mdy: dateOf(c, a, b), dmy: dateOf(c, b, a), ymd: c.length === 2 ? dateOf(a, b, c) : undefined };
}

function withClock(dates: TimeText['dates'], parts: RegExpExecArray): TimeText | undefined {
  const [, , hours, minute, second = '00', fraction, half, name, offsetHours, offsetMinutes = '00'] = parts;
  if (half && Number(hours) > 12) return undefined;
  const hour = half ? (Number(hours) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hours);
  const clock = `${String(hour).padStart(2, '0')}:${minute}:${second}${fraction ? `.${fraction}` : ''}`;
  if (offsetHours)
    return {
      dates,
      clock,
      zone: `${offsetHours[0]}${offsetHours.slice(1).padStart(2, '0')}:${offsetMinutes}`,
    };
  const zone = name && ZONES[name.toUpperCase()];
  return { dates, clock, zone, vagueZone: zone ? undefined : name };
}

/** A year of two digits lies between 1969 and 2068, as POSIX has it. */
function dateOf(year: string, month: string, day: string): string {
  const full = year.length === 4 ? year : `${Number(year) < 69 ? 20 : 19}${year.padStart(2, '0')}`;
  return `${full}-${month.padStart(2, '0')}-${day.padStart(2, '0')}`;
}

function inAnyOrder(date: string): TimeText['dates'] {
  return { mdy: date, dmy: date, ymd: date };
}
