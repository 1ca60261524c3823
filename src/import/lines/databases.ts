import { POSTGRESQL } from '../shapes/databases.js';
import { isZero } from '../shapes/outcome.js';
import { address, captured, words, type Shape } from '../shapes/shape.js';
import { byPattern, firstThatParses, recordOf, type Parsed } from './parsed.js';

const parsePostgresLine = byPattern(
  POSTGRESQL,
  /^(?:< ?|\[\d+] |\[)?(?<time>\d{4}-\d\d-\d\d [\d:.]+ (?:[A-Z]{2,5}|[+-]\d\d(?::?\d\d)?))(?<prefix>.{1,400}?)(?<![A-Za-z\d])(?<error_severity>LOG|ERROR|FATAL|PANIC|WARNING|NOTICE|INFO|DEBUG\d?|DETAIL|HINT|STATEMENT|CONTEXT|QUERY|LOCATION): +(?<message>.*)/s,
);

/** What people put in `log_line_prefix`: Debian's `user@database`, RDS's `host(port):`, or pgBadger's `user=`. */
const IN_PREFIX = Object.entries({
  user_name: /\b(?:user|usr)=([^,\s]*)|([^\s:,]+)@/,
  database_name: /\b(?:db|database)=([^,\s]*)|@([^\s:,@]+)(?![^\s:,]|.*\b(?:db|database)=)/,
  remote_host: /\b(?:client|host|remote)=([^,\s(]*)|[\s:]([\w.-]+)\(\d+\)|\b(\d+\.\d+\.\d+\.\d+)\b/,
  process_id: /\[(\d+)[\]-]/,
});

export function parsePostgres(text: string): Parsed | undefined {
  const parsed = parsePostgresLine(text);
  if (!parsed) return undefined;
  const { prefix, ...record } = parsed.record;
  const parts = recordOf(IN_PREFIX.map(([key, part]) => [key, captured(prefix, part)]));
  return { ...parsed, record: { ...record, ...parts } };
}

const ESCAPES: Readonly<Record<string, string>> = { n: '\n', t: '\t', r: '\r' };
const unescaped = (text: string): string =>
  text.replace(/\\(.)/g, (_, sign: string) => ESCAPES[sign] ?? sign);

const MYSQL: Shape = {
  name: 'MySQL and MariaDB',
  fields: {
    message: (get) => get('message') ?? (get('statement') && unescaped(words(get('statement')))),
    actor: 'user',
    action: (get) => get('operation') ?? 'Connect',
    source: (get) => address(get('client')),
    status: 'code',
    outcome: (get) =>
      get('denied') ? false : (isZero(get('code')) ?? (get('operation') === 'Connect' || undefined)),
    target: (get) => (/CONNECT$/.test(String(get('operation'))) ? get('database') : get('object|database')),
  },
};

/** The message of a failed sign-in, in the error log or the general one. */
export const parseAccessDenied = byPattern(
  MYSQL,
  /^(?<message>(?:\[[\w-]+] )*(?<denied>Access denied) for user '(?<user>[^']*)'@'(?<client>[^']*)'.*)/s,
);

/** MariaDB's server_audit. Aurora writes its time in microseconds, and through syslog it has none. */
export const parseServerAudit = byPattern(
  MYSQL,
  /^(?:(?<time>\d{8} [ \d]?\d:\d\d:\d\d|\d{16}),)?(?<host>[^,\s]*),(?<user>[^,]*),(?<client>[^,]*),(?<connection>\d+),(?<query>\d+),(?<operation>\w*CONNECT|CHANGEUSER|QUERY\w*|READ|WRITE|CREATE|ALTER|DROP|RENAME),(?<database>[^,]*),(?:'(?<statement>.*)'|(?<object>[^,]*)),(?<code>\d*)(?:,|$)/s,
);

const parseGeneralLog = byPattern(
  MYSQL,
  /^(?<time>\d{4}-\S{20,32})\s+(?<connection>\d+) (?<operation>Connect)\s+(?<message>(?<denied>Access denied)?(?: for user ')?(?<user>[^@']*)'?@'?(?<client>[^\s']*).*)/s,
  /^(?<time>\d{4}-\S{20,32})\s+(?<connection>\d+) (?<operation>[A-Z][a-z]+(?: \w+)?)(?:\t(?<message>.*)|$)/s,
);

export const parseMysql = firstThatParses(parseServerAudit, parseGeneralLog);
