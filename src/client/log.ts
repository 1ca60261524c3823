import type { AuditEvent, EventFields } from './event.js';
import { LogEventsDocument } from './generated/graphql.js';
import type { Request, RequestOptions } from './transport.js';

export interface LogOptions extends RequestOptions {
  readonly log?: string;
  /** Left out: a random one, which makes this call's own retries safe. */
  readonly idempotencyKey?: string;
}

export interface Logged<Event = AuditEvent> {
  readonly events: readonly Event[];
  /** What was altered so that it could be stored. */
  readonly notices: readonly string[];
}

export async function log(
  request: Request,
  batch: readonly EventFields[],
  options: LogOptions & { log: string; retries: number },
): Promise<Logged> {
  const { log, idempotencyKey = randomKey() } = options;
  const events = batch.map((fields) => ({ fields }));
  return (await request(LogEventsDocument, { events, log, idempotencyKey }, options)).logEvents;
}

/** Not `randomUUID`, which a page served over plain HTTP lacks. */
function randomKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}
