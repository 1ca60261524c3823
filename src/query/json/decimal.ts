/** A number with every digit kept: `sign` × 0.`digits` × 10^`exponent`. Zero has no digits. */
export interface Decimal {
  readonly sign: -1 | 0 | 1;
  /** With no zero at either end. */
  readonly digits: string;
  readonly exponent: bigint;
}

export const NUMBER = /^([+-]?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;
/** Longer than any query. A longer exponent is cut, which leaves it beyond all that it can be compared with. */
const MAX_EXPONENT_LENGTH = 70_000;
const MAX_PLAIN_EXPONENT = 400;

/** Undefined if the text does not spell a number. */
export function parseDecimal(text: string): Decimal | undefined {
  const [, sign, whole, fraction = '', exponent = '0'] = NUMBER.exec(text) ?? [];
  if (whole === undefined) return undefined;
  const all = whole + fraction;
  const start = all.search(/[1-9]/);
  if (start < 0) return { sign: 0, digits: '', exponent: 0n };
  let end = all.length;
  while (all[end - 1] === '0') end--;
  return {
    sign: sign === '-' ? -1 : 1,
    digits: all.slice(start, end),
    exponent:
      BigInt(exponent.replace(/^([+-]?)0+\B/, '$1').slice(0, MAX_EXPONENT_LENGTH)) +
      BigInt(whole.length - start),
  };
}

/** Negative when `a` is less, zero when they are equal, and else positive. */
export function compareDecimals(a: Decimal, b: Decimal): number {
  if (a.sign !== b.sign) return a.sign - b.sign;
  if (a.exponent !== b.exponent) return a.exponent < b.exponent ? -a.sign : a.sign;
  return a.digits === b.digits ? 0 : a.digits < b.digits ? -a.sign : a.sign;
}

/** What every spelling of a number that has no exponent contains. Undefined where that would be very long. */
export function plainDigits({ digits, exponent }: Decimal): string | undefined {
  const point = Number(exponent);
  if (Math.abs(point) > MAX_PLAIN_EXPONENT) return undefined;
  if (digits === '') return '0';
  if (point <= 0) return `0.${'0'.repeat(-point)}${digits}`;
  return point >= digits.length
    ? digits.padEnd(point, '0')
    : `${digits.slice(0, point)}.${digits.slice(point)}`;
}
