import { isBlank, LINE_BREAK } from '../formats/line-breaks.js';
import type { LineFormat } from '../formats/reading.js';
import { parseAccess } from './access.js';
import { AUSEARCH_DIVIDER, parseAuditRecord } from './auditd.js';
import { parseCefOrLeef } from './cef.js';
import { parseLogfmt } from './logfmt.js';
import { parseSyslog } from './syslog.js';

const SAMPLE_LINES = 100;

/** The strictest come first: auditd's lines are logfmt too. One parser serves CEF and LEEF. */
const PARSERS: readonly (readonly [LineFormat, (text: string) => unknown])[] = [
  ['auditd', parseAuditRecord],
  ['syslog', parseSyslog],
  ['cef', parseCefOrLeef],
  ['access', parseAccess],
  ['logfmt', parseLogfmt],
];

const NAME = String.raw` ?"?[\p{L}_@#][\p{L}\p{N}_.()/ -]{0,60}"?`;
const HEADER = new RegExp(`^${NAME}([,;\t|])(?:${NAME})?(?:\\1(?:${NAME})?)*$`, 'u');

/** The format of a log with a record a line, if the start of the file shows one. */
export function lineFormatOf(start: string): LineFormat | undefined {
  const lines = start
    .split(LINE_BREAK, SAMPLE_LINES * 3)
    .filter((text) => !isBlank(text) && !AUSEARCH_DIVIDER.test(text))
    .slice(0, SAMPLE_LINES);
  const scores = PARSERS.map(([format, parse]) => ({
    format,
    fits: lines.map((text) => Boolean(parse(text))),
  }));
  const count = ({ fits }: (typeof scores)[number]): number => fits.filter(Boolean).length;
  const most = Math.max(...scores.map(count));
  const best = scores.find((score) => count(score) * 2 >= most)!;
  // A table may have such lines in its cells, but it has a header above them.
  if (lines.slice(0, Math.max(0, best.fits.indexOf(true))).some((text) => HEADER.test(text.slice(0, 2000))))
    return undefined;
  // One entry may bring many lines of a stack trace.
  return best.fits[0] || (most > 0 && count(best) * 2 >= lines.length) ? best.format : undefined;
}
