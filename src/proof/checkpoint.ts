import { fromBase64, fromHex, toBase64, toHex } from './bytes.js';
import { HASH_BYTES } from './hashing.js';
import type { TreeHead } from './merkle.js';
import { openNote, ProofError, signNote, type NoteSigner, type VerifierKey } from './note.js';

export interface Checkpoint extends TreeHead {
  /** In C2SP tlog-checkpoint form. */
  readonly note: string;
}

export interface InclusionProof {
  readonly hashes: readonly string[];
  readonly checkpoint: Checkpoint;
}

export function signCheckpoint(signer: NoteSigner, { size, rootHash }: TreeHead): Checkpoint {
  return { size, rootHash, note: signNote(signer, [signer.key.origin, ...headLines({ size, rootHash })]) };
}

/** Throws a ProofError, which calls the note `what`, unless it is a checkpoint that the key has signed. */
export function openCheckpoint(key: VerifierKey, note: string, what = 'The checkpoint'): Checkpoint {
  const [origin, size, root] = openNote(key, note, what);
  const head = readHeadLines(size, root);
  if (origin !== key.origin || !head) throw new ProofError(`${what} is a note of another kind.`);
  return { ...head, note };
}

export function headLines({ size, rootHash }: TreeHead): string[] {
  return [String(size), toBase64(fromHex(rootHash))];
}

export function readHeadLines(size = '', root = ''): TreeHead | undefined {
  const hash = fromBase64(root);
  if (!/^(0|[1-9]\d*)$/.test(size) || !Number.isSafeInteger(Number(size))) return undefined;
  return hash?.length === HASH_BYTES ? { size: Number(size), rootHash: toHex(hash) } : undefined;
}
