import { DEFAULT_LOG } from '../names.js';
import { createCredential, type TokenSource } from './credential.js';
import type { EventFields } from './event.js';
import { log, type Logged, type LogOptions } from './log.js';
import { createProving, type VerifiedEvent } from './verify/proving.js';
import { search, type Search, type SearchOptions } from './search.js';
import { createSocketPool } from './tail/socket-pool.js';
import { tailSource } from './tail/source.js';
import { startTail, type Tail, type TailOptions } from './tail/tail.js';
import { createRequest, endpointOf, type Request } from './transport.js';
import type { Trust, TrustStore } from './verify/verify.js';

export { AuditError, type ErrorCode } from '../errors.js';
export { ProofError } from '../proof/note.js';
export type { TokenSource } from './credential.js';
export type { AuditEvent, EventFields, Restriction } from './event.js';
export type { Logged, LogOptions } from './log.js';
export type { VerifiedEvent } from './verify/proving.js';
export type { Search, SearchOptions, SearchPage } from './search.js';
export type { Tail, TailOptions, TailState } from './tail/tail.js';
export type { RequestOptions } from './transport.js';
export { createSigner, type Signer } from './verify/signer.js';
export type { Trust, TrustStore, Verdict, Verification } from './verify/verify.js';

export interface ClientOptions {
  /** The server's base URL, such as `http://127.0.0.1:4000`. */
  readonly url: string | URL;
  readonly token: TokenSource;
  /** The log of each call that names none. */
  readonly log?: string;
  /** How often `log`, `search` and queries try again after `UNAVAILABLE` or a network fault. */
  readonly retries?: number;
  /** How long one HTTP attempt may take. */
  readonly timeoutMs?: number;
  /** A socket that is silent for this long is pinged. After three times as long it is replaced. */
  readonly keepAliveMs?: number;
  /** Keeps each log's verifier key and last checkpoint. Left out: in memory. */
  readonly trust?: TrustStore;
}

type Events = EventFields | readonly EventFields[];
type Verifying = { readonly verify: true | Trust };

export interface Client {
  readonly request: Request;
  /** Appends all of the events or none, once, and resolves when they are durable. */
  log(events: Events, options: LogOptions & Verifying): Promise<Logged<VerifiedEvent>>;
  log(events: Events, options?: LogOptions): Promise<Logged>;
  search(query: string, options: SearchOptions & Verifying): Search<VerifiedEvent>;
  search(query?: string, options?: SearchOptions): Search;
  /** Starts at once. It gives each new match once and in log order, until it is closed or refused for good. */
  tail(options?: TailOptions): Tail;
}

export function createClient(options: ClientOptions): Client {
  const { log: defaultLog = DEFAULT_LOG, retries = 10, timeoutMs = 60_000, keepAliveMs = 5000 } = options;
  const endpoint = endpointOf(options.url);
  const credential = createCredential(options.token);
  const request = createRequest({ endpoint, credential, retries, timeoutMs });
  const subscribe = createSocketPool(endpoint, credential, keepAliveMs);
  const proving = createProving(request, options.trust);
  const complete = <Call extends LogOptions | SearchOptions>(call: Call) => ({
    ...call,
    log: call.log ?? defaultLog,
    retries: call.retries ?? retries,
  });

  return {
    request,
    log: ((events: Events, call: LogOptions = {}) =>
      log(request, proving, [events].flat(), complete(call))) as Client['log'],
    search: ((query = '', call: SearchOptions = {}) =>
      search(request, proving, query, complete(call))) as Client['search'],
    tail: (call = {}) =>
      startTail(tailSource(request, call, defaultLog), subscribe, credential.renewable, call),
  };
}
