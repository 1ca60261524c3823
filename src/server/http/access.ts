import type { Logger } from 'pino';
import type { Caller } from '../../auth/caller.js';
import { callerOfIdentity, type Identity } from '../../auth/identity.js';
import type { Auth } from '../../auth/index.js';
import { invalidCredential } from '../../auth/refusals.js';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Admission, Load, Sender, Share } from './admission.js';
import { readBody } from './body.js';
import { parseJson } from './json-bounds.js';
import type { Exchange, Peer } from './exchange.js';
import type { Origins } from './origins.js';

/** An app's own sign-in. It gives nothing to leave the request to the gateway's credentials. */
export type Authenticate = (
  request: Request,
) => Identity | null | undefined | Promise<Identity | null | undefined>;

/** Whom a request names, or why it names nobody. Introspection runs either way. */
export type Authentication =
  { readonly caller: Caller } | { readonly caller: null; readonly refusal: unknown };

/** A request that has been counted against its sender's rate. What it holds is given back when it ends. */
export interface Admitted {
  readonly authentication: Authentication;
  readonly share: Share;
  /** The caller. It throws the refusal if there is none. */
  caller(): Caller;
  /** Counts one more operation of a batch. */
  countAnother(): void;
  hold(load: Load): void;
  /** Undefined for an empty body, where `mayBeEmpty` allows one. */
  readJson(mayBeEmpty?: boolean): Promise<unknown>;
}

/** The one step for credentials and admission, which GraphQL, exports and the REST dialect all go through. */
export interface Access {
  authenticate(peer: Peer): Promise<Authentication>;
  admit(exchange: Exchange): Promise<Admitted>;
  /** For a download link, which stands for a caller. Asking counts against the address, so guessing is slow. */
  admitLink<Link extends { caller: Caller }>(exchange: Exchange, find: () => Promise<Link>): Promise<Link>;
}

interface AccessOptions {
  readonly auth: Auth;
  readonly admission: Admission;
  readonly origins: Origins;
  readonly logger: Logger;
  readonly authenticate?: Authenticate | undefined;
}

/** What a download holds: a batch of events, and its text. */
export const DOWNLOAD_BYTES = 8 * 1024 * 1024;
/** What someone with no credential may send: room for any tool's introspection query. */
export const ANONYMOUS_BYTES = 64 * 1024;

export function createAccess({ auth, admission, origins, logger, ...app }: AccessOptions): Access {
  async function callerOfApp({ url, method, headers }: Request): Promise<Caller | undefined> {
    // A copy with no body, which is not the app's to use up.
    const request = new Request(url, { method, headers: [...headers] });
    let identity;
    try {
      identity = await app.authenticate!(request);
    } catch (error) {
      logger.warn({ err: error }, "The app's authenticate function threw, so a request was refused");
      throw invalidCredential('The app did not accept this request. Sign in again.');
    }
    if (identity == null) return undefined;
    if (origins.allowsCookies(request)) return callerOfIdentity(identity);
    const message = "The app's sign-in is not accepted from this origin. List the origin in allowedOrigins.";
    throw new AuditError('FORBIDDEN', message, { reason: 'CROSS_ORIGIN' });
  }

  async function authenticate({ request }: Peer): Promise<Authentication> {
    try {
      const caller = app.authenticate && (await callerOfApp(request));
      if (caller) auth.setSource(caller, () => callerOfApp(request));
      return { caller: caller ?? (await auth.authenticate(request.headers.get('authorization'))) };
    } catch (refusal) {
      return { caller: null, refusal };
    }
  }

  /** Even a refusal waits for its tenant's turn, so that a flood of them delays nobody else. */
  async function enter(exchange: Exchange, sender: Sender): Promise<Share> {
    const share = admission.shareOf(sender, exchange.cut);
    exchange.onEnd(share.close);
    await share.work.begin();
    admission.admit(sender);
    return share;
  }

  return {
    authenticate,

    async admit(exchange) {
      const authentication = await authenticate(exchange);
      const sender = authentication.caller ?? exchange.address;
      const share = await enter(exchange, sender);
      const caller = (): Caller => callerOf(authentication);
      function reserve(bytes: number): void {
        if (bytes > ANONYMOUS_BYTES) caller();
        share.body.resize(bytes);
      }
      return {
        authentication,
        share,
        caller,
        countAnother: () => admission.admit(sender),
        hold: (load) => exchange.onEnd(admission.hold(sender, load)),
        async readJson(mayBeEmpty) {
          const json = await readBody(exchange, LIMITS.bodyBytes, reserve, share.work);
          return json.length === 0 && mayBeEmpty
            ? undefined
            : parseJson(json, 'The request body', share.work);
        },
      };
    },

    async admitLink(exchange, find) {
      await enter(exchange, exchange.address);
      const link = await find();
      (await enter(exchange, link.caller)).result.resize(DOWNLOAD_BYTES);
      exchange.onEnd(admission.hold(link.caller, { searches: 1 }));
      return link;
    },
  };
}

export function callerOf(authentication: Authentication): Caller {
  if (!authentication.caller) throw authentication.refusal;
  return authentication.caller;
}
