import type { Appended } from '../audit/append/append.js';
import { type NewEvent, type Problem, refusal } from '../audit/append/prepare-events.js';
import { DEFAULT_LOG } from '../names.js';
import { builder, type JsonObject } from './builder.js';
import { EventEdge, EventEdgeRef, EventRef } from './events.js';
import {
  NAME_IN_LOG,
  STANDARD_STRINGS,
  type StandardString,
  TIMESTAMP_DESCRIPTION,
} from './standard-fields.js';

type EventInput = Partial<
  Record<StandardString | 'timestamp' | 'receivedAt' | 'signature' | 'publicKey', string | null>
> & {
  fields?: JsonObject | null;
};

const EventInputRef = builder.inputRef<EventInput>('EventInput').implement({
  description: 'An event to append. A null is the same as leaving the field out.',
  fields: (t) => ({
    ...(Object.fromEntries(
      STANDARD_STRINGS.map(([name, , description]) => [name, t.string({ description })]),
    ) as Record<StandardString, ReturnType<typeof t.string<false>>>),
    timestamp: t.field({ type: 'DateTime', description: TIMESTAMP_DESCRIPTION }),
    fields: t.field({
      type: 'JSONObject',
      description:
        'Any field by its name in the log. An object or array given for a string is stored as canonical JSON.',
    }),
    receivedAt: t.field({
      type: 'DateTime',
      description: "For loading history: ADMIN only, not before the log's newest event, not in the future.",
    }),
    signature: t.string({
      description: "Base64 Ed25519 signature over the canonical JSON of the event's fields.",
    }),
    publicKey: t.string({ description: "The signer's public key, as PEM." }),
  }),
});

const PayloadRef = builder.objectRef<Appended>('LogEventsPayload').implement({
  description: 'What an append stored.',
  fields: (t) => ({
    events: t.expose('events', {
      type: [EventRef],
      description: 'The events as stored, in the order given.',
    }),
    edges: t.field({
      type: [EventEdgeRef],
      description: 'The same, with a cursor and a proof for each.',
      resolve: ({ events }) => events.map((event) => new EventEdge(event)),
    }),
    count: t.int({ description: 'How many there are.', resolve: ({ events }) => events.length }),
    repeats: t.intList({
      description:
        "The indexes of the given events that were not stored, as the log has had their value of `idField`. `events` has the earlier event in each one's place, if that is still there and the caller may see it.",
      resolve: ({ leftOut = [] }) => [...leftOut],
    }),
    indexes: t.intList({
      description: 'For each of `events`, its index among those given.',
      resolve: ({ indexes = [] }) => indexes,
    }),
    notices: t.exposeStringList('notices', {
      description: 'What was masked or altered to store them, and what was left out.',
    }),
  }),
});

builder.mutationField('logEvents', (t) =>
  t.field({
    type: PayloadRef,
    authScopes: { scope: 'WRITE' },
    description: 'Appends all of the events or none, and answers once they are durable.',
    args: {
      events: t.arg({
        type: [EventInputRef],
        required: true,
        description: 'At most 10,000, of at most 1 MiB each.',
      }),
      log: t.arg.string({ defaultValue: DEFAULT_LOG, description: "The log's name." }),
      isImport: t.arg.boolean({
        defaultValue: false,
        description:
          'For a file that may have been loaded before. Events that were erased from the log, or that were imported and have expired, are left out.',
      }),
      idempotencyKey: t.arg.string({
        description:
          'For 24 hours, the same key with the same events stores nothing and gets the first answer again.',
      }),
    },
    resolve: (_root, args, { audit, caller }) =>
      audit.append(caller, { ...args, events: toNewEvents(args.events) }),
  }),
);

function toNewEvents(inputs: readonly EventInput[]): NewEvent[] {
  const problems: Problem[] = [];
  const events = inputs.map((input, index) => {
    const fields = { ...input.fields };
    for (const [name, inLog] of NAME_IN_LOG) {
      const value = input[name as StandardString];
      if (value == null) continue;
      if (fields[inLog] != null)
        problems.push({ index, field: inLog, message: 'It is also given in `fields`.' });
      fields[inLog] = value;
    }
    const { receivedAt, signature, publicKey } = input;
    return {
      fields,
      receivedAt: receivedAt ?? undefined,
      signature: signature ?? undefined,
      publicKey: publicKey ?? undefined,
    };
  });
  if (problems.length > 0) throw refusal('BAD_USER_INPUT', problems);
  return events;
}
