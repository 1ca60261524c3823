import { isBlank, LINE_BREAK } from '../formats/line-breaks.js';
import type { LineFormat } from '../formats/reading.js';
import { uncoloured } from '../shapes/shape.js';
import { parseAccess } from './access.js';
import { parseDated, parseLevelled } from './application.js';
import { parseAuditRecord } from './auditd.js';
import { parseBalancer } from './balancers.js';
import { parseCefOrLeef } from './cef.js';
import { parseMysql, parsePostgres } from './databases.js';
import { isDeclaredTable } from './declared.js';
import { DIVIDER, STACK_TRACE } from './formats.js';
import { parseFortigate } from './fortigate.js';
import { parseLogfmt } from './logfmt.js';
import { parseSyslog } from './syslog.js';

const SAMPLE_LINES = 100;

/** The strictest come first: auditd's lines are logfmt too. One parser serves CEF and LEEF. */
const PARSERS: readonly (readonly [LineFormat, (text: string) => unknown])[] = [
  ['auditd', parseAuditRecord],
  ['postgresql', parsePostgres],
  ['mysql', parseMysql],
  ['balancer', parseBalancer],
  ['fortigate', parseFortigate],
  ['application', parseLevelled],
  ['syslog', parseSyslog],
  ['cef', parseCefOrLeef],
  ['access', parseAccess],
  ['logfmt', parseLogfmt],
  ['application', parseDated],
];

const NAME = String.raw` ?"?[\p{L}_@#][\p{L}\p{N}_.()/ -]{0,60}"?`;
const HEADER = new RegExp(`^${NAME}([,;\t|])(?:${NAME})?(?:\\1(?:${NAME})?)*$`, 'u');

/** The format of a log with a record a line, if the start of the file shows one. */
export function lineFormatOf(start: string): LineFormat | undefined {
  const all = start
    .split(LINE_BREAK, SAMPLE_LINES * 5)
    .map((text) => uncoloured(text).trimEnd())
    .filter((text) => !isBlank(text));
  if (isDeclaredTable(all)) return 'w3c';
  const lines = all
    .filter((text) => !DIVIDER.test(text) && (!STACK_TRACE.test(text) || parseLogfmt(text)))
    .slice(0, SAMPLE_LINES);
  const scores = PARSERS.map(([format, parse]) => ({
    format,
    parse,
    fits: lines.map((text) => Boolean(parse(text))),
  }));
  const count = ({ fits }: (typeof scores)[number]): number => fits.filter(Boolean).length;
  const most = Math.max(...scores.map(count));
  const best = scores.find((score) => count(score) * 2 >= most)!;
  // A table may have such lines in its cells, but it has a header above them.
  if (lines.slice(0, Math.max(0, best.fits.indexOf(true))).some((text) => HEADER.test(text.slice(0, 2000))))
    return undefined;
  // One entry may bring many lines, but a time alone in the first may be a table's title.
  return (best.fits[0] && best.parse !== parseDated) || (most > 0 && count(best) * 2 >= lines.length)
    ? best.format
    : undefined;
}
