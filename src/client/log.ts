import { eventOf, withProof, type AuditEvent, type EventFields } from './event.js';
import { hasCode } from './failure.js';
import {
  type EventInput,
  LogEventsDocument,
  type LogEventsMutation,
  LogProvableEventsDocument,
  type LogProvableEventsMutation,
} from './generated/graphql.js';
import type { Definition, DefinitionOf } from './logs.js';
import { fitBigInts, hasBigInt, snapshot } from './snapshot.js';
import type { Proving, VerifyOptions } from './verify/proving.js';
import type { Request, RequestOptions } from './transport.js';
import type { Signer } from './verify/signer.js';

export interface LogOptions extends RequestOptions, VerifyOptions {
  readonly log?: string;
  /** Left out: a random one, which makes this call's own retries safe. */
  readonly idempotencyKey?: string;
  /** Signs each event with the writer's own key. */
  readonly signer?: Signer;
}

export interface Logged<Event = AuditEvent> {
  readonly events: readonly Event[];
  /** What was masked or altered so that it could be stored, and what was left out. */
  readonly notices: readonly string[];
  /** The indexes of the events that were not stored, because the log has had their value of `idField`. */
  readonly repeats: readonly number[];
}

export async function log(
  { request, proving, definitionOf }: { request: Request; proving: Proving; definitionOf: DefinitionOf },
  given: readonly EventFields[],
  options: LogOptions & { log: string; retries: number },
): Promise<Logged> {
  const { log, signer, idempotencyKey = randomKey() } = options;
  const batch = given.map(snapshot);
  if (batch.some(hasBigInt)) {
    const typeOf = async (name: string) =>
      (await definitionOf(log, [name]))?.fields.find((field) => field.name === name)?.type;
    await fitBigInts(batch, typeOf);
  }
  // With no pause before it, the request has left by the time that a caller goes on to sign out.
  const verify = options.verify ? await proving.begin(log, options) : undefined;
  const document: typeof LogEventsDocument = verify ? LogProvableEventsDocument : LogEventsDocument;
  const send = (events: EventInput[]): Promise<LogEventsMutation> =>
    request(document, { events, log, idempotencyKey }, options);

  async function sendSigned(key: Signer, definition: Definition | undefined): Promise<LogEventsMutation> {
    try {
      return await send(await proving.sign(batch, definition, key));
    } catch (error) {
      // The log's masking rules may have changed since they were read.
      const latest = hasCode(error, 'BAD_USER_INPUT') ? await definitionOf(log, 'afresh') : definition;
      if (JSON.stringify(latest) === JSON.stringify(definition)) throw error;
      return sendSigned(key, latest);
    }
  }

  const names = signer && [...new Set(batch.flatMap((event) => Object.keys(event ?? {})))];
  const answer = names
    ? sendSigned(signer, await definitionOf(log, names))
    : send(batch.map((fields) => ({ fields })));
  const stored = (await answer).logEvents;
  const { edges, notices, repeats } = stored;
  const events = edges.map(eventOf);
  if (!verify) return { events, notices, repeats };
  // A repeat is answered with the earlier event, which need not be the same, or with none.
  const { indexes } = stored as LogProvableEventsMutation['logEvents'];
  const [isRepeat, answers] = [new Set(repeats), new Map(indexes.map((index, i) => [index, events[i]]))];
  const sent = batch
    .map((event, index) => (isRepeat.has(index) ? answers.get(index)?.fields : event))
    .filter((fields) => fields !== undefined);
  return { events: await verify(events, edges.map(withProof), sent), notices, repeats };
}

/** Not `randomUUID`, which a page served over plain HTTP lacks. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}
