import { isBlank, LINE_BREAK } from '../formats/line-breaks.js';
import type { LineFormat } from '../formats/reading.js';
import { uncoloured } from '../shapes/shape.js';
import { parseAccess } from './access.js';
import { parseDated, parseKeycloak, parseLevelled } from './application.js';
import { auditEventOf, parseAuditRecord } from './auditd.js';
import { parseBalancer, parseHaproxy } from './balancers.js';
import { parseCefOrLeef } from './cef.js';
import { parseMysql, parsePostgres, parseServerAudit } from './databases.js';
import { createDeclaredParser, isDeclaredTable } from './declared.js';
import { parseFortigate } from './fortigate.js';
import { parseLogfmt } from './logfmt.js';
import { firstThatParses, withInner, type LineParser, type Parsed } from './parsed.js';
import { parseSyslog } from './syslog.js';

interface Syntax {
  /** The lines that it parses show that a file has this format. */
  readonly shows?: LineParser;
  /** Makes the parser of one file, if that is another. It gives null for a line that is no record. */
  readonly parser?: () => (text: string) => Parsed | undefined | null;
  /** Which of the lines that do not parse belong to the entry above. */
  readonly continuation?: RegExp;
  /** Makes one record of the lines that share an `id`. */
  readonly merge?: (parts: readonly Parsed[]) => Parsed;
}

const STACK_TRACE = /^(\s|Caused by: |Traceback |[\w.$]+(Exception|Error)\b)/;
const ANY_LINE = /^/;

/** What `journalctl`, `ausearch` and MySQL's general log print between their entries. */
export const DIVIDER =
  /^(-- (Logs begin|Journal begins|Boot|Reboot|No entries)\b.*--|----|time->.*|\S+, Version: .* started with:|Tcp port: \d+ .*|Time\s+Id\s+Command\s+Argument)$/i;

/** One syslog file may hold all of these. */
const parseSyslogWithInner = withInner(parseSyslog, parseHaproxy, parseServerAudit, parseKeycloak);
const parseAnySyslog = firstThatParses(parseCefOrLeef, parseFortigate, parseSyslogWithInner);
const SYSLOG: Syntax = { parser: () => parseAnySyslog, continuation: STACK_TRACE };
const parseApplication = firstThatParses(parseLevelled, parseDated);

/** The strictest come first: auditd's lines are logfmt too. */
export const SYNTAXES: Readonly<Record<LineFormat, Syntax>> = {
  auditd: { shows: parseAuditRecord, merge: auditEventOf },
  postgresql: { shows: parsePostgres, continuation: ANY_LINE },
  mysql: { shows: parseMysql, continuation: /^(?!\d{8}\s|\d{16},)/ },
  balancer: { shows: parseBalancer },
  fortigate: { shows: parseFortigate, ...SYSLOG },
  application: { shows: parseLevelled, parser: () => parseApplication, continuation: ANY_LINE },
  syslog: { shows: parseSyslog, ...SYSLOG },
  cef: { shows: parseCefOrLeef, ...SYSLOG },
  leef: SYSLOG,
  access: { shows: parseAccess },
  logfmt: { shows: parseLogfmt, continuation: STACK_TRACE },
  w3c: { parser: createDeclaredParser },
  lines: {},
};

const SAMPLE_LINES = 100;
const NAME = String.raw` ?"?[\p{L}_@#][\p{L}\p{N}_.()/ -]{0,60}"?`;
const HEADER = new RegExp(`^${NAME}([,;\t|])(?:${NAME})?(?:\\1(?:${NAME})?)*$`, 'u');

/** The format of a log with a record a line, if the start of the file shows one. */
export function lineFormatOf(start: string): LineFormat | undefined {
  const all = start.split(LINE_BREAK, SAMPLE_LINES * 5).map((text) => uncoloured(text).trimEnd());
  const filled = all.filter((text) => !isBlank(text) && !DIVIDER.test(text));
  if (isDeclaredTable(filled)) return 'w3c';
  const lines = filled.filter((text) => !STACK_TRACE.test(text) || parseLogfmt(text)).slice(0, SAMPLE_LINES);
  const scores = [...Object.entries<Syntax>(SYNTAXES), ['application', { shows: parseDated }] as const].map(
    ([format, { shows }]) => ({ format, shows, fits: lines.filter((text) => shows?.(text)) }),
  );
  const most = Math.max(...scores.map(({ fits }) => fits.length));
  const { format, shows, fits } = scores.find((score) => score.fits.length * 2 >= most)!;
  const above = lines.slice(0, lines.indexOf(fits[0]!));
  // A table may have such lines in its cells, but it has a header above them.
  if (most === 0 || above.some((text) => HEADER.test(text.slice(0, 2000)))) return undefined;
  // One entry may bring many lines, but a time alone in the first may be a table's title.
  const isSure = (above.length === 0 && shows !== parseDated) || fits.length * 2 >= lines.length;
  return isSure ? (format as LineFormat) : undefined;
}
