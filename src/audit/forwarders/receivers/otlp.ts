import type { Value } from '../../../query/fields.js';
import { parseInstant, toMicros } from '../../../query/time.js';
import type { Reply } from '../destination/http.js';
import { type AnyValue, FIELD_PREFIX, type LogRecord, withinLimits } from './otlp-limits.js';
import {
  credentials,
  describe,
  isSuccess,
  notFrom,
  type Outcome,
  outcomeOf,
  type Receiver,
  SOURCE,
} from './receiver.js';

/** What a collector answers when its pipeline fails for good. */
const PERMANENT_ERROR = 500;
const SEVERITY_INFO = 9;
/** Read from the text, because a long message may have been cut off after it. */
const REJECTED = /"rejected(?:LogRecords|_log_records)"\s*:\s*"?(\d+)/;
const RESOURCE = JSON.stringify({ attributes: [attribute('service.name', SOURCE)] });

/** OpenTelemetry's protocol for logs, as JSON over HTTP. */
export const otlp: Receiver = {
  defaultPath: '/v1/logs',
  token: 'optional',
  takesHeaders: true,

  encode({ id, position, receivedAt, fields }, { log }) {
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
        ...Object.entries(others).map(([name, value]) => attribute(FIELD_PREFIX + name, value)),
      ],
    } satisfies LogRecord);
  },

  wrap(entries) {
    const scopeLogs = `{"scope":{"name":"${SOURCE}"},"logRecords":[${entries.join(',')}]}`;
    return `{"resourceLogs":[{"resource":${RESOURCE},"scopeLogs":[${scopeLogs}]}]}`;
  },

  async send({ body, count }, { secrets, post }) {
    const outcome = read(await post(body, credentials(secrets)), count);
    // Records go first with their true times and attributes, which most receivers take.
    const fitted = outcome.kind === 'refused' && !outcome.tooLarge && withinLimits(body, Date.now());
    return fitted ? read(await post(fitted, credentials(secrets)), count) : outcome;
  },
};

/** OTLP would have a request dropped after most failures, such as 401. Its events wait instead. */
function read(reply: Reply, sent: number): Outcome {
  if (reply.status === PERMANENT_ERROR) return { kind: 'refused', reason: describe(reply) };
  if (isSuccess(reply) && reply.headers['content-type']?.startsWith('text/html'))
    return notFrom('an OTLP receiver', reply);
  const outcome = outcomeOf(reply);
  const count = Math.min(sent, Number(REJECTED.exec(reply.text)?.[1] ?? 0));
  if (outcome.kind !== 'accepted' || count === 0) return outcome;
  // Its own message is not kept, since it may quote the token, or an event that is erased later.
  const reason = `The receiver rejected ${count} of ${sent}.`;
  return count === sent ? { kind: 'refused', reason } : { kind: 'accepted', lost: { count, reason } };
}

function attribute(key: string, value: Value): LogRecord['attributes'][number] {
  return { key, value: anyValue(value) };
}

function anyValue(value: Value): AnyValue {
  if (typeof value === 'string') return { stringValue: value };
  return typeof value === 'number' ? { intValue: String(value) } : { boolValue: value };
}

/** Undefined for what is no time, or one that 64 unsigned bits cannot hold. */
function nanosOf(value: Value | undefined): string | undefined {
  const instant = typeof value === 'string' ? parseInstant(value) : undefined;
  const nanos = instant ? BigInt(toMicros(instant)) * 1000n : 0n;
  return nanos > 0n && nanos < 2n ** 64n ? String(nanos) : undefined;
}
