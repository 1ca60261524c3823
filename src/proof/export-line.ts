import * as z from 'zod/mini';
import { PROOF_MEMBER, type ProvableLine, readEventLine } from './event-line.js';
import { ProofError } from './note.js';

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

/** What lets a line be checked with no server. */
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

const ExportProof = z.extend(ExportMembers, EventMembers);

/** A person may read the file too, so a member that no check covers is refused. */
export function readExportedLine(text: string): ProvableLine & { readonly more: ExportMembers } {
  const line = parseObject(text);
  const read = readEventLine(line);
  const { data: more } = ExportProof.safeParse(line[PROOF_MEMBER]);
  if (!more) throw new ProofError(`Its ${PROOF_MEMBER} is malformed.`);
  return { ...read, more };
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
