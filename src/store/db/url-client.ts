import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import pg from 'pg';
import { AuthenticationRefused, guardAuthentication } from './url-authentication.js';
import { type Encryption, encryptionsFor, negotiate, openSocket, requestOf } from './url-socket.js';
import { type ConnectionSettings, type Host, readDatabaseUrl, type SessionKind } from './url.js';

const CANCEL_REQUEST = 80877102;
const CANCEL_MS = 5000;
/** The server's answer when pg_hba.conf has no line for this kind of connection, or a password is wrong. */
const NOT_AUTHORIZED = /^28/;
const SILENT_HOST_MS = 30_000;

const IS_OF_KIND: Partial<Record<SessionKind, string>> = {
  'read-write': `current_setting('transaction_read_only') = 'off'`,
  'read-only': `current_setting('transaction_read_only') = 'on'`,
  primary: 'NOT pg_is_in_recovery()',
  standby: 'pg_is_in_recovery()',
};

/** When each host last let a connection time out. It is tried last for a while, or it would use up every wait. */
const silentHosts = new Map<string, number>();

/**
 * A client that reads `connectionString` as libpq does. It opens and secures the socket itself, tries each host
 * in turn, and leaves the rest to the driver. A pool takes it as its `Client`.
 */
export class UrlClient extends pg.Client {
  declare readonly processID: number;
  declare readonly secretKey: number;
  readonly #settings: ConnectionSettings;
  readonly #config: pg.ClientConfig;
  readonly #waitMs: number;
  /** The socket that is being opened or used, beneath any TLS. */
  #socket: Socket | undefined;
  #reached: { host: Host; encryption: Encryption } | undefined;
  #ended = false;

  constructor({ connectionString = '', connectionTimeoutMillis, ...own }: pg.ClientConfig = {}) {
    const settings = readDatabaseUrl(connectionString);
    const config = { ...own, ...settings.startup, ssl: false, sslnegotiation: 'postgres' as const };
    super({ ...config, host: settings.hosts[0]!.name, port: settings.hosts[0]!.port });
    this.#settings = settings;
    this.#config = config;
    this.#waitMs = connectionTimeoutMillis || 2 ** 31 - 1;
    // A lost connection fails the next statement. Unheard, as it can be just after `connect`, it would end the process.
    this.on('error', () => undefined);
  }

  override connect(): Promise<this>;
  override connect(callback: (error: Error, client: pg.Client) => void): void;
  override connect(callback?: (error: Error, client: pg.Client) => void): Promise<this> | void {
    const connecting = this.#tryHosts().then(() => this);
    if (!callback) return connecting;
    connecting.then(
      (client) => callback(null as never, client),
      (error: Error) => callback(error, this),
    );
  }

  override end(): Promise<void>;
  override end(callback: (error: Error) => void): void;
  override end(callback?: (error: Error) => void): Promise<void> | void {
    this.#ended = true;
    if (!this.#reached) this.#socket?.destroy();
    return callback ? super.end(callback) : super.end();
  }

  /** Asks the server to stop this session's statement. It needs no free connection, and passes poolers. */
  cancel(): void {
    if (!this.#reached) return;
    const { host, encryption } = this.#reached;
    const socket = openSocket(host);
    setTimeout(() => socket.destroy(), CANCEL_MS).unref();
    negotiate(socket, host, this.#settings.tls, encryption).then(
      // PgBouncer drops a request whose sender hangs up first.
      (stream) => stream.resume().write(requestOf(CANCEL_REQUEST, this.processID, this.secretKey)),
      () => socket.destroy(),
    );
  }

  async #tryHosts(): Promise<void> {
    const { sessionKind, timeoutMs = Infinity } = this.#settings;
    const deadline = performance.now() + this.#waitMs;
    const kinds: SessionKind[] = sessionKind === 'prefer-standby' ? ['standby', 'any'] : [sessionKind];
    const hosts = inOrder(this.#settings);
    const turns = kinds.flatMap((kind) => hosts.map((host) => ({ host, kind })));
    const failures: { host: Host; error: Error }[] = [];

    for (const [i, { host, kind }] of turns.entries()) {
      const share = (deadline - performance.now()) / (i < turns.length - 1 ? 2 : 1);
      try {
        return await this.#tryHost(host, kind, Math.min(share, timeoutMs));
      } catch (error) {
        failures.push({ host, error: error as Error });
        // As in libpq, a failure to authenticate ends the search.
        if (this.#ended || error instanceof AuthenticationRefused || NOT_AUTHORIZED.test(codeOf(error)))
          break;
      }
    }
    const { error: last } = failures.pop()!;
    const others = failures.map(({ host, error }) => `${keyOf(host)}: ${error.message || codeOf(error)}`);
    if (others.length > 0) last.message = `${last.message || codeOf(last)} (and at ${others.join('; at ')})`;
    throw last;
  }

  async #tryHost(host: Host, kind: SessionKind, waitMs: number): Promise<void> {
    let timeout: Error | undefined;
    const timer = setTimeout(() => {
      silentHosts.set(keyOf(host), performance.now());
      timeout = Object.assign(new Error('timeout expired'), { code: 'ETIMEDOUT' });
      this.#socket?.destroy();
    }, waitMs);
    try {
      const [first, second] = encryptionsFor(host, this.#settings.tls);
      await this.#open(host, first!).catch(async (error: unknown) => {
        // The other way can help only if TLS failed, or if pg_hba.conf refused this way.
        const triedTls = this.connection.stream instanceof TLSSocket;
        const refused = NOT_AUTHORIZED.test(codeOf(error)) && triedTls !== (first === 'none');
        const tlsFailed = first === 'offered' && (error as Error).cause !== undefined;
        if (!second || timeout || this.#ended || !(refused || tlsFailed)) throw error;
        await this.#open(host, second).catch(() => Promise.reject(error));
      });
      await this.#requireKind(kind);
      // A name may stand for several servers, and a cancel request must reach this one.
      const address = this.#socket!.remoteAddress ?? host.address;
      const encryption = this.connection.stream instanceof TLSSocket ? 'required' : 'none';
      this.#reached = { host: { ...host, address }, encryption };
      silentHosts.delete(keyOf(host));
    } catch (error) {
      this.#reset(host);
      throw timeout ?? error;
    } finally {
      clearTimeout(timer);
    }
  }

  async #open(host: Host, encryption: Encryption): Promise<void> {
    this.#reset(host);
    this.#socket = openSocket(host);
    const stream = await negotiate(this.#socket, host, this.#settings.tls, encryption);
    const enableChannelBinding = stream instanceof TLSSocket && this.#settings.channelBinding !== 'disable';
    // The driver asks its stream to connect, and this one already has.
    Object.assign(stream, { connect: () => process.nextTick(() => stream.emit('connect')) });
    Object.assign(this, { enableChannelBinding });
    Object.assign(this.connection, { stream });
    const requireProof = guardAuthentication(this.connection, this.#settings);
    await super.connect();
    requireProof();
  }

  async #requireKind(kind: SessionKind): Promise<void> {
    if (!IS_OF_KIND[kind]) return;
    const { rowCount } = await this.query(`SELECT WHERE ${IS_OF_KIND[kind]}`);
    if (!rowCount) throw new Error(`the server is not ${kind}, as target_session_attrs asks`);
  }

  /** The driver connects a client only once, so each attempt starts with the state of a new one. */
  #reset({ name: host, port }: Host): void {
    this.connection.removeAllListeners().on('error', () => undefined);
    this.#socket?.destroy();
    const fresh = new pg.Client({ ...this.#config, host, port });
    const state = Object.entries(fresh).filter(([name]) => !/^_(events|maxListeners)/.test(name));
    Object.assign(this, Object.fromEntries(state), { password: fresh.password });
    // The last attempt may still be hashing its password, and then answers on this connection, which is not open.
    this.connection.on('error', () => undefined).stream.on('error', () => undefined);
  }
}

function inOrder({ hosts, shuffled }: ConnectionSettings): Host[] {
  const isSilent = (host: Host): boolean =>
    performance.now() - (silentHosts.get(keyOf(host)) ?? -Infinity) < SILENT_HOST_MS;
  return hosts
    .map((host) => ({ host, rank: Number(isSilent(host)) + (shuffled ? Math.random() : 0) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ host }) => host);
}

function keyOf({ address, port }: Host): string {
  return `${address}:${port}`;
}

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? '';
}
