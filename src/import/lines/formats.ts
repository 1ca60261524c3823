import type { LineFormat } from '../formats/reading.js';
import { parseAccess } from './access.js';
import { parseDated, parseKeycloak, parseLevelled } from './application.js';
import { parseBalancer, parseHaproxy } from './balancers.js';
import { parseCefOrLeef } from './cef.js';
import { parseMysql, parsePostgres, parseServerAudit } from './databases.js';
import { createDeclaredParser } from './declared.js';
import { parseFortigate } from './fortigate.js';
import { parseLogfmt } from './logfmt.js';
import { firstThatParses, withInner, type LineParser } from './parsed.js';
import { parseSyslog } from './syslog.js';

interface Syntax {
  /** Makes the parser of one file. That gives null for a line that is no record. */
  readonly parser: () => (text: string) => ReturnType<LineParser> | null;
  /** Which of the lines that do not parse belong to the entry above. */
  readonly continuation?: RegExp;
}

export const STACK_TRACE = /^(\s|Caused by: |Traceback |[\w.$]+(Exception|Error)\b)/;
const ANY_LINE = /^/;

/** What `journalctl`, `ausearch` and MySQL's general log print between their entries. */
export const DIVIDER =
  /^(-- (Logs begin|Journal begins|Boot|Reboot|No entries)\b.*--|----|time->.*|\S+, Version: .* started with:|Tcp port: \d+ .*|Time\s+Id\s+Command\s+Argument)$/i;

/** One syslog file may hold all of these. */
const parseAnySyslog = firstThatParses(
  parseCefOrLeef,
  parseFortigate,
  withInner(parseSyslog, firstThatParses(parseHaproxy, parseServerAudit, parseKeycloak)),
);
const SYSLOG: Syntax = { parser: () => parseAnySyslog, continuation: STACK_TRACE };

export const SYNTAXES: Readonly<Record<Exclude<LineFormat, 'auditd'>, Syntax>> = {
  syslog: SYSLOG,
  cef: SYSLOG,
  leef: SYSLOG,
  fortigate: SYSLOG,
  access: { parser: () => parseAccess },
  balancer: { parser: () => parseBalancer },
  w3c: { parser: createDeclaredParser },
  postgresql: { parser: () => parsePostgres, continuation: ANY_LINE },
  mysql: { parser: () => parseMysql, continuation: /^(?!\d{8} )/ },
  application: { parser: () => firstThatParses(parseLevelled, parseDated), continuation: ANY_LINE },
  logfmt: { parser: () => parseLogfmt, continuation: STACK_TRACE },
  lines: { parser: () => () => undefined },
};
