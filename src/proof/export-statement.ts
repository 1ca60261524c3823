import { headLines, readHeadLines } from './checkpoint.js';
import type { TreeHead } from './merkle.js';
import { type NoteSigner, openNote, ProofError, signNote, type VerifierKey } from './note.js';

/** No origin has a space, so a statement can never be taken for a checkpoint. */
const TITLE = 'auditql export v1';

/** What was asked for. What was not is left out. */
export interface ExportScope {
  readonly query: string;
  readonly ignoreCase?: boolean | undefined;
  /** The request's and the credential's together. */
  readonly restriction?: object | undefined;
  readonly start?: string | undefined;
  readonly end?: string | undefined;
  /** What `start` and `end` go by, unless that is `received_at`. */
  readonly timeField?: string | undefined;
  /** For an object of an archive: the name of the one before it, and the position from which it holds every match. */
  readonly archive?: { readonly previous: string | null; readonly from: number } | undefined;
}

/** The gateway's word that an export of one tree had just these events. */
export interface ExportStatement extends TreeHead {
  readonly scope: ExportScope;
  readonly count: number;
  /** Of its positions, as for an erasure. */
  readonly digest: string;
}

export function signStatement(signer: NoteSigner, statement: ExportStatement): string {
  const { scope, count, digest } = statement;
  return signNote(signer, [
    TITLE,
    signer.key.origin,
    ...headLines(statement),
    count,
    digest,
    JSON.stringify(scope),
  ]);
}

/** Throws a ProofError unless the note is a statement that the key has signed. */
export function openStatement(key: VerifierKey, note: string): ExportStatement {
  const [title, origin, size, root, count, digest = '', scope = ''] = openNote(key, note, 'Its statement');
  const head = readHeadLines(size, root);
  if (title !== TITLE || origin !== key.origin || !head)
    throw new ProofError('Its statement is a note of another kind.');
  return { ...head, count: Number(count), digest, scope: JSON.parse(scope) as ExportScope };
}
