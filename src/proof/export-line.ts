import * as z from 'zod/mini';
import { RECEIVED_AT } from '../query/fields.js';
import type { Entry } from './envelope.js';
import { ProofError } from './note.js';
import type { SignedStandIn } from './stand-in.js';

/** The member of an exported line that holds its proof. No field's name can begin with `_`. */
export const PROOF_MEMBER = '_proof';

const ExportedErasure = z.strictObject({
  note: z.string(),
  /** The parts of its list. */
  positions: z.array(z.string()),
  /** The proof that its tree and the export's are one history. */
  consistency: z.array(z.string()),
});
export type ExportedErasure = z.infer<typeof ExportedErasure>;

/** Its `positions` are a bitmap in base64. */
const ExportedExpiry = z.extend(ExportedErasure, { positions: z.string() });
export type ExportedExpiry = z.infer<typeof ExportedExpiry>;

/** What an event's envelope needs besides its fields and `received_at`. */
const EventMembers = {
  position: z.int(),
  salt: z.optional(z.string()),
  imported: z.optional(z.literal(true)),
  signature: z.optional(z.string()),
  public_key: z.optional(z.string()),
  spelling: z.optional(z.record(z.string(), z.nullable(z.string()))),
  sealed: z.optional(
    z.strictObject({ salts: z.record(z.string(), z.string()), hidden: z.readonly(z.array(z.string())) }),
  ),
  stand_in: z.optional(z.strictObject({ note: z.string(), record: z.optional(z.nullable(z.string())) })),
};

const ExportMembers = z.strictObject({
  hashes: z.readonly(z.array(z.string())),
  checkpoint: z.string(),
  erasures: z.optional(z.array(ExportedErasure)),
  expiries: z.optional(z.array(ExportedExpiry)),
  /** In an export of one whole tenant: true on the first line, and the notes that show it complete on the last. */
  trail: z.optional(
    z.union([z.literal(true), z.strictObject({ checkpoint: z.string(), gaps: z.optional(z.string()) })]),
  ),
  /** The signed note on the last line, and true on each other, so that a file which was cut short knows it. */
  statement: z.optional(z.union([z.literal(true), z.string()])),
});
export type ExportMembers = z.infer<typeof ExportMembers>;

const EventProof = z.strictObject(EventMembers);
const ExportProof = z.extend(ExportMembers, EventMembers);

export interface ProvableLine {
  readonly entry: Entry;
  readonly position: number;
  readonly standIn: SignedStandIn | undefined;
}

/** An event as a line has it. With `more`, it can be checked with no server. */
export function lineOf(
  event: Entry & { readonly position: number },
  standIn: SignedStandIn | undefined,
  more?: ExportMembers,
): Record<string, unknown> {
  const { position, salt, imported, signature, publicKey, spelling, sealed } = event;
  const own = {
    position,
    salt,
    imported,
    signature,
    public_key: publicKey,
    spelling,
    sealed,
    stand_in: standIn,
  };
  return { [RECEIVED_AT]: event.receivedAt, ...event.fields, [PROOF_MEMBER]: { ...own, ...more } };
}

export function readExportedLine(line: string): ProvableLine & { readonly more: ExportMembers } {
  const { proof, ...read } = readLine(parseObject(line), ExportProof);
  return { ...read, more: proof };
}

/** One that has no proof of its own, as in a page of a tenant's trail. */
export function readEventLine(line: Readonly<Record<string, unknown>>): ProvableLine {
  return readLine(line, EventProof);
}

/** Every member but the proof is taken for a field, so nothing on a line goes unchecked. */
function readLine<Proof extends z.infer<typeof EventProof>>(
  { [PROOF_MEMBER]: member, [RECEIVED_AT]: receivedAt, ...fields }: Readonly<Record<string, unknown>>,
  shape: z.ZodMiniType<Proof>,
): ProvableLine & { proof: Proof } {
  if (member === undefined) throw new ProofError('It has no proof. Export with --proofs.');
  const { data: proof } = shape.safeParse(member);
  if (!proof) throw new ProofError(`Its ${PROOF_MEMBER} is malformed.`);
  if (typeof receivedAt !== 'string') throw new ProofError(`It has no ${RECEIVED_AT}.`);
  const { position, salt, imported, signature, public_key: publicKey, spelling, sealed } = proof;
  const entry = {
    salt,
    imported,
    signature,
    publicKey,
    spelling,
    sealed,
    receivedAt,
    fields: fields as Entry['fields'],
  };
  return { entry, position, standIn: proof.stand_in, proof };
}

function parseObject(line: string): Record<string, unknown> {
  let value: unknown;
  let plain: string;
  try {
    value = JSON.parse(line);
    plain = JSON.stringify(value);
  } catch {
    throw new ProofError('It is not JSON. Only whole NDJSON exports can be verified.');
  }
  if (typeof value !== 'object' || value === null) throw new ProofError('It is not a JSON object.');
  // A parser keeps the last of two members with one name, where a person reads the first.
  if (plain !== line && countStrings(plain) !== countStrings(line)) {
    throw new ProofError('It has two members with one name.');
  }
  return value as Record<string, unknown>;
}

function countStrings(json: string): number {
  return json.replace(/\\./g, '').split('"').length;
}
