import { AuditError, quote } from '../errors.js';
import { eventOf, type AuditEvent, type EventFields } from './event.js';
import { LogEventsDocument, LogProvableEventsDocument } from './generated/graphql.js';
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
  request: Request,
  proving: Proving,
  given: readonly EventFields[],
  options: LogOptions & { log: string; retries: number },
): Promise<Logged> {
  const { log, signer, idempotencyKey = randomKey() } = options;
  const batch = given.map(snapshot);
  const inputs = signer ? await proving.sign(log, batch, signer) : batch.map((fields) => ({ fields }));
  const verify = await proving.begin(log, options);
  const variables = { events: inputs, log, idempotencyKey };
  const document: typeof LogEventsDocument = verify ? LogProvableEventsDocument : LogEventsDocument;
  const { events: nodes, notices } = (await request(document, variables, options)).logEvents;
  const events = nodes.map((node) => eventOf({ node, cursor: node.cursor }));
  return { events: verify ? await verify(events, nodes, batch) : events, notices };
}

/** A copy as it will be sent, since the caller may go on to change the original. */
function snapshot(event: EventFields, index: number): EventFields {
  for (const [name, value] of Object.entries(event ?? {})) {
    // JSON would make a null of the first two, and so drop the field in silence.
    const number = value instanceof Date ? value.getTime() : value;
    if ((typeof number === 'number' && !Number.isFinite(number)) || typeof number === 'bigint') {
      const found = typeof number === 'bigint' ? 'A BigInt' : String(value);
      throw new AuditError(
        'BAD_USER_INPUT',
        `Event ${index}, field ${quote(name)}: ${found} cannot be sent as JSON.`,
      );
    }
  }
  return JSON.parse(JSON.stringify(event ?? null)) as EventFields;
}

/** Not `randomUUID`, which a page served over plain HTTP lacks. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}
