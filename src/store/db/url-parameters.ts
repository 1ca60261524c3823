/** The keywords of libpq that a URL may set, each with the variable that stands in when it does not. */
const KEYWORDS = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  dbname: 'PGDATABASE',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  options: 'PGOPTIONS',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  load_balance_hosts: 'PGLOADBALANCEHOSTS',
  channel_binding: 'PGCHANNELBINDING',
  require_auth: 'PGREQUIREAUTH',
  sslmode: 'PGSSLMODE',
  requiressl: 'PGREQUIRESSL',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslrootcert: 'PGSSLROOTCERT',
  sslcrl: 'PGSSLCRL',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  sslpassword: '',
  sslcertmode: 'PGSSLCERTMODE',
  sslsni: 'PGSSLSNI',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  gssencmode: 'PGGSSENCMODE',
  client_encoding: '',
  // Refused when they are set.
  service: 'PGSERVICE',
  sslcrldir: 'PGSSLCRLDIR',
  requirepeer: 'PGREQUIREPEER',
  passfile: '',
  replication: '',
  sslidentity: '',
  // Not libpq's, but URLs that are shared with node-postgres and Prisma have them.
  ssl: '',
  sslaccept: '',
  statement_timeout: '',
  lock_timeout: '',
  idle_in_transaction_session_timeout: '',
  query_timeout: '',
} as const;

/** They tune another program's pool or sockets, and change neither where we connect nor how safely. */
const IGNORED =
  /^(schema|pgbouncer|connection_limit|(pool|socket|tcp_user)_timeout|statement_cache_size|max_(idle_)?connection_lifetime|uselibpqcompat|keepalives(_idle|_interval|_count)?|fallback_application_name|sslcompression|krbsrvname|gsslib|gssdelegation)$/;

const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^/:]*)(?::([^/]*))?@)?([^/?]*)(?:\/([^?]*))?(?:\?(.*))?$/s;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/;

export type Keyword = keyof typeof KEYWORDS;
export type Environment = Readonly<Record<string, string | undefined>>;

export interface Parameters {
  /** Undefined when it is unset or empty. An empty value in the URL still hides the variable. */
  get(keyword: Keyword): string | undefined;
  /** Names the parameter or the variable that it came from. It never shows a value: some are secret. */
  refuse(keyword: Keyword, problem: string): never;
}

/** Query text that keeps every PG* variable away from a URL that has its host, port, user and password. */
export const NO_VARIABLES = Object.entries(KEYWORDS)
  .filter(([keyword, variable]) => variable && !/^(host|port|dbname|user|password|sslmode)$/.test(keyword))
  .map(([keyword]) => `${keyword}=`)
  .join('&');

export function readParameters(url: string, env: Environment): Parameters {
  const given = parametersIn(url);
  const isGiven = (keyword: Keyword): boolean => given.has(keyword) || !KEYWORDS[keyword];
  return {
    get: (keyword) => (isGiven(keyword) ? given.get(keyword) : env[KEYWORDS[keyword]]) || undefined,
    refuse(keyword, problem) {
      throw new Error(`${isGiven(keyword) ? `${keyword} in DATABASE_URL` : KEYWORDS[keyword]} ${problem}.`);
    },
  };
}

function parametersIn(url: string): Map<string, string> {
  const [whole, user, password, authority = '', dbname, query = ''] = URL_PARTS.exec(url) ?? [];
  const hosts = authority.split(',').map((text) => HOST_AND_PORT.exec(text));
  if (whole === undefined || hosts.includes(null)) {
    throw new Error(
      'DATABASE_URL must look like postgresql://user:password@host:5432/database. ' +
        'Percent-encode any / or % in the password, and put an IPv6 address in brackets.',
    );
  }
  const host = hosts.map((parts) => parts![1] ?? parts![2]).join();
  const port = hosts.map((parts) => parts![3]).join();
  const given = new Map<string, string>();
  for (const [name, text] of Object.entries({ user, password, host, port, dbname })) {
    if (text) given.set(name, decode(text));
  }

  for (const pair of query.split('&').filter(Boolean)) {
    const [, written, text] = /^([^=]*)=(.*)$/s.exec(pair) ?? [];
    if (text === undefined) throw new Error('DATABASE_URL has a parameter with no "=".');
    const name = decode(written!);
    if (IGNORED.test(name)) continue;
    if (!Object.hasOwn(KEYWORDS, name)) {
      const shown = /^\w{1,40}$/.test(name) ? ` "${name}"` : '';
      throw new Error(`DATABASE_URL has the unknown parameter${shown}. Check its spelling, or leave it out.`);
    }
    // To libpq a plus is a plus. But `-c+name=value` means nothing to a server, and node-postgres read a space.
    given.set(name, decode(name === 'options' ? text.replace(/(?<=^-c|\+-c)\+|\+(?=-[c-])/g, ' ') : text));
  }
  return given;
}

/** A percent sign that begins no escape stands for itself, as it always has in our URLs. */
function decode(text: string): string {
  const decoded = text.replace(/(%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll('%', ''), 'hex').toString(),
  );
  if (decoded.includes('\0')) throw new Error('DATABASE_URL cannot hold %00.');
  return decoded;
}
