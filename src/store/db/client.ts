import { isIP, type Socket } from 'node:net';
import type { ConnectionOptions } from 'node:tls';
import { LRUCache } from 'lru-cache';
import pg from 'pg';
import { type DatabaseUrl, type Host, readDatabaseUrl } from './url.js';

const CANCEL_MS = 5000;
/** The server's answer when pg_hba.conf has no line for a connection with TLS, or for one without. */
const NOT_LET_IN = '28000';
const WRONG_PASSWORD = '28P01';
const HAS_NO_TLS = /does not support SSL/;

/** What a session must be, for each value of `target_session_attrs`. */
const CONDITIONS: Readonly<Record<string, string>> = {
  'read-write': `current_setting('transaction_read_only') = 'off'`,
  'read-only': `current_setting('transaction_read_only') = 'on'`,
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

/** Hosts that have just let a connection time out. They are tried last, or they would use up every wait. */
const silentHosts = new LRUCache<string, true>({ max: 100, ttl: 30_000 });

export interface Client extends pg.Client {
  /** What the server greeted us with. A request to cancel must repeat them. */
  readonly processID: number;
  readonly secretKey: number;
}

/** With the methods that the driver's types leave out. */
interface Connection extends pg.Connection {
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
}

/** Connects to the first host of the URL that will do, within `waitMs` for them all. */
export async function openClient(url: string, waitMs: number, own: pg.ClientConfig): Promise<Client> {
  const target = readDatabaseUrl(url);
  const { target_session_attrs: wanted = 'any', connect_timeout: seconds = 0 } = target.parameters;
  const kinds = wanted === 'prefer-standby' ? ['standby', 'any'] : [wanted];
  const turns = kinds.flatMap((kind) => hostsInOrder(target).map((host) => ({ host, kind })));
  const deadline = performance.now() + waitMs;
  const reasons: string[] = [];
  let cause: NodeJS.ErrnoException | undefined;

  for (const [i, { host, kind }] of turns.entries()) {
    for (const ssl of isUnixSocket(host) ? [false as const] : target.encryptions) {
      const share = (deadline - performance.now()) / (i < turns.length - 1 ? 2 : 1);
      const client = newClient(target, {
        ...own,
        ...target.config,
        ...host,
        ssl: ssl && { ...ssl, host: host.host },
      });
      try {
        return await connectAs(client, kind, seconds > 0 ? Math.min(share, seconds * 1000) : share);
      } catch (error) {
        cause = error as NodeJS.ErrnoException;
        // Only the server's own answer leads to the other way, so that no mishap ends in plain text.
        if (HAS_NO_TLS.test(cause.message) && target.encryptions.at(-1) === false) continue;
        const lacksPassword = !client.password && cause.message.startsWith('SASL');
        const reason = lacksPassword ? 'it asks for a password, and the URL has none' : cause.message;
        reasons.push(`at ${nameOf(host)}: ${reason || cause.code}`);
        if (cause.code !== NOT_LET_IN) break;
      }
    }
    if (cause?.code === WRONG_PASSWORD) break;
  }
  const message = `Could not connect to PostgreSQL ${reasons.join('; then ')}.`;
  throw Object.assign(new Error(message, { cause }), { code: cause?.code });
}

/** Asks the server to stop the client's statement. It needs no free connection, and passes poolers. */
export function cancelStatement(client: Client): void {
  const { host, port } = client;
  const tls = client.ssl as unknown as ConnectionOptions | false;
  // The driver hides `key` from a spread.
  const ssl = tls && { ...tls, key: tls.key, servername: isIP(host) ? undefined : host };
  // `Client.cancel` never uses TLS.
  const connection = new pg.Connection({ ssl }) as Connection;
  const send = (): void => connection.cancel(client.processID, client.secretKey);
  connection.on('error', () => undefined).on('sslconnect', send);
  connection.on('connect', () => (ssl ? connection.requestSsl() : send()));
  // A name may stand for several servers, and the request must reach the one that has the session.
  if (isUnixSocket(client)) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, socketOf(client).remoteAddress ?? host);
  // The server hangs up. PgBouncer drops a request whose sender does so first.
  setTimeout(() => connection.stream.destroy(), CANCEL_MS).unref();
}

export function socketOf(client: pg.Client): Socket {
  return client.connection.stream as Socket;
}

function newClient({ parameters }: DatabaseUrl, config: pg.ClientConfig): Client {
  const client = new pg.Client({
    ...config,
    sslnegotiation: (config.ssl && parameters.sslnegotiation) || 'postgres',
    enableChannelBinding: Boolean(config.ssl) && parameters.channel_binding !== 'disable',
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
  });
  if (parameters.channel_binding === 'require') requireChannelBinding(client);
  // A lost connection fails the next statement. With no listener, it would also end the process.
  return client.on('error', () => undefined) as Client;
}

async function connectAs(client: Client, kind: string, waitMs: number): Promise<Client> {
  const timer = setTimeout(() => {
    silentHosts.set(nameOf(client), true);
    socketOf(client).destroy(Object.assign(new Error('timeout expired'), { code: 'ETIMEDOUT' }));
  }, waitMs);
  try {
    await client.connect();
    if (CONDITIONS[kind] && !(await client.query(`SELECT WHERE ${CONDITIONS[kind]}`)).rowCount)
      throw new Error(`the server is not ${kind}, as target_session_attrs asks`);
    return client;
  } catch (error) {
    socketOf(client).destroy();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** The driver binds when it can, but never insists. These listeners run before its own, which send the password. */
function requireChannelBinding({ connection, ssl }: pg.Client): void {
  let isBound = false;
  const refuse = (): void => {
    connection.stream.destroy();
    connection.emit(
      'error',
      new Error('channel_binding is required, but the server does not offer SCRAM over TLS'),
    );
  };
  connection
    .on('authenticationCleartextPassword', refuse)
    .on('authenticationMD5Password', refuse)
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) => {
      if (!ssl || !mechanisms.includes('SCRAM-SHA-256-PLUS')) refuse();
    })
    // The driver checks the server's signature in this message.
    .on('authenticationSASLFinal', () => (isBound = true))
    .once('readyForQuery', () => isBound || refuse());
}

function hostsInOrder({ hosts, parameters }: DatabaseUrl): Host[] {
  const isRandom = parameters.load_balance_hosts === 'random';
  return hosts
    .map((host) => ({ host, rank: Number(silentHosts.has(nameOf(host))) + (isRandom ? Math.random() : 0) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ host }) => host);
}

function isUnixSocket({ host }: Host): boolean {
  return host.startsWith('/');
}

function nameOf({ host, port }: Host): string {
  return `${host}:${port}`;
}
