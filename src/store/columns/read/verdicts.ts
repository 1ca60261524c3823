import type { Range } from '../../events/range.js';
import type { Codes } from '../format.js';
import { isRun, MAX_ROWS, type Rows } from '../rows.js';
import type { Templates } from '../templates.js';
import type { Texts } from '../texts.js';

/** What is known of a condition on a value. A list of verdicts has one for each code of a column. */
export const UNTESTED = 0;
export const NO = 1;
export const MAYBE = 2;
export const YES = 3;

/** Ways to set many verdicts at once. Each may leave some untested. */
export interface QuickTests {
  readonly testValues?: (values: Texts, verdicts: Uint8Array) => void;
  readonly testTemplates?: (templates: Templates, verdicts: Uint8Array) => void;
  /** It goes on from what `testTemplates` has set. */
  readonly testVariables?: (templates: Templates, variables: string, verdicts: Uint8Array) => void;
}

const kept = new Uint16Array(MAX_ROWS);

/** The place of the first of some rows, from one on, whose value is untested. It is their number if there is none. */
export function nextUntested(codes: Codes, verdicts: Uint8Array, rows: Rows, from: number): number {
  let at = from;
  while (at < rows.length && verdicts[codes[rows[at]!]!] !== UNTESTED) at++;
  return at;
}

/** The rows whose verdict is at least `least`, or with `negated` the others. It uses the verdicts up. */
export function keepRows(
  codes: Codes,
  verdicts: Uint8Array,
  rows: Rows,
  least: number,
  negated: boolean,
): Rows {
  const flip = Number(negated);
  for (let code = 0; code < verdicts.length; code++)
    verdicts[code] = ((least - 1 - verdicts[code]!) >>> 31) ^ flip;
  const count = isRun(rows)
    ? keepOfRun(codes, verdicts, rows[0]!, rows[0]! + rows.length)
    : keepOf(codes, verdicts, rows);
  return count === rows.length ? rows : kept.slice(0, count);
}

/** The rows whose times lie in a span, or with `negated` the others. */
export function keepTimes(
  codes: Codes,
  times: Float64Array,
  rows: Rows,
  { from, to }: Range,
  negated: boolean,
): Rows {
  const into = kept;
  let count = 0;
  for (let i = 0; i < rows.length; i++) {
    const code = codes[rows[i]!]!;
    if ((code !== 0 && times[code - 1]! >= from && times[code - 1]! < to) !== negated)
      into[count++] = rows[i]!;
  }
  return count === rows.length ? rows : kept.slice(0, count);
}

// These two are most of a long search's time. They do not branch on the verdicts, which are 0 or 1.
function keepOfRun(codes: Codes, isKept: Uint8Array, from: number, to: number): number {
  const into = kept;
  let count = 0;
  for (let row = from; row < to; row++) {
    into[count] = row;
    count += isKept[codes[row]!]!;
  }
  return count;
}

function keepOf(codes: Codes, isKept: Uint8Array, rows: Rows): number {
  const into = kept;
  let count = 0;
  for (let i = 0; i < rows.length; i++) count += isKept[codes[(into[count] = rows[i]!)]!]!;
  return count;
}
