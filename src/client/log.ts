import { eventOf, withProof, type AuditEvent, type EventFields } from './event.js';
import { LogEventsDocument, LogProvableEventsDocument } from './generated/graphql.js';
import type { TypeOfField } from './logs.js';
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
  /** What was altered so that it could be stored. */
  readonly notices: readonly string[];
}

export async function log(
  { request, proving, typeOf }: { request: Request; proving: Proving; typeOf: TypeOfField },
  given: readonly EventFields[],
  options: LogOptions & { log: string; retries: number },
): Promise<Logged> {
  const { log, signer, idempotencyKey = randomKey() } = options;
  const batch = given.map(snapshot);
  if (batch.some(hasBigInt)) await fitBigInts(batch, (field) => typeOf(log, field));
  const inputs = signer ? await proving.sign(log, batch, signer) : batch.map((fields) => ({ fields }));
  // With no pause before it, the request has left by the time that a caller goes on to sign out.
  const verify = options.verify ? await proving.begin(log, options) : undefined;
  const variables = { events: inputs, log, idempotencyKey };
  const document: typeof LogEventsDocument = verify ? LogProvableEventsDocument : LogEventsDocument;
  const { edges, notices } = (await request(document, variables, options)).logEvents;
  const events = edges.map(eventOf);
  return { events: verify ? await verify(events, edges.map(withProof), batch) : events, notices };
}

/** Not `randomUUID`, which a page served over plain HTTP lacks. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}
