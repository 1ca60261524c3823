import type { ForwarderKind, StoredForwarder } from '../../../store/tables/forwarders.js';
import { type HttpClient, NoReply } from '../destination/http.js';
import type { SecretCipher } from '../secrets.js';
import type { ForwardTuning } from '../tuning.js';
import { datadog } from './datadog.js';
import { otlp } from './otlp.js';
import type { Batch, Outcome, Protocol } from './receiver.js';
import { s3 } from './s3.js';
import { slack } from './slack.js';
import { splunk } from './splunk.js';
import { webhook } from './webhook.js';

export const RECEIVERS = {
  WEBHOOK: webhook,
  SPLUNK_HEC: splunk,
  OTLP: otlp,
  DATADOG: datadog,
  SLACK: slack,
  S3: s3,
} as const satisfies Record<ForwarderKind, Protocol>;

/** Sends a batch once, by the rules of the forwarder's kind. It rejects only when `signal` has fired. */
export type Send = (
  forwarder: StoredForwarder,
  batch: Batch,
  signal: AbortSignal,
  acknowledgeMs?: number,
) => Promise<Outcome>;

export const UNREADABLE_SECRETS =
  "The forwarder's secrets cannot be decrypted with this server's signing key. " +
  'Rotate its secret if it is a webhook, and then give its token, its headers or its Slack URL again.';

export function createSend(http: HttpClient, cipher: SecretCipher, tuning: ForwardTuning): Send {
  return async (forwarder, batch, signal, acknowledgeMs = tuning.acknowledgeMs) => {
    const secrets = cipher.decrypt(forwarder);
    if (!secrets) return { kind: 'failed', reason: UNREADABLE_SECRETS };
    const url = new URL(secrets.url ?? forwarder.url);
    try {
      return await RECEIVERS[forwarder.kind].send(batch, {
        forwarderId: forwarder.id,
        url,
        secrets,
        acknowledgeMs,
        signal,
        post: (body, headers, other) => http.post({ url, headers, body, signal, ...other }),
      });
    } catch (error) {
      if (signal.aborted || !(error instanceof NoReply)) throw error;
      return { kind: 'failed', reason: error.message, timedOut: error.timedOut };
    }
  };
}
