import * as z from 'zod/mini';
import { RECEIVED_AT } from '../query/fields.js';
import type { InclusionProof } from './checkpoint.js';
import type { Entry } from './envelope.js';
import { ProofError } from './note.js';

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

const ProofMember = z.strictObject({
  position: z.int(),
  salt: z.optional(z.string()),
  imported: z.optional(z.literal(true)),
  signature: z.optional(z.string()),
  public_key: z.optional(z.string()),
  spelling: z.optional(z.record(z.string(), z.nullable(z.string()))),
  hashes: z.readonly(z.array(z.string())),
  checkpoint: z.string(),
  erasures: z.optional(z.array(ExportedErasure)),
  /** The signed note on the last line, and true on each other, so that a file which was cut short knows it. */
  statement: z.optional(z.union([z.literal(true), z.string()])),
});

export interface ExportedLine {
  readonly entry: Entry;
  readonly position: number;
  readonly hashes: readonly string[];
  readonly note: string;
  readonly erasures: readonly ExportedErasure[] | undefined;
  readonly statement: string | true | undefined;
}

/** What a line needs, besides its fields and `received_at`, to be checked with no server. */
export function proofMember(
  event: Entry & { readonly position: number },
  { hashes, checkpoint }: InclusionProof,
  more: Pick<z.infer<typeof ProofMember>, 'erasures' | 'statement'> = {},
): z.infer<typeof ProofMember> {
  const { position, salt, imported, signature, publicKey, spelling } = event;
  const held = { salt, imported, signature, public_key: publicKey, spelling };
  return { position, ...held, hashes, checkpoint: checkpoint.note, ...more };
}

/** Every member but the proof is taken for a field, so nothing on a line goes unchecked. */
export function readExportedLine(line: string): ExportedLine {
  const { [PROOF_MEMBER]: member, [RECEIVED_AT]: receivedAt, ...fields } = parseObject(line);
  if (member === undefined) throw new ProofError('It has no proof. Export with --proofs.');
  const proof = ProofMember.safeParse(member);
  if (!proof.success) throw new ProofError(`Its ${PROOF_MEMBER} is malformed.`);
  if (typeof receivedAt !== 'string') throw new ProofError(`It has no ${RECEIVED_AT}.`);
  const {
    position,
    hashes,
    checkpoint: note,
    public_key: publicKey,
    erasures,
    statement,
    ...held
  } = proof.data;
  const entry = { ...held, publicKey, receivedAt, fields: fields as Entry['fields'] };
  return { entry, position, hashes, note, erasures, statement };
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
