import { createContextCache } from '@pothos/core';
import DataLoader from 'dataloader';
import { type AuditEvent, type Log, weightOf } from '../audit/event.js';
import { leafIn, requireProvable } from '../audit/proofs/stand-ins.js';
import { expires, type StoredExpiry } from '../audit/retention/expiry.js';
import type { HorizonStep, SignedHorizon } from '../audit/retention/horizon.js';
import { tenantOf } from '../auth/tenant.js';
import { nextTurn } from '../fairness/event-loop.js';
import { toBase64 } from '../proof/bytes.js';
import type { Checkpoint, InclusionProof } from '../proof/checkpoint.js';
import { envelopeOf } from '../proof/envelope.js';
import { hasherFor } from '../proof/hashing.js';
import type { SignedStandIn } from '../proof/stand-in.js';
import { builder } from './builder.js';
import { type Context, countSearch } from './context.js';
import { EventEdgeRef, eventLoader, EventRef } from './events.js';
import { LogRef } from './logs/logs.js';

export const CheckpointRef = builder.objectRef<Checkpoint>('Checkpoint').implement({
  description:
    "A log's tree at one size, signed by the server. A verifier reads the size and root from the note.",
  fields: (t) => ({
    size: t.expose('size', { type: 'SafeInt', description: 'How many events it covers.' }),
    rootHash: t.exposeString('rootHash', { description: "The tree's root, in hex." }),
    note: t.exposeString('note', {
      description: 'The signed note, in C2SP tlog-checkpoint form, with any cosignatures and changes of key.',
    }),
  }),
});

const InclusionProofRef = builder.objectRef<InclusionProof>('InclusionProof').implement({
  description: 'Shows that an event is at its position in a signed tree, as in RFC 9162.',
  fields: (t) => ({
    hashes: t.exposeStringList('hashes', { description: 'Sibling hashes in hex, from the leaf up.' }),
    checkpoint: t.expose('checkpoint', {
      type: CheckpointRef,
      description: 'The tree that they lead to: the same for every event of one search.',
    }),
  }),
});

const HorizonRef = builder.objectRef<SignedHorizon>('Horizon').implement({
  description: "The server's signed word that a log's first events have expired, and were not deleted.",
  fields: (t) => ({
    position: t.expose('size', {
      type: 'SafeInt',
      description: 'The events below this position have expired.',
    }),
    note: t.exposeString('note', {
      description: 'The signed note, which also states the retention and the time.',
    }),
    range: t.exposeStringList('range', {
      description: "The roots of the expired events' perfect subtrees, smallest first, in hex.",
    }),
  }),
});

const ExpiryRef = builder.objectRef<StoredExpiry>('Expiry').implement({
  description:
    "The server's signed word that some events above the horizon have expired, under their tenants' retention.",
  fields: (t) => ({
    note: t.exposeString('note', {
      description: 'The signed note, which also states the retention and the time.',
    }),
    positions: t.string({
      description: 'A bit for each position of the block, lowest first, in base64. Its hash is in the note.',
      resolve: ({ positions }) => toBase64(positions),
    }),
  }),
});

const ExpiryStateEnum = builder.enumType('ExpiryState', {
  description: "How far a log's signed records have followed its expiry.",
  values: {
    NONE: { description: 'Nothing in it expires.' },
    CURRENT: { description: 'All that has expired is signed for.' },
    BEHIND: { description: 'Some expired events are hidden, and not yet signed for.' },
  },
});

const StandInRef = builder.objectRef<SignedStandIn>('StandIn').implement({
  description:
    "The server's signed word that an event's envelope takes the place of the one that was logged.",
  fields: (t) => ({
    note: t.exposeString('note', {
      description: 'It has the position, the leaf, and the hash of the new envelope.',
    }),
    record: t.exposeString('record', {
      nullable: true,
      description:
        'JSON text, whose hash is in the note, that says who did it and why. Null for a restricted caller.',
    }),
  }),
});

const answers = createContextCache(() => new Map<string, unknown>());

/** A request may reach one log by way of a thousand events, and is given one answer. */
export function once<T>(context: Context, question: string, answer: () => T): T {
  const known = answers(context);
  if (!known.has(question)) known.set(question, answer());
  return known.get(question) as T;
}

/** For the questions that a request could vary without end. */
function onceAsSearch<T>(context: Context, question: string, answer: () => T): T {
  return once(context, question, () => {
    countSearch(context);
    return answer();
  });
}

function redactionOf(event: AuditEvent, context: Context): Promise<SignedStandIn | undefined> | undefined {
  const { log } = event;
  if (log.redactions === 0) return undefined;
  const load = (events: readonly AuditEvent[]) =>
    context.audit.proofs.standIns.ofRedacted(log, events, context.caller.restriction === null);
  return once(context, `redactions ${log.digest}`, () => new DataLoader(load, { cache: false })).load(event);
}

function proofOf(event: AuditEvent, context: Context): Promise<InclusionProof> {
  const { log, treeSize, position } = event;
  requireProvable(event);
  const load = (positions: readonly number[]) => context.audit.proofs.inclusion(log, treeSize, positions);
  return once(context, `proof ${log.id} ${treeSize}`, () => new DataLoader(load, { cache: false })).load(
    position,
  );
}

/** A request may hash this much without waiting for its turn. */
const HASHED_AT_ONCE = 1024 * 1024;
const envelopes = new WeakMap<AuditEvent, string>();
const hashes = new WeakMap<AuditEvent, string>();
const leafOf = (event: AuditEvent): string => hasherFor(event.log.hashing).leafHex(envelopeOf(event));

/** Works something out once for each event, however many aliases and tails ask for it. */
function inTurn(
  event: AuditEvent,
  { caller, usage }: Context,
  known: WeakMap<AuditEvent, string>,
  compute: (event: AuditEvent) => string,
): string | Promise<string> {
  requireProvable(event);
  const get = (): string => known.get(event) ?? known.set(event, compute(event)).get(event)!;
  if (known.has(event) || (usage.hashedBytes += weightOf(event)) <= HASHED_AT_ONCE) return get();
  return nextTurn(tenantOf(caller)).then(get);
}

builder.objectFields(EventRef, (t) => ({
  envelope: t.string({
    description: 'The canonical JSON whose hash is the Merkle leaf.',
    resolve: (event, _args, context) => inTurn(event, context, envelopes, envelopeOf),
  }),
  hash: t.string({
    description: 'The leaf hash, in hex. That of a redacted event is still the one that it was logged with.',
    resolve(event, _args, context) {
      const own = (): string | Promise<string> => inTurn(event, context, hashes, leafOf);
      return redactionOf(event, context)?.then((found) => (found ? leafIn(found) : own())) ?? own();
    },
  }),
  salts: t.field({
    type: 'JSONObject',
    nullable: true,
    description:
      'By name, the salts of those members of `private` in its envelope that the caller may see. Null if it has none.',
    resolve: (event) => event.sealed?.salts,
  }),
  spelling: t.field({
    type: 'JSONObject',
    nullable: true,
    description:
      'Of an event that was signed through the REST dialect: its nulls, and its times as they were spelt.',
    resolve: (event) => event.spelling,
  }),
  redaction: t.field({
    type: StandInRef,
    nullable: true,
    description: 'Null unless its secrets were masked after it was logged.',
    resolve: (event, _args, context) => redactionOf(event, context),
  }),
}));

builder.objectField(EventEdgeRef, 'proof', (t) =>
  t.field({
    type: InclusionProofRef,
    description: 'Shows that the event is in the log.',
    resolve({ node }, _args, context) {
      if (!node.log.concealed || node.salt !== undefined) return proofOf(node, context);
      // Only the whole event tells whether its proof is withheld.
      const whole = eventLoader(context).load(`${node.log.id}:${node.position}`);
      return whole.then((event) => proofOf({ ...node, withheld: event?.withheld }, context));
    },
  }),
);

builder.objectFields(LogRef, (t) => ({
  verifierKey: t.string({
    description: "The C2SP verifier key for this log's checkpoints, as they are now signed.",
    resolve: async (log, _args, { audit }) => (await audit.proofs.signerOf(log)).key.text,
  }),
  checkpoint: t.field({
    type: CheckpointRef,
    description: 'The newest checkpoint, or the one at an earlier size.',
    args: { size: t.arg({ type: 'SafeInt', description: 'Left out: the present size.' }) },
    resolve: (log, { size }, context) =>
      (size == null ? once : onceAsSearch)(context, `checkpoint ${log.id} ${size}`, () =>
        context.audit.proofs.checkpoint(log, size ?? undefined),
      ),
  }),
  witnessedCheckpoints: t.field({
    type: [CheckpointRef],
    description: 'The last checkpoint that each witness has cosigned, largest first.',
    resolve: (log, _args, context) =>
      once(context, `witnessed ${log.id}`, () => context.audit.proofs.witnessed(log)),
  }),
  consistencyProof: t.stringList({
    description:
      'RFC 9162 consistency proof, in hex. It is empty from 0, and between equal sizes. With a restriction it needs READ.',
    args: {
      from: t.arg({ type: 'SafeInt', required: true, description: 'The size of the older tree.' }),
      to: t.arg({ type: 'SafeInt', required: true, description: 'The size of the newer tree.' }),
    },
    resolve: (log, { from, to }, context) =>
      onceAsSearch(context, `consistency ${log.id} ${from} ${to}`, () =>
        context.audit.proofs.consistencyProof(context.caller, log, from, to),
      ),
  }),
  leafHashes: t.stringList({
    description:
      'Up to 1,000 leaf hashes in hex, as the tree holds them, for finding where a log was changed. It needs READ with no restriction.',
    args: {
      from: t.arg({ type: 'SafeInt', required: true, description: 'The first position.' }),
      to: t.arg({ type: 'SafeInt', required: true, description: 'The position after the last.' }),
    },
    resolve(log, { from, to }, context) {
      countSearch(context);
      return context.audit.proofs.leafHashes(context.caller, log, from, to);
    },
  }),
  horizon: t.field({
    type: HorizonRef,
    nullable: true,
    description: 'How far its events have expired. Null while none has. It needs READ with no restriction.',
    resolve: async (log, _args, context) => (await expiryStep(log, context)).horizon,
  }),
  expiry: t.field({
    type: ExpiryStateEnum,
    description:
      'Whether all that has expired is signed for. Asking moves that on. It needs READ with no restriction.',
    async resolve(known, _args, context) {
      const { log, behind } = await expiryStep(known, context);
      return behind ? 'BEHIND' : expires(log) ? 'CURRENT' : 'NONE';
    },
  }),
  expiries: t.field({
    type: [ExpiryRef],
    description: 'The records of one block of 65,536 positions. It needs READ with no restriction.',
    args: { position: t.arg({ type: 'SafeInt', required: true, description: 'Any position in the block.' }) },
    resolve(log, { position }, context) {
      countSearch(context);
      return context.audit.retention.expiries(context.caller, log, position);
    },
  }),
}));

function expiryStep(log: Log, context: Context): Promise<HorizonStep> {
  return once(context, `horizon ${log.id}`, () => context.audit.retention.step(context.caller, log));
}
