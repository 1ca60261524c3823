import { DEFAULT_LOG } from '../names.js';
import type { TrailCheckpoint } from '../proof/trail/checkpoint.js';
import type { Field } from '../query/fields.js';
import type { TokenSource } from './credential.js';
import { lazyEndpoint } from './endpoint.js';
import { type EnsuredLog, ensureLog, type EnsureLogOptions } from './ensure-log.js';
import { type Admin, createAdmin } from './erasure/admin.js';
import type { AuditEvent, EventFields } from './event.js';
import { createExport, type ExportLink, type ExportOptions } from './export.js';
import { createForwarders, type Forwarders } from './forwarders/forwarders.js';
import { log, type Logged, type LogOptions } from './log.js';
import { makeSearchable } from './logs.js';
import { search, type Search, type SearchOptions } from './search.js';
import { openSession, refuseSignedOut } from './session.js';
import { tailSource } from './tail/source.js';
import type { TailTransport } from './tail/subscribe.js';
import { startTail, type Tail, type TailOptions } from './tail/tail.js';
import type { Fetch, Request, RequestOptions } from './transport.js';
import type { VerifiedLog, VerifyLogOptions } from './verify/log.js';
import type { VerifiedEvent } from './verify/proving.js';
import type { TrailOptions, VerifiedTrail, VerifyTrailOptions } from './verify/trail.js';
import type { Trust, TrustStore } from './verify/verify.js';

export { AuditError, type ErrorCode } from '../errors.js';
export { ProofError } from '../proof/note.js';
export type { TokenSource } from './credential.js';
export type {
  Admin,
  Erased,
  EraseOptions,
  ErasurePreview,
  Hold,
  Redaction,
  RetentionPreview,
} from './erasure/admin.js';
export type { Tenant } from './erasure/tenants.js';
export type { TrailCheckpoint, TrailOptions, VerifiedTrail, VerifyTrailOptions };
export type { VerifiedLog, VerifyLogOptions } from './verify/log.js';
export type { AuditEvent, EventFields, Restriction, StoredFields } from './event.js';
export type { ExportLink, ExportOptions } from './export.js';
export type {
  Forwarder,
  Forwarders,
  ForwarderUpdate,
  ForwarderWithStatus,
  NewForwarder,
} from './forwarders/forwarders.js';
export type { Alert, Threshold } from './alerts.js';
export {
  type AlertsWebhook,
  verifyWebhook,
  type Webhook,
  type WebhookRequest,
} from './forwarders/webhook.js';
export type { Logged, LogOptions } from './log.js';
export type { EnsuredLog, EnsureLogOptions } from './ensure-log.js';
export type { TailTransport } from './tail/subscribe.js';
export type { VerifiedEvent } from './verify/proving.js';
export type { Group, GroupOptions, Search, SearchOptions, SearchPage, Suggestion } from './search.js';
export type { Tail, TailOptions, TailState } from './tail/tail.js';
export type { RequestOptions } from './transport.js';
export { createSigner, type Signer } from './verify/signer.js';
export type { Trust, TrustStore, Verdict, Verification } from './verify/verify.js';

export interface ClientOptions {
  /** The server's base URL, such as `http://127.0.0.1:4000`. For a page it may be relative. */
  readonly url: string | URL;
  /** Left out: a gateway that is mounted in your app knows the user by a cookie. */
  readonly token?: TokenSource | undefined;
  /** The log of each call that names none. */
  readonly log?: string;
  /** How often `log`, `search` and queries try again after `UNAVAILABLE` or a network fault. */
  readonly retries?: number;
  /** How long one HTTP attempt may take. */
  readonly timeoutMs?: number;
  /** A socket that is silent for this long is pinged. After three times as long it is replaced. */
  readonly keepAliveMs?: number;
  /** How tails connect. `auto` takes SSE where there is no WebSocket, or where one cannot be opened. */
  readonly transport?: TailTransport;
  /** Takes the place of the global `fetch`, to add headers or `credentials`. */
  readonly fetch?: Fetch;
  /** Keeps each log's verifier key and last checkpoint. Left out: in memory. */
  readonly trust?: TrustStore;
}

type Verifying = { readonly verify: true | Trust };

/** `Fields` is the type of an event as it is logged. */
export interface Client<Fields extends object = EventFields> {
  readonly request: Request;
  /** Sends a query's matches to a webhook or a SIEM. */
  readonly forwarders: Forwarders;
  readonly admin: Admin;
  /** Reads a whole log, as `auditql verify` does. It throws a ProofError at the first thing that is wrong. */
  verifyLog(options?: Partial<VerifyLogOptions>): Promise<VerifiedLog>;
  /** The same for one tenant's trail, as `auditql verify --tenant` does. That tenant's own credential is enough. */
  verifyTrail(options: Partial<VerifyTrailOptions>): Promise<VerifiedTrail>;
  /** The newest checkpoint of a tenant's trail, whose `note` is to keep. It must extend the one that is given. */
  trailCheckpoint(options: Partial<TrailOptions>): Promise<TrailCheckpoint>;
  /** Appends all of the events or none, once, and resolves when they are durable. */
  log(
    events: Fields | readonly Fields[],
    options: LogOptions & Verifying,
  ): Promise<Logged<VerifiedEvent<Fields>>>;
  log(events: Fields | readonly Fields[], options?: LogOptions): Promise<Logged<AuditEvent<Fields>>>;
  search(query: string, options: SearchOptions & Verifying): Search<VerifiedEvent<Fields>>;
  search(query?: string, options?: SearchOptions): Search<AuditEvent<Fields>>;
  /** Starts at once. It gives each new match once and in log order, until it is closed or refused for good. */
  tail(options?: TailOptions): Tail<AuditEvent<Fields>>;
  /** The same, with the query first, as `search` takes it. */
  tail(query: string, options?: TailOptions & { savedQuery?: never }): Tail<AuditEvent<Fields>>;
  /** Gives a short-lived link that downloads every match, and needs no credential. */
  export(query?: string, options?: ExportOptions): Promise<ExportLink>;
  /** Makes a log, by default this client's, or adds what the one of that name lacks and tells what else differs. */
  ensureLog(name?: string, options?: EnsureLogOptions): Promise<EnsuredLog>;
  /** Turns a non-indexed string into a searchable one, for good. It needs ADMIN. */
  makeSearchable(field: string, options?: RequestOptions & { log?: string }): Promise<Field>;
  /**
   * Drops the token, closes the tails and fails the searches under way. The next call asks the token function
   * again. A token that was given as text is gone for good.
   */
  signOut(): void;
}

export function createClient<Fields extends object = EventFields>(options: ClientOptions): Client<Fields> {
  const { log: defaultLog = DEFAULT_LOG, retries = 10, timeoutMs = 60_000, keepAliveMs = 5000 } = options;
  const { token, fetch, transport = 'auto', trust = new Map<string, Trust>() } = options;
  const settings = {
    endpoint: lazyEndpoint(options.url),
    fetch,
    transport,
    retries,
    timeoutMs,
    keepAliveMs,
    trust,
  };
  let session = openSession({ ...settings, token });
  const request: Request = (document, variables, call) => session.request(document, variables, call);
  const complete = <Call extends RequestOptions & { log?: string }>(call: Call) => ({
    ...call,
    log: call.log ?? defaultLog,
    retries: call.retries ?? retries,
  });

  const verifiers = () => import('./verify/proving-parts.js');

  const client: Client = {
    request,
    forwarders: createForwarders(request, defaultLog),
    admin: createAdmin(request, defaultLog),
    verifyLog: async (call = {}) => (await verifiers()).verifyLog(request, complete(call)),
    verifyTrail: async (call) => (await verifiers()).verifyTrail(request, complete(call)),
    trailCheckpoint: async (call) =>
      (await (await verifiers()).latestTrail(request, complete(call))).checkpoint,
    log: ((events: EventFields | readonly EventFields[], call: LogOptions = {}) =>
      log(session, [events].flat(), complete(call))) as Client['log'],
    search: ((query = '', call: SearchOptions = {}) =>
      search(session.request, session.proving, query, complete(call))) as Client['search'],
    tail(first: string | TailOptions = {}, rest?: TailOptions) {
      const call = typeof first === 'string' ? ({ ...rest, query: first } as TailOptions) : first;
      return startTail(tailSource(session.request, call, defaultLog), session, call);
    },
    export: (query = '', call = {}) =>
      createExport(session.request, settings.endpoint, query, complete(call)),
    ensureLog: (name = defaultLog, call = {}) => ensureLog(session.request, name, complete(call)),
    makeSearchable: (field, call = {}) => makeSearchable(session.request, field, complete(call)),
    signOut() {
      session.end();
      session = openSession({ ...settings, token: typeof token === 'string' ? refuseSignedOut : token });
    },
  };
  return client as unknown as Client<Fields>;
}
