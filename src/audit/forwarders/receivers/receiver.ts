import { STATUS_CODES } from 'node:http';
import type { Instant, Values } from '../../../query/fields.js';
import type { Threshold } from '../../../query/threshold.js';
import type { Alert } from '../../alerts/counter.js';
import type { Post, Reply } from '../destination/http.js';
import type { Secrets } from '../secrets.js';

/** An event as every receiver gets it. */
export interface ForwardedEvent {
  readonly id: string;
  readonly position: number;
  readonly receivedAt: Instant;
  readonly fields: Values;
}

/** An alert as a webhook gets it. */
export interface ForwardedAlert extends Omit<Alert, 'positions' | 'receivedAt'> {
  readonly events: readonly ForwardedEvent[];
}

/** Where events come from. */
export interface Origin {
  /** The forwarder's. */
  readonly name: string;
  readonly threshold: Threshold | null;
  readonly log: string;
  readonly timeField: string;
}

export interface BatchInfo extends Origin {
  /** When its newest event was received. */
  readonly timestamp: Instant;
  readonly isTest?: boolean;
}

export interface Batch {
  readonly body: Buffer;
  readonly count: number;
  /** For an archive: the object's key, after the prefix. */
  readonly key?: string;
}

/** One forwarder's way to its receiver. */
export interface Destination {
  readonly forwarderId: string;
  readonly url: URL;
  readonly secrets: Secrets;
  readonly acknowledgeMs: number;
  readonly signal: AbortSignal;
  post(body: Buffer, headers: Post['headers'], other?: Partial<Pick<Post, 'url' | 'method'>>): Promise<Reply>;
}

/** What a reply means. Each `reason` is shown to the tenant. */
export type Outcome =
  /** The batch must not be sent again, though `lost.count` of its events were not kept. */
  | { readonly kind: 'accepted'; readonly lost?: { readonly count: number; readonly reason: string } }
  | Refused
  /** The receiver wants nothing more. */
  | { readonly kind: 'gone'; readonly reason: string }
  | Failure;

/** The batch was not kept, perhaps because of something in it. */
export interface Refused {
  readonly kind: 'refused';
  readonly reason: string;
  readonly tooLarge?: boolean;
  /** The event that the receiver blames, if it says. It kept those before that one, and read no further. */
  readonly index?: number;
}

/** The batch must be sent again later. */
export interface Failure {
  readonly kind: 'failed';
  readonly reason: string;
  readonly retryAfterMs?: number;
  /** We gave up waiting, or a proxy did. */
  readonly timedOut?: boolean;
}

/** How to reach one kind of receiver. */
export interface Protocol {
  /** For a URL that has none. */
  readonly defaultPath: string;
  readonly token: 'needed' | 'optional' | 'none';
  readonly takesHeaders?: true;
  /** Whether its URL is its credential. */
  readonly hasSecretUrl?: true;
  /** Each says what is wrong, if anything is, and quotes nothing. */
  urlProblem?(url: URL): string | undefined;
  tokenProblem?(token: string): string | undefined;
  send(batch: Batch, destination: Destination): Promise<Outcome>;
}

/** The rules of a kind of receiver that takes a list of events or alerts in each request. */
export interface Receiver extends Protocol {
  /** In one request, if its protocol has a limit. */
  readonly maxEvents?: number;
  encode(event: ForwardedEvent, origin: Origin): string;
  /** Left out: an alert is sent as an event that describes it. */
  encodeAlert?(alert: ForwardedAlert, origin: Origin): string;
  /** A request's body, from encoded events or alerts. */
  wrap(entries: readonly string[], info: BatchInfo): string;
}

/** What we call ourselves to a receiver. */
export const SOURCE = 'auditql';
export const ACCEPTED: Outcome = { kind: 'accepted' };

const BAD_CONTENT = [400, 413, 422];
/** 524 is Cloudflare's. */
const TIMEOUTS = [408, 504, 524];
/** A content type would not do: many frameworks label a plain "OK" as HTML. */
const WEB_PAGE = /<(!doctype html|html|head|body|form)[\s>]/i;
const MAX_RETRY_AFTER_MS = 60 * 60 * 1000;

export function isSuccess({ status }: Reply): boolean {
  return status >= 200 && status < 300;
}

/** What a reply means where a protocol says no more. The body is not shown: it may be anyone's page. */
export function outcomeOf(reply: Reply): Outcome {
  if (isSuccess(reply)) {
    // JSON may quote an event that holds markup.
    const isPage = reply.text.trimStart().startsWith('<') && WEB_PAGE.test(reply.text);
    return isPage ? notFrom('a receiver', reply) : ACCEPTED;
  }
  if (!BAD_CONTENT.includes(reply.status)) return failureOf(reply);
  return { kind: 'refused', reason: describe(reply), tooLarge: reply.status === 413 };
}

export function failureOf(reply: Reply, reason = describe(reply)): Failure {
  const asked = reply.headers['retry-after'] ?? '';
  const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  const retryAfterMs = ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0;
  return { kind: 'failed', reason, retryAfterMs, timedOut: TIMEOUTS.includes(reply.status) };
}

/** For a success that something else must have answered, such as a sign-in page or a proxy's default route. */
export function notFrom(receiver: string, reply: Reply): Failure {
  return failureOf(
    reply,
    `The answer was ${reply.status}, but not one that ${receiver} gives. Check the URL.`,
  );
}

export function describe({ status }: Reply): string {
  const answer = `The receiver answered ${`${status} ${STATUS_CODES[status] ?? ''}`.trim()}.`;
  if (status >= 300 && status < 400) return `${answer} Redirects are not followed, so change the URL.`;
  return status === 401 || status === 403 ? `${answer} Check the token or the secret.` : answer;
}

/** The forwarder's own headers, and its token. A token with a space in it names its own scheme, such as `Basic …`. */
export function credentials({ token, headers }: Secrets): Record<string, string> {
  return { ...headers, ...(token && { authorization: token.includes(' ') ? token : `Bearer ${token}` }) };
}
