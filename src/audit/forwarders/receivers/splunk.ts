import { setTimeout as sleep } from 'node:timers/promises';
import { timeOf } from '../../../query/time-field.js';
import { NoReply, type Reply } from '../destination/http.js';
import {
  ACCEPTED,
  type Destination,
  type Failure,
  failureOf,
  isSuccess,
  notFrom,
  outcomeOf,
  type Receiver,
  SOURCE,
} from './receiver.js';

/** 24 and 25 add that a queue is nearly full. */
const SUCCESS = [0, 24, 25];
/** The codes that blame an event. Any other, such as 7 for a wrong index, would be the same for every event. */
const BAD_EVENT = [6, 12, 13, 15];
const MEANINGS: Readonly<Record<number, string>> = {
  1: 'the token is disabled',
  2: 'a token is required',
  3: 'the authorization is invalid',
  4: 'the token is invalid',
  6: 'the data format is invalid',
  7: 'the index is incorrect',
  8: 'an internal error',
  9: 'the server is busy',
};
const FIRST_POLL_MS = 50;
const MAX_POLL_MS = 5000;

/** Splunk's HTTP Event Collector. */
export const splunk: Receiver = {
  defaultPath: '/services/collector/event',
  token: 'needed',
  encode: (event, { log, timeField }) =>
    JSON.stringify({
      time: Math.max(0, Date.parse(timeOf(event, timeField))) / 1000,
      source: SOURCE,
      event: { log, ...event },
    }),
  wrap: (entries) => entries.join('\n'),

  async send({ body, count }, destination) {
    const reply = await destination.post(body, headersFor(destination));
    const { code, 'invalid-event-number': index } = jsonOf(reply);
    if (typeof code !== 'number' || reply.status === 413)
      return isSuccess(reply) ? notFrom('an HTTP Event Collector', reply) : outcomeOf(reply);
    if (SUCCESS.includes(code) && isSuccess(reply))
      return (await awaitIndexing(reply, destination)) ?? ACCEPTED;

    const meaning = MEANINGS[code] ? `: ${MEANINGS[code]}` : '';
    const reason = `Splunk answered ${reply.status} with code ${code}${meaning}.`;
    if (!BAD_EVENT.includes(code)) return failureOf(reply, reason);
    if (typeof index !== 'number' || !Number.isInteger(index) || index < 0 || index >= count) {
      return { kind: 'refused', reason };
    }
    const failure = index > 0 ? await awaitIndexing(reply, destination) : undefined;
    return failure ?? { kind: 'refused', reason, index };
  },
};

/** A token with acknowledgements needs a channel, and one without ignores it. */
function headersFor({ secrets, forwarderId }: Destination): Record<string, string> {
  const token = secrets.token!.replace(/^Splunk /, '');
  return { authorization: `Splunk ${token}`, 'x-splunk-request-channel': forwarderId };
}

/** With acknowledgements on, a 200 means only that the events were read. Undefined once they are indexed. */
async function awaitIndexing(receipt: Reply, destination: Destination): Promise<Failure | undefined> {
  const { ackId, ackID } = jsonOf(receipt);
  const id = Number(ackId ?? ackID ?? NaN);
  if (!Number.isInteger(id)) return undefined;

  const url = new URL(destination.url);
  url.pathname = `${url.pathname.replace(/(\/services\/collector.*|\/)$/, '')}/services/collector/ack`;
  // Only the indexer that gave the id knows it, and a load balancer finds that one by its cookie.
  const cookie = receipt.headers['set-cookie']?.map((line) => line.split(';')[0]).join('; ');
  const headers = { ...headersFor(destination), ...(cookie && { cookie }) };
  const body = Buffer.from(JSON.stringify({ acks: [id] }));
  const deadline = performance.now() + destination.acknowledgeMs;

  for (let ms = FIRST_POLL_MS; performance.now() < deadline; ms = Math.min(2 * ms, MAX_POLL_MS)) {
    await sleep(ms, undefined, { signal: destination.signal });
    // A poll that fails says nothing about the events, and sending them again would index them twice.
    const reply = await destination.post(body, headers, { url }).catch((error: unknown) => {
      if (!(error instanceof NoReply)) throw error;
    });
    if (reply && (jsonOf(reply).acks as Record<number, unknown> | undefined)?.[id] === true) return undefined;
  }
  return { kind: 'failed', reason: 'Splunk took the events, but did not acknowledge indexing them in time.' };
}

/** Empty for a body that is no JSON object. */
function jsonOf({ text }: Reply): Record<string, unknown> {
  try {
    return { ...(JSON.parse(text) as object) };
  } catch {
    return {};
  }
}
