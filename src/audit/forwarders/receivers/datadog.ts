import { ACCEPTED, isSuccess, notFrom, outcomeOf, type Receiver, SOURCE } from './receiver.js';

const HOUR_MS = 60 * 60 * 1000;
/** Datadog takes an entry dated up to 18 hours ago. The hour between is for clocks and queues. */
const MAX_AGE_MS = 17 * HOUR_MS;
const MAX_ENTRY_BYTES = 1_000_000;
const MAX_MESSAGE_LENGTH = 1000;

/** Datadog's HTTP intake for logs, version 2. */
export const datadog: Receiver = {
  defaultPath: '/api/v2/logs',
  token: 'needed',
  maxEvents: 1000,

  // The fields stay nested, since Datadog gives `status`, `timestamp` and `host` meanings of its own.
  encode(event, { log }) {
    const { message } = event.fields;
    // Datadog would read a message that is JSON as attributes, which could replace ours.
    const isPlain = typeof message === 'string' && !/^\s*\{/.test(message);
    const time = Date.parse(event.receivedAt);
    return JSON.stringify({
      ddsource: SOURCE,
      service: SOURCE,
      // An entry with no date is given that of its arrival.
      timestamp: Date.now() - time < MAX_AGE_MS ? time : undefined,
      message: isPlain
        ? message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed()
        : `Event ${event.position} of ${log}`,
      log,
      ...event,
    });
  },
  wrap: (entries) => `[${entries.join(',')}]`,

  async send({ body, count }, { secrets, post }) {
    const reply = await post(body, { 'dd-api-key': secrets.token! });
    if (reply.status !== 202) return isSuccess(reply) ? notFrom('Datadog', reply) : outcomeOf(reply);
    // An entry this large is always alone in its batch.
    if (count > 1 || body.length <= MAX_ENTRY_BYTES) return ACCEPTED;
    return { kind: 'accepted', lost: { count, reason: 'Datadog keeps only the first 1 MB of an event.' } };
  },
};
