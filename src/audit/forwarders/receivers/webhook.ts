import { createHash, createHmac, randomBytes } from 'node:crypto';
import type { Secrets } from '../secrets.js';
import { credentials, describe, outcomeOf, type Receiver } from './receiver.js';

const SECRET_PREFIX = 'whsec_';

export function newWebhookSecret(): string {
  return SECRET_PREFIX + randomBytes(32).toString('base64');
}

/** Standard Webhooks, with symmetric signatures. */
export const webhook: Receiver = {
  defaultPath: '/',
  token: 'optional',
  takesHeaders: true,
  encode: (event) => JSON.stringify(event),
  encodeAlert: (alert) => JSON.stringify(alert),

  wrap(entries, { log, threshold, timestamp, isTest }) {
    const list = threshold ? 'alerts' : 'events';
    const data = `{"log":${JSON.stringify(log)},"${list}":[${entries.join(',')}]}`;
    return `{"type":"audit.${isTest ? 'test' : list}","timestamp":"${timestamp}","data":${data}}`;
  },

  async send({ body }, { forwarderId, secrets, post }) {
    // Receivers drop a message whose id they have seen. So the id follows the content, and not the positions:
    // a batch may be cut anew, and after a restore the same positions hold other events.
    const id = `msg_${createHash('sha256').update(forwarderId).update(body).digest('hex').slice(0, 32)}`;
    const timestamp = String(Math.floor(Date.now() / 1000));
    const signatures = signingSecrets(secrets).map((secret) => {
      const key = Buffer.from(secret.slice(SECRET_PREFIX.length), 'base64');
      return `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.`).update(body).digest('base64')}`;
    });
    const reply = await post(body, {
      ...credentials(secrets),
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': signatures.join(' '),
    });
    return reply.status === 410 ? { kind: 'gone', reason: describe(reply) } : outcomeOf(reply);
  },
};

function signingSecrets({ secret, previous }: Secrets): string[] {
  return previous && Date.now() < previous.until ? [secret!, previous.secret] : [secret!];
}
