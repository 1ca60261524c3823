import type { ForwarderKind, StoredForwarder } from '../../../store/tables/forwarders.js';
import { type HttpClient, NoReply } from '../destination/http.js';
import type { SecretCipher } from '../secrets.js';
import type { ForwardTuning } from '../tuning.js';
import { datadog } from './datadog.js';
import { otlp } from './otlp.js';
import type { Batch, Outcome, Receiver } from './receiver.js';
import { splunk } from './splunk.js';
import { webhook } from './webhook.js';

export const RECEIVERS: Readonly<Record<ForwarderKind, Receiver>> = {
  WEBHOOK: webhook,
  SPLUNK_HEC: splunk,
  OTLP: otlp,
  DATADOG: datadog,
};

/** Sends a batch once, by the rules of the forwarder's kind. It rejects only when `signal` has fired. */
export type Send = (
  forwarder: StoredForwarder,
  batch: Batch,
  signal: AbortSignal,
  acknowledgeMs?: number,
) => Promise<Outcome>;

export const UNREADABLE_SECRETS =
  "The forwarder's secrets cannot be decrypted with this server's signing key. " +
  'Rotate its secret if it is a webhook, and then give its token again if it had one.';

export function createSend(http: HttpClient, cipher: SecretCipher, tuning: ForwardTuning): Send {
  return async (forwarder, batch, signal, acknowledgeMs = tuning.acknowledgeMs) => {
    const secrets = cipher.decrypt(forwarder);
    if (!secrets) return { kind: 'failed', reason: UNREADABLE_SECRETS };
    const own = new URL(forwarder.url);
    try {
      return await RECEIVERS[forwarder.kind].send(batch, {
        forwarderId: forwarder.id,
        url: own,
        secrets,
        acknowledgeMs,
        signal,
        post: (body, headers, url = own) => http.post({ url, headers, body, signal }),
      });
    } catch (error) {
      if (signal.aborted || !(error instanceof NoReply)) throw error;
      return { kind: 'failed', reason: error.message, timedOut: error.timedOut };
    }
  };
}
