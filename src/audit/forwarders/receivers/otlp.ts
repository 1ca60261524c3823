import type { Value } from '../../../query/fields.js';
import { parseInstant, toMicros } from '../../../query/time.js';
import type { Reply } from '../destination/http.js';
import {
  ACCEPTED,
  authorization,
  failureOf,
  isSuccess,
  type Outcome,
  outcomeOfStatus,
  type Receiver,
  SOURCE,
} from './receiver.js';

const RETRYABLE = [429, 502, 503, 504];
const SEVERITY_INFO = 9;
/** Read from the text, because a long message may have been cut off after it. */
const REJECTED = /"rejected(?:LogRecords|_log_records)"\s*:\s*"?(\d+)/;
const RESOURCE = JSON.stringify({ attributes: [attribute('service.name', SOURCE)] });

/** OpenTelemetry's protocol for logs, as JSON over HTTP. */
export const otlp: Receiver = {
  defaultPath: '/v1/logs',
  needsToken: false,

  encode({ id, position, receivedAt, fields }, log) {
    const { message, ...others } = fields;
    return JSON.stringify({
      timeUnixNano: nanosOf(fields.timestamp) ?? nanosOf(receivedAt),
      observedTimeUnixNano: nanosOf(receivedAt),
      severityNumber: SEVERITY_INFO,
      body: message === undefined ? undefined : anyValue(message),
      attributes: [
        attribute('log.record.uid', id),
        attribute('auditql.log', log),
        attribute('auditql.position', position),
        attribute('auditql.received_at', receivedAt),
        ...Object.entries(others).map(([name, value]) => attribute(`auditql.fields.${name}`, value)),
      ],
    });
  },

  wrap(entries) {
    if (entries.length === 0) return '{"resourceLogs":[]}';
    const scopeLogs = `{"scope":{"name":"${SOURCE}"},"logRecords":[${entries.join(',')}]}`;
    return `{"resourceLogs":[{"resource":${RESOURCE},"scopeLogs":[${scopeLogs}]}]}`;
  },

  async send({ body, count }, { secrets, post }) {
    const reply = await post(body, authorization(secrets));
    if (isSuccess(reply)) return outcomeOfSuccess(reply, count);
    const outcome = outcomeOfStatus(reply);
    if (outcome.kind === 'refused') return { ...outcome, final: true };
    // OTLP would have any other request dropped. Its events wait instead, until the receiver works again.
    return { ...failureOf(reply), probeFirst: !RETRYABLE.includes(reply.status) };
  },
};

function outcomeOfSuccess(reply: Reply, sent: number): Outcome {
  const count = Math.min(sent, Number(REJECTED.exec(reply.text)?.[1] ?? 0));
  if (count === 0) {
    if (!reply.headers['content-type']?.startsWith('text/html')) return ACCEPTED;
    return failureOf(reply, "The answer is a web page, and not an OTLP receiver's. Check the URL.");
  }
  // Its own message is not kept, since it may quote the token, or an event that is erased later.
  return { kind: 'accepted', lost: { count, reason: `The receiver rejected ${count} of ${sent}.` } };
}

function attribute(key: string, value: Value): object {
  return { key, value: anyValue(value) };
}

function anyValue(value: Value): object {
  if (typeof value === 'string') return { stringValue: value };
  return typeof value === 'number' ? { intValue: String(value) } : { boolValue: value };
}

/** Undefined for what is no time, or one that 64 unsigned bits cannot hold. */
function nanosOf(value: Value | undefined): string | undefined {
  const instant = typeof value === 'string' ? parseInstant(value) : undefined;
  const nanos = instant ? BigInt(toMicros(instant)) * 1000n : 0n;
  return nanos > 0n && nanos < 2n ** 64n ? String(nanos) : undefined;
}
