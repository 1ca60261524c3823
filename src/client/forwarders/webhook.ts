import { AuditError } from '../../errors.js';
import { fromBase64 } from '../../proof/bytes.js';
import type { Alert } from '../alerts.js';
import type { AuditEvent } from '../event.js';

export interface Webhook {
  /** `audit.test` holds one made-up event, from a test delivery. */
  readonly type: 'audit.events' | 'audit.test';
  /** When its newest event was received. */
  readonly timestamp: string;
  /** There may be no events. */
  readonly data: { readonly log: string; readonly events: readonly Omit<AuditEvent, 'cursor'>[] };
}

/** What a forwarder with a threshold sends. */
export interface AlertsWebhook {
  /** `audit.test` holds one made-up alert. */
  readonly type: 'audit.alerts' | 'audit.test';
  /** When the event of its newest alert was received. */
  readonly timestamp: string;
  readonly data: { readonly log: string; readonly alerts: readonly Alert[] };
}

export interface WebhookRequest {
  /** Exactly as it came. JSON that was parsed and written again does not verify. */
  readonly body: string | Uint8Array | ArrayBuffer;
  /** Node's `request.headers`, or the Fetch API's. */
  readonly headers: Pick<Headers, 'get'> | Readonly<Record<string, string | readonly string[] | undefined>>;
  readonly secret: string;
  /** How far the request's time may be from this clock. Left out: five minutes. */
  readonly toleranceSeconds?: number;
}

/** Checks a request's Standard Webhooks signature and gives its body. Rejects with `UNAUTHENTICATED`. */
export async function verifyWebhook<Body extends Webhook | AlertsWebhook = Webhook>(
  request: WebhookRequest,
): Promise<Body> {
  const { headers, secret, toleranceSeconds = 300 } = request;
  const body = bytesOf(request.body);
  const key = typeof secret === 'string' ? decode(secret.trim().replace(/^whsec_/, '')) : undefined;
  if (!key?.length) throw new AuditError('BAD_USER_INPUT', 'The secret must be "whsec_" and base64.');

  const timestamp = header(headers, 'webhook-timestamp');
  const prefix = bytesOf(`${header(headers, 'webhook-id')}.${timestamp}.`);
  const signatures = header(headers, 'webhook-signature').split(' ');
  if (!(Math.abs(Date.now() / 1000 - Number(timestamp)) <= toleranceSeconds)) {
    throw refusal(
      `The webhook's time is over ${toleranceSeconds} seconds from this clock. It may be a replay.`,
    );
  }

  const signed = new Uint8Array(prefix.length + body.length);
  signed.set(prefix);
  signed.set(body, prefix.length);
  const hmac = await crypto.subtle.importKey('raw', key, { name: 'HMAC', hash: 'SHA-256' }, false, [
    'verify',
  ]);
  for (const text of signatures) {
    const signature = text.startsWith('v1,') ? decode(text.slice(3)) : undefined;
    if (signature?.length === 32 && (await crypto.subtle.verify('HMAC', hmac, signature, signed))) {
      return JSON.parse(new TextDecoder().decode(body)) as Body;
    }
  }
  throw refusal('The webhook is not signed with this secret, or its body was changed.');
}

function bytesOf(body: WebhookRequest['body']): Uint8Array {
  if (typeof body === 'string') return new TextEncoder().encode(body);
  if (ArrayBuffer.isView(body)) return body;
  if (body instanceof ArrayBuffer) return new Uint8Array(body);
  throw new AuditError(
    'BAD_USER_INPUT',
    "Give the request's body as text or bytes, before it is parsed as JSON.",
  );
}

function header(headers: WebhookRequest['headers'], name: string): string {
  const value: unknown =
    typeof headers.get === 'function'
      ? headers.get(name)
      : Object.entries(headers).find(([key]) => key.toLowerCase() === name)?.[1];
  if (!value) throw refusal(`The request has no ${name} header.`);
  return [value].flat().join(' ');
}

function decode(base64: string): Uint8Array<ArrayBuffer> | undefined {
  const bytes = fromBase64(base64);
  return bytes && new Uint8Array(bytes);
}

function refusal(message: string): AuditError {
  return new AuditError('UNAUTHENTICATED', message, { reason: 'BAD_SIGNATURE' });
}
