import { parse } from 'pg-connection-string';
import { z } from 'zod';

const text = z.string().optional();
const wholeNumber = z.coerce.number('must be a whole number').int('must be a whole number').optional();
const oneOf = <const Choice extends string>(...choices: [Choice, ...Choice[]]) =>
  z.enum(choices, `must be one of ${choices.join(', ')}`).optional();
const unsupported = (remedy: string) => z.never(`is not supported. ${remedy}`).optional();
const tlsVersion = oneOf('TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3');

const PARAMETERS = z.object({
  host: text,
  port: text,
  dbname: text,
  user: text,
  password: text,
  options: text,
  application_name: text,
  connect_timeout: wholeNumber,
  target_session_attrs: oneOf('any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'),
  load_balance_hosts: oneOf('disable', 'random'),
  channel_binding: oneOf('disable', 'prefer', 'require'),
  sslmode: oneOf('disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full'),
  sslnegotiation: oneOf('postgres', 'direct'),
  sslrootcert: text,
  sslcrl: text,
  sslcert: text,
  sslkey: text,
  sslpassword: text,
  ssl_min_protocol_version: tlsVersion,
  ssl_max_protocol_version: tlsVersion,
  statement_timeout: wholeNumber,
  lock_timeout: wholeNumber,
  idle_in_transaction_session_timeout: wholeNumber,
  query_timeout: wholeNumber,
  // The driver would pass over the rest in silence, and connect elsewhere or less safely than was asked.
  gssencmode: oneOf('disable', 'prefer'),
  sslcertmode: oneOf('allow'),
  sslsni: oneOf('1'),
  hostaddr: unsupported('Give the address as the host'),
  require_auth: unsupported('channel_binding=require insists on SCRAM'),
  requiressl: unsupported('Use sslmode'),
  requirepeer: unsupported("Guard the socket's folder by its permissions"),
  service: unsupported('Put the settings of the service into the URL'),
  sslcrldir: unsupported('Put the lists into one file, and name it in sslcrl'),
});
const NAMES = PARAMETERS.keyof().options;

/** These tune another program's pool or sockets, and change neither where we connect nor how safely. */
const IGNORED =
  /^(schema|pgbouncer|connection_limit|(pool|socket|tcp_user)_timeout|statement_cache_size|max_(idle_)?connection_lifetime|uselibpqcompat|keepalives(_idle|_interval|_count)?|fallback_application_name|client_encoding|sslcompression|krbsrvname|gsslib|gssdelegation)$/;

const IRREGULAR_VARIABLES: Readonly<Record<string, string>> = {
  dbname: 'PGDATABASE',
  application_name: 'PGAPPNAME',
  connect_timeout: 'PGCONNECT_TIMEOUT',
};

const URL_PARTS =
  /^postgres(?:ql)?:\/\/(?:([^/]*)@)?([^/?#]*)(?:\/([^?]*))?(?:\?((?:[^&=]+=[^&]*(?:&+|$))*))?$/;

export type UrlParameters = z.infer<typeof PARAMETERS>;
export type Environment = Readonly<Record<string, string | undefined>>;

/** Query text that keeps every PG* variable away from a URL that has its host, port, user, password and sslmode. */
export const NO_VARIABLES = NAMES.filter((name) => !/^(host|port|dbname|user|password|sslmode)$/.test(name))
  .map((name) => `${name}=`)
  .join('&');

/**
 * The parameters of a URL, by libpq's names. A PG* variable gives any that the URL lacks, and an empty value in the
 * URL hides the variable. No error shows a value, since some are secret.
 */
export function readParameters(url: string, env: Environment): UrlParameters {
  const inUrl = parametersIn(url);
  const unknown = Object.keys(inUrl).find(
    (name) => !Object.hasOwn(PARAMETERS.shape, name) && !IGNORED.test(name),
  );
  if (unknown !== undefined) {
    const shown = /^\w{1,40}$/.test(unknown) ? ` "${unknown}"` : '';
    const remedy = unknown.startsWith('ssl') ? 'use sslmode=verify-full in its place' : 'leave it out';
    throw new Error(`DATABASE_URL has the unknown parameter${shown}. Check its spelling, or ${remedy}.`);
  }
  const given = NAMES.map((name) => [name, (inUrl[name] ?? env[variableFor(name)]) || undefined]);
  const { data, error } = PARAMETERS.safeParse(Object.fromEntries(given));
  if (data) return data;
  const { path, message } = error.issues[0]!;
  const name = String(path[0]);
  throw new Error(`${name in inUrl ? `${name} in DATABASE_URL` : variableFor(name)} ${message}.`);
}

function variableFor(name: string): string {
  return IRREGULAR_VARIABLES[name] ?? `PG${name.replaceAll('_', '').toUpperCase()}`;
}

/** The library takes one host, so it reads the URL once for each. */
function parametersIn(url: string): Record<string, string> {
  try {
    const [, credentials = '', hosts = '', path = '', query] = URL_PARTS.exec(url)!;
    const escaped = credentials.replace(/[ #?]|%(?![\da-f]{2})/gi, encodeURIComponent);
    const each = hosts.split(',').map((host) => parse(`postgresql://${escaped}@${host}/`));
    const parts = {
      user: each[0]!.user,
      password: each[0]!.password,
      host: each.map(({ host }) => host).join(),
      port: each.map(({ port }) => port).join(),
      dbname: decodeURIComponent(path),
    };
    return Object.fromEntries([
      ...Object.entries(parts).filter(([, value]) => value),
      ...new URLSearchParams(query),
    ]) as Record<string, string>;
  } catch {
    throw new Error(
      'DATABASE_URL must look like postgresql://user:password@host:5432/database?name=value. ' +
        'Percent-encode any / or % in the password, and put an IPv6 address in brackets.',
    );
  }
}
