import { createContextCache } from '@pothos/core';
import DataLoader from 'dataloader';
import { cursorOf } from '../audit/cursor.js';
import type { AuditEvent } from '../audit/event.js';
import { builder } from './builder.js';
import { type Context, countSearch } from './context.js';
import { LogRef } from './logs/logs.js';
import { STANDARD_STRINGS, TIMESTAMP_DESCRIPTION } from './standard-fields.js';

const EVENT_ID = /^(\d{1,10}):(\d{1,15})$/;

/** Not a loadable type, for which Pothos would make a loader for each event of a tail. */
export const EventRef = builder.objectRef<AuditEvent>('Event');

export const eventLoader = createContextCache(
  (context: Context) => new DataLoader((ids: readonly string[]) => loadEvents(ids, context)),
);

builder.node(EventRef, {
  id: { resolve: idOf },
  description: 'One record of who did what. A standard field is null where the event or its log lacks it.',
  fields: (t) => ({
    log: t.expose('log', { type: LogRef, description: 'The log that holds it.' }),
    position: t.expose('position', {
      type: 'SafeInt',
      description: 'Its place in the log: 0, 1, 2 … with no gaps.',
    }),
    receivedAt: t.expose('receivedAt', {
      type: 'DateTime',
      description: 'When the server received it. It never decreases along a log.',
    }),
    ...Object.fromEntries(
      STANDARD_STRINGS.map(([name, inLog, description]) => [
        name,
        t.string({ nullable: true, description, resolve: ({ fields }) => fields[inLog]?.toString() }),
      ]),
    ),
    timestamp: t.field({
      type: 'DateTime',
      nullable: true,
      description: TIMESTAMP_DESCRIPTION,
      resolve: ({ fields, log }) =>
        log.fields.some(({ name, type }) => name === 'timestamp' && type === 'DATETIME')
          ? (fields.timestamp as string | undefined)
          : null,
    }),
    fields: t.expose('fields', {
      type: 'JSONObject',
      description: 'Every field that the event has, standard or custom, by its name in the log.',
    }),
    imported: t.boolean({
      description:
        'Whether an admin loaded it as history, with a `receivedAt` of their own. Never so in a PANGEA log.',
      resolve: (event) => event.imported === true,
    }),
    signature: t.exposeString('signature', {
      nullable: true,
      description: "The writer's signature, in base64.",
    }),
    publicKey: t.exposeString('publicKey', {
      nullable: true,
      description: 'The key that the signature was made with.',
    }),
  }),
});

/** Most pages ask for few cursors or none, so each is made when it is read. */
export class EventEdge {
  constructor(readonly node: AuditEvent) {}

  get cursor(): string {
    return cursorOf(this.node);
  }
}

// A client's cache keeps one record for each `id`, so what depends on the search is on the edge, never on the event.
export const EventEdgeRef = builder.edgeObject({
  name: 'EventEdge',
  type: EventRef,
  description: 'An event with its place in a search, a tail or an append. Its cursor also resumes a tail.',
}) as unknown as ReturnType<typeof builder.objectRef<EventEdge>>;

function idOf({ log, position }: AuditEvent): string {
  return `${log.id}:${position}`;
}

/** One search for each log, however many ids there are. */
async function loadEvents(ids: readonly string[], context: Context): Promise<(AuditEvent | undefined)[]> {
  const { audit, caller, signal } = context;
  const { allowance } = context.usage;
  const byLog = new Map<number, number[]>();
  for (const [, log, position] of ids.map((id) => EVENT_ID.exec(id)).filter((parts) => parts !== null)) {
    byLog.set(Number(log), [...(byLog.get(Number(log)) ?? []), Number(position)]);
  }

  const found = new Map<string, AuditEvent>();
  for (const [logId, positions] of byLog) {
    countSearch(context);
    const log = await audit.logs.findById(caller, logId);
    const search = log && (await audit.search(caller, { log: log.name, signal, allowance }));
    for (const event of (await search?.at(positions)) ?? []) found.set(idOf(event), event);
  }
  return ids.map((id) => found.get(id));
}
