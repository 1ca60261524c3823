import { isIP } from 'node:net';
import { userInfo } from 'node:os';
import type { SecureVersion } from 'node:tls';
import type pg from 'pg';
import { type Environment, type Keyword, type Parameters, readParameters } from './url-parameters.js';

const SSL_MODES = ['prefer', 'disable', 'allow', 'require', 'verify-ca', 'verify-full'] as const;
const SESSION_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;
const AUTH_METHODS = ['none', 'password', 'md5', 'scram-sha-256', 'gss', 'sspi', 'oauth'];
const TLS_VERSIONS = ['TLSv1.2', 'TLSv1.3', 'TLSv1', 'TLSv1.1'] as const;
const DRIVER_TIMEOUTS = [
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
] as const;

const UNSUPPORTED: Partial<Record<Keyword, string>> = {
  service: 'Put the settings of the service into the URL',
  passfile: 'Name the file in PGPASSFILE',
  sslcrldir: 'Put the lists into one file, and name it in sslcrl',
  requirepeer: "Guard the socket's folder by its permissions",
  replication: 'Leave it out',
  sslidentity: 'Use sslcert and sslkey',
};

export type SessionKind = (typeof SESSION_KINDS)[number];

export interface Host {
  /** What a certificate must name. A path is the folder of a Unix socket. */
  readonly name: string;
  /** Where to connect. */
  readonly address: string;
  readonly port: number;
}

export interface TlsSettings {
  readonly mode: (typeof SSL_MODES)[number];
  readonly direct: boolean;
  readonly sendsName: boolean;
  readonly sendsCertificate: boolean;
  readonly files: Readonly<Record<'sslrootcert' | 'sslcrl' | 'sslcert' | 'sslkey', string | undefined>>;
  readonly passphrase: string | undefined;
  readonly minVersion: SecureVersion;
  readonly maxVersion: SecureVersion;
}

export interface ConnectionSettings {
  readonly hosts: readonly Host[];
  readonly shuffled: boolean;
  readonly sessionKind: SessionKind;
  /** For each host. */
  readonly timeoutMs: number | undefined;
  readonly tls: TlsSettings;
  readonly channelBinding: 'prefer' | 'disable' | 'require';
  readonly authMethods: readonly string[];
  /** What the driver sends once it has a socket. */
  readonly startup: pg.ClientConfig;
}

/** Reads a URL and the PG* variables as libpq does. Whatever cannot be honoured is refused, with the reason. */
export function readDatabaseUrl(url: string, env: Environment = process.env): ConnectionSettings {
  const given = readParameters(url, env);
  for (const [keyword, remedy] of Object.entries(UNSUPPORTED) as [Keyword, string][]) {
    if (given.get(keyword)) given.refuse(keyword, `is not supported. ${remedy}`);
  }
  if (oneOf(given, 'gssencmode', ['prefer', 'disable', 'require']) === 'require')
    given.refuse('gssencmode', 'asks for GSSAPI, which is not supported. Use sslmode=verify-full');
  if (!/^(utf-?8|unicode|auto)$/i.test(given.get('client_encoding') ?? 'auto'))
    given.refuse('client_encoding', 'must be UTF8');

  const tls = tlsOf(given);
  const channelBinding = oneOf(given, 'channel_binding', ['prefer', 'disable', 'require']);
  if (channelBinding === 'require' && tls.mode === 'disable')
    given.refuse('channel_binding', 'needs TLS, but sslmode is disable');
  const seconds = wholeNumber(given, 'connect_timeout') ?? 0;
  const user = given.get('user') ?? userInfo().username;
  return {
    hosts: hostsOf(given, tls),
    shuffled: oneOf(given, 'load_balance_hosts', ['disable', 'random']) === 'random',
    sessionKind: oneOf(given, 'target_session_attrs', SESSION_KINDS),
    timeoutMs: seconds > 0 ? seconds * 1000 : undefined,
    tls,
    channelBinding,
    authMethods: authMethodsOf(given),
    startup: {
      user,
      database: given.get('dbname') ?? user,
      password: given.get('password'),
      // Given nothing, the driver would read the variable that the URL has hidden.
      options: given.get('options') ?? (env.PGOPTIONS && ' '),
      ...(given.get('application_name') && { application_name: given.get('application_name') }),
      ...Object.fromEntries(DRIVER_TIMEOUTS.map((keyword) => [keyword, wholeNumber(given, keyword)])),
    },
  };
}

function hostsOf(given: Parameters, tls: TlsSettings): Host[] {
  const [names, addresses, ports = ['']] = (['host', 'hostaddr', 'port'] as const).map((keyword) =>
    given.get(keyword)?.split(','),
  );
  const { length } = names ?? addresses ?? [''];
  if (addresses && addresses.length !== length)
    given.refuse('hostaddr', 'must have an address for each host');
  if (ports.length !== 1 && ports.length !== length)
    given.refuse('port', 'must be one, or one for each host');

  return Array.from({ length }, (_, i) => {
    const [name, address, port] = [names?.[i], addresses?.[i], (ports[i] ?? ports[0]) || '5432'];
    if (!/^\d+$/.test(port) || +port < 1 || +port > 65_535) given.refuse('port', 'must be from 1 to 65535');
    if (address && !isIP(address)) given.refuse('hostaddr', 'must be an IP address');
    if (name?.startsWith('@')) given.refuse('host', 'is an abstract socket, which is not supported');
    if (address && !name && tls.mode === 'verify-full')
      given.refuse('hostaddr', 'needs a host too, whose name sslmode=verify-full can check');
    return { name: name || address || 'localhost', address: address || name || 'localhost', port: +port };
  });
}

function tlsOf(given: Parameters): TlsSettings {
  const mode = sslModeOf(given);
  const direct = oneOf(given, 'sslnegotiation', ['postgres', 'direct']) === 'direct';
  if (direct && !/^(require|verify)/.test(mode))
    given.refuse('sslnegotiation', 'needs sslmode=require or more');
  if (given.get('sslrootcert') === 'system' && mode !== 'verify-full')
    given.refuse('sslrootcert', 'trusts every public authority, so it needs sslmode=verify-full');
  const minVersion = oneOf(given, 'ssl_min_protocol_version', TLS_VERSIONS);
  const maxVersion = oneOf(given, 'ssl_max_protocol_version', TLS_VERSIONS, 'TLSv1.3');
  if (maxVersion < minVersion) given.refuse('ssl_max_protocol_version', 'is below the least version');
  return {
    mode,
    direct,
    sendsName: oneOf(given, 'sslsni', ['1', '0']) === '1',
    sendsCertificate: oneOf(given, 'sslcertmode', ['allow', 'disable']) === 'allow',
    files: {
      sslrootcert: given.get('sslrootcert'),
      sslcrl: given.get('sslcrl'),
      sslcert: given.get('sslcert'),
      sslkey: given.get('sslkey'),
    },
    passphrase: given.get('sslpassword'),
    minVersion,
    maxVersion,
  };
}

/** Where two parameters disagree, the safer one wins. */
function sslModeOf(given: Parameters): TlsSettings['mode'] {
  const ssl = oneOf(given, 'ssl', ['', 'true', '1', 'no-verify', 'false', '0']);
  const wantsTls = ssl === 'true' || ssl === '1';
  const strict = oneOf(given, 'sslaccept', ['accept_invalid_certs', 'strict']) === 'strict';
  if (strict) return 'verify-full';
  if (given.get('sslmode') === 'no-verify') return 'require';
  if (given.get('sslmode')) {
    const mode = oneOf(given, 'sslmode', SSL_MODES);
    return (wantsTls || ssl === 'no-verify') && !/^(require|verify)/.test(mode) ? 'require' : mode;
  }
  // To node-postgres and JDBC, `ssl=true` asks for a checked certificate.
  if (wantsTls || given.get('sslrootcert') === 'system') return 'verify-full';
  if (ssl === 'no-verify' || given.get('requiressl') === '1') return 'require';
  return ssl === '' ? 'prefer' : 'disable';
}

function authMethodsOf(given: Parameters): string[] {
  const listed = given.get('require_auth')?.split(',');
  if (!listed) return AUTH_METHODS;
  const not = listed[0]!.startsWith('!') ? '!' : '';
  if (!listed.every((item) => AUTH_METHODS.some((method) => not + method === item)))
    given.refuse('require_auth', `must list some of ${AUTH_METHODS.join(', ')}, with ! before all or none`);
  return AUTH_METHODS.filter((method) => listed.includes(not + method) === !not);
}

function oneOf<const Choice extends string>(
  given: Parameters,
  keyword: Keyword,
  choices: readonly Choice[],
  fallback: Choice = choices[0]!,
): Choice {
  const value = given.get(keyword) ?? fallback;
  return (
    choices.find((choice) => choice === value) ??
    given.refuse(keyword, `must be one of ${choices.filter(Boolean).join(', ')}`)
  );
}

function wholeNumber(given: Parameters, keyword: Keyword): number | undefined {
  const text = given.get(keyword);
  if (text === undefined) return undefined;
  return /^-?\d{1,9}$/.test(text) ? Number(text) : given.refuse(keyword, 'must be a whole number');
}
