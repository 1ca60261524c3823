import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { connect, isIP, type Socket } from 'node:net';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { checkServerIdentity, type ConnectionOptions, connect as connectTls } from 'node:tls';
import type { Host, TlsSettings } from './url.js';

const SSL_REQUEST = 80877103;

/** One way to open a socket. With `offered`, it stays plain if the server has no TLS. */
export type Encryption = 'none' | 'offered' | 'required';

/** The ways that an sslmode allows, in the order to try them. */
export function encryptionsFor(host: Host, { mode }: TlsSettings): Encryption[] {
  if (isLocalSocket(host) || mode === 'disable') return ['none'];
  if (mode === 'allow') return ['none', 'required'];
  return mode === 'prefer' ? ['offered', 'none'] : ['required'];
}

/** A message of the kind that comes before a session: its length, and then whole numbers. */
export function requestOf(...numbers: number[]): Buffer {
  const request = Buffer.alloc(4 + 4 * numbers.length);
  [request.length, ...numbers].forEach((number, i) => request.writeInt32BE(number, 4 * i));
  return request;
}

export function openSocket(host: Host): Socket {
  const socket = isLocalSocket(host)
    ? connect(`${host.address}/.s.PGSQL.${host.port}`)
    : connect(host.port, host.address);
  // Whoever waits on it hears of an error too. Unheard, one would end the process.
  return socket.on('error', () => undefined).setNoDelay();
}

/** Waits for a new socket to connect, and gives the one to speak on. Nothing secret has been sent by then. */
export async function negotiate(
  socket: Socket,
  host: Host,
  tls: TlsSettings,
  encryption: Encryption,
): Promise<Socket> {
  await next(socket, 'connect');
  if (encryption === 'none') return socket;
  if (!tls.direct) {
    socket.write(requestOf(SSL_REQUEST));
    // Exactly one byte, so that nothing can be slipped in ahead of the handshake.
    const answer = String(await next(socket, 'data'));
    if (answer === 'N' && encryption === 'offered') return socket;
    if (answer === 'N') throw new Error('the server has no TLS, and the URL requires it');
    if (answer !== 'S') throw new Error('the server did not answer the request for TLS as PostgreSQL does');
  }
  const secure = connectTls({ ...tlsOptions(host, tls), socket }).on('error', () => undefined);
  await next(secure, 'secureConnect').catch((cause: Error) => {
    secure.destroy();
    throw new Error(`TLS failed (${cause.message}). Check sslmode and sslrootcert`, { cause });
  });
  return secure;
}

function isLocalSocket(host: Host): boolean {
  return host.address.startsWith('/');
}

async function next(socket: Socket, event: string): Promise<unknown> {
  const waited = new AbortController();
  const closed = once(socket, 'close', waited).then(() => {
    throw new Error('the server closed the connection');
  });
  try {
    return (await Promise.race([once(socket, event, waited), closed]))[0];
  } finally {
    waited.abort();
  }
}

/** The files are read for each connection, so that renewed certificates need no restart. */
function tlsOptions({ name }: Host, tls: TlsSettings): ConnectionOptions {
  const { mode, files, passphrase, minVersion, maxVersion } = tls;
  const ca = files.sslrootcert === 'system' ? undefined : readFile(tls, 'sslrootcert', 'root.crt');
  const crl = readFile(tls, 'sslcrl', 'root.crl')?.match(/-----BEGIN[^]+?-----END[^\n]+/g);
  if (crl === null) throw new Error('the file of sslcrl holds no list in PEM');
  const cert = tls.sendsCertificate ? readFile(tls, 'sslcert', 'postgresql.crt') : undefined;
  // Anyone can get a certificate from a public authority, so there only the name proves anything.
  const checksName = mode === 'verify-full' || (mode === 'verify-ca' && ca === undefined);
  return {
    ca,
    crl,
    cert,
    key: cert && readFile(tls, 'sslkey', 'postgresql.key'),
    passphrase,
    minVersion,
    maxVersion,
    servername: tls.sendsName && !isIP(name) ? name : '',
    ALPNProtocols: ['postgresql'],
    rejectUnauthorized: checksName || ca !== undefined,
    checkServerIdentity: (_name, certificate) =>
      checksName ? checkServerIdentity(name, certificate) : undefined,
  };
}

function readFile(
  tls: TlsSettings,
  keyword: keyof TlsSettings['files'],
  usualName: string,
): string | undefined {
  const named = tls.files[keyword];
  const file = named ?? usualFile(usualName);
  try {
    return file && readFileSync(file, 'utf8');
  } catch (cause) {
    throw new Error(
      `could not read ${file}, the file of ${keyword} (${(cause as NodeJS.ErrnoException).code})`,
      {
        cause,
      },
    );
  }
}

function usualFile(name: string): string | undefined {
  try {
    const file = process.env.APPDATA
      ? join(process.env.APPDATA, 'postgresql', name)
      : join(homedir(), '.postgresql', name);
    return existsSync(file) ? file : undefined;
  } catch {
    // A container's user may have no home.
    return undefined;
  }
}
