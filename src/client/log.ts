import { eventOf, type AuditEvent, type EventFields } from './event.js';
import { LogEventsDocument } from './generated/graphql.js';
import type { Proving, VerifyOptions } from './proving.js';
import type { Request, RequestOptions } from './transport.js';
import type { Signer } from './verify-signer.js';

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
  batch: readonly EventFields[],
  options: LogOptions & { log: string; retries: number },
): Promise<Logged> {
  const { log, signer, idempotencyKey = randomKey() } = options;
  const inputs = signer ? await proving.sign(log, batch, signer) : batch.map((fields) => ({ fields }));
  const verify = await proving.begin(log, options);
  const variables = { events: inputs, log, idempotencyKey, verify: verify !== undefined };
  const { events: nodes, notices } = (await request(LogEventsDocument, variables, options)).logEvents;
  const events = nodes.map((node) => eventOf({ node, cursor: node.cursor }));
  return { events: verify ? await verify(events, nodes, batch) : events, notices };
}

/** Not `randomUUID`, which a page served over plain HTTP lacks. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}
