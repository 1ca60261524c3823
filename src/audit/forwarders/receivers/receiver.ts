import { STATUS_CODES } from 'node:http';
import type { Instant, Values } from '../../../query/fields.js';
import type { Reply } from '../destination/http.js';
import type { Secrets } from '../secrets.js';

/** An event as every receiver gets it. */
export interface ForwardedEvent {
  readonly id: string;
  readonly position: number;
  readonly receivedAt: Instant;
  readonly fields: Values;
}

export interface BatchInfo {
  readonly log: string;
  /** When its newest event was received. */
  readonly timestamp: Instant;
  readonly isTest?: boolean;
}

export interface Batch {
  readonly body: Buffer;
  readonly count: number;
}

/** One forwarder's way to its receiver. */
export interface Destination {
  readonly forwarderId: string;
  readonly url: URL;
  readonly secrets: Secrets;
  readonly acknowledgeMs: number;
  readonly signal: AbortSignal;
  post(body: Buffer, headers: Record<string, string>, url?: URL): Promise<Reply>;
}

/** What a reply means. Each `reason` is shown to the tenant. */
export type Outcome =
  /** The batch must not be sent again, though `lost.count` of its events were not kept. */
  | { readonly kind: 'accepted'; readonly lost?: { readonly count: number; readonly reason: string } }
  /** The events before `index` were kept, that one was refused for good, and the rest were not read. */
  | { readonly kind: 'stopped'; readonly index: number; readonly reason: string }
  /** The batch was not kept, because of something in it. With `final`, the same one may not be sent again. */
  | {
      readonly kind: 'refused';
      readonly reason: string;
      readonly tooLarge: boolean;
      readonly final?: boolean;
    }
  /** The receiver wants nothing more. */
  | { readonly kind: 'gone'; readonly reason: string }
  | Failure;

/** The batch must be sent again later. */
export interface Failure {
  readonly kind: 'failed';
  readonly reason: string;
  readonly retryAfterMs?: number;
  readonly timedOut?: boolean;
  /** Not before the receiver has accepted an empty batch. */
  readonly probeFirst?: boolean;
}

/** The rules of one kind of receiver. */
export interface Receiver {
  /** For a URL that has none. */
  readonly defaultPath: string;
  readonly needsToken: boolean;
  /** In one request, if its protocol has a limit. */
  readonly maxEvents?: number;
  encode(event: ForwardedEvent, log: string): string;
  /** A request's body, from encoded events. There may be none. */
  wrap(entries: readonly string[], info: BatchInfo): string;
  send(batch: Batch, destination: Destination): Promise<Outcome>;
}

/** What we call ourselves to a receiver. */
export const SOURCE = 'auditql';
export const ACCEPTED: Outcome = { kind: 'accepted' };

const BAD_CONTENT = [400, 413, 422];
const MAX_RETRY_AFTER_MS = 60 * 60 * 1000;

export function isSuccess({ status }: Reply): boolean {
  return status >= 200 && status < 300;
}

/** What a status means where a protocol says no more. The body is not shown: it may be anyone's page. */
export function outcomeOfStatus(reply: Reply): Outcome {
  if (isSuccess(reply)) return ACCEPTED;
  if (!BAD_CONTENT.includes(reply.status)) return failureOf(reply);
  return { kind: 'refused', reason: describe(reply), tooLarge: reply.status === 413 };
}

export function failureOf(reply: Reply, reason = describe(reply)): Failure {
  const asked = reply.headers['retry-after'] ?? '';
  const ms = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  return { kind: 'failed', reason, retryAfterMs: ms > 0 ? Math.min(ms, MAX_RETRY_AFTER_MS) : 0 };
}

export function describe({ status }: Reply): string {
  const answer = `The receiver answered ${`${status} ${STATUS_CODES[status] ?? ''}`.trim()}.`;
  if (status >= 300 && status < 400) return `${answer} Redirects are not followed, so change the URL.`;
  return status === 401 || status === 403 ? `${answer} Check the token or the secret.` : answer;
}

/** An empty body reads as `{}`. Undefined for one that is no JSON object. */
export function jsonOf({ text, whole }: Reply): Record<string, unknown> | undefined {
  if (whole && text.trim() === '') return {};
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === 'object' && value !== null ? (value as Record<string, unknown>) : undefined;
  } catch {
    return undefined;
  }
}

/** A token with a space in it names its own scheme, such as `Basic …`. */
export function authorization({ token }: Secrets): Record<string, string> {
  return token === undefined ? {} : { authorization: token.includes(' ') ? token : `Bearer ${token}` };
}
