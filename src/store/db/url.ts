import { existsSync, readFileSync } from 'node:fs';
import { homedir, userInfo } from 'node:os';
import { join } from 'node:path';
import type { ConnectionOptions } from 'node:tls';
import type pg from 'pg';
import { parse } from 'pg-connection-string';
import { type Environment, readParameters, type UrlParameters } from './url-parameters.js';

export interface Host {
  /** A path is the folder of a Unix socket. */
  readonly host: string;
  readonly port: number;
}

export interface DatabaseUrl {
  readonly parameters: UrlParameters;
  readonly hosts: readonly Host[];
  /** The ways to connect that `sslmode` allows, in the order to try them. False is without TLS. */
  readonly encryptions: readonly (ConnectionOptions | false)[];
  /** What the driver needs besides a host and one of those ways. */
  readonly config: pg.ClientConfig;
}

/** Reads the certificate files too, so that a connection made after their renewal has the new ones. */
export function readDatabaseUrl(url: string, env: Environment = process.env): DatabaseUrl {
  const parameters = readParameters(url, env);
  const { user = userInfo().username, dbname = user, application_name } = parameters;
  return {
    parameters,
    hosts: hostsOf(parameters),
    encryptions: encryptionsOf(parameters, env),
    config: {
      user,
      database: dbname,
      password: parameters.password,
      // Given nothing, the driver would read the variable that the URL has hidden.
      options: parameters.options ?? (env.PGOPTIONS && ' '),
      ...(application_name && { application_name }),
      statement_timeout: parameters.statement_timeout,
      lock_timeout: parameters.lock_timeout,
      idle_in_transaction_session_timeout: parameters.idle_in_transaction_session_timeout,
      query_timeout: parameters.query_timeout,
    },
  };
}

function hostsOf({ host = '', port = '' }: UrlParameters): Host[] {
  const hosts = host.split(',');
  const ports = port.split(',').map((text) => Number(text || 5432));
  const isValid = ports.every((each) => Number.isInteger(each) && each >= 1 && each <= 65_535);
  if (!isValid || (ports.length !== 1 && ports.length !== hosts.length))
    throw new Error('DATABASE_URL must have one port, or one for each host, from 1 to 65535.');
  return hosts.map((name, i) => ({ host: name || 'localhost', port: ports[i] ?? ports[0]! }));
}

function encryptionsOf(parameters: UrlParameters, env: Environment): DatabaseUrl['encryptions'] {
  const { sslrootcert, sslmode = sslrootcert === 'system' ? 'verify-full' : 'prefer' } = parameters;
  if (sslrootcert === 'system' && sslmode !== 'verify-full')
    throw new Error('sslrootcert=system trusts every public authority, so it needs sslmode=verify-full.');
  if (parameters.sslnegotiation === 'direct' && !/^(require|verify)/.test(sslmode))
    throw new Error('sslnegotiation=direct needs sslmode=require or more.');
  if (sslmode === 'disable') return [false];
  const tls = tlsOptions({ ...parameters, sslmode: sslmode === 'allow' ? 'prefer' : sslmode }, env);
  return sslmode === 'allow' ? [false, tls] : sslmode === 'prefer' ? [tls, false] : [tls];
}

function tlsOptions(parameters: UrlParameters, env: Environment): ConnectionOptions {
  // Where libpq looks for a file that is not named. A root certificate there makes `require` check the server's.
  const folder = env.APPDATA ? join(env.APPDATA, 'postgresql') : join(homedir(), '.postgresql');
  const usual = (name: string): string => (existsSync(join(folder, name)) ? join(folder, name) : '');
  const { sslcert = usual('postgresql.crt'), sslkey = usual('postgresql.key') } = parameters;
  const { sslrootcert: root = usual('root.crt'), sslcrl = usual('root.crl') } = parameters;
  const sslrootcert = root === 'system' ? '' : root;
  // Anyone can get a certificate from a public authority, so with those only the name proves anything.
  const sslmode = parameters.sslmode === 'verify-ca' && !sslrootcert ? 'verify-full' : parameters.sslmode!;
  const query = new URLSearchParams({ sslmode, sslrootcert, sslcert, sslkey });
  try {
    return {
      ...(parse(`postgresql://?${query}`, { useLibpqCompat: true }).ssl as ConnectionOptions),
      crl: sslcrl ? readFileSync(sslcrl, 'utf8').split(/(?=-----BEGIN)/) : undefined,
      passphrase: parameters.sslpassword,
      minVersion: parameters.ssl_min_protocol_version,
      maxVersion: parameters.ssl_max_protocol_version,
    };
  } catch (cause) {
    const { path, code } = cause as NodeJS.ErrnoException;
    throw new Error(`The database's TLS settings name a file that we could not read: ${path} (${code}).`, {
      cause,
    });
  }
}
