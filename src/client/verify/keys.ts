// Keeping to the newest key that a client has been led to, while it still reads what older ones signed.
import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import type { KeyHistory } from '../../proof/keys/chain.js';
import { keysIn, ProofError, splitNote, type VerifierKey } from '../../proof/note.js';

const SAVED = 'The checkpoint saved earlier';

/** The key that hand-overs in saved notes lead to. From then on the keys before it are worth nothing. */
export function newestKey(trusted: VerifierKey, saved: readonly (string | undefined)[]): VerifierKey {
  return saved.reduce((key, note) => {
    try {
      return note === undefined ? key : keysIn(key, note, SAVED).key;
    } catch (error) {
      // It is reported when the note is opened.
      if (error instanceof ProofError) return key;
      throw error;
    }
  }, trusted);
}

export function keysOf({ key, changes }: KeyHistory): VerifierKey[] {
  return [...changes.map(({ from }) => from), key];
}

/** A note that the verifier kept itself may be signed by any key that the log has had. */
export function signerOfSaved(history: KeyHistory, note: string): VerifierKey {
  const { signatures } = splitNote(note, SAVED);
  return keysOf(history).findLast((key) => signatures.some(({ id }) => id === key.id)) ?? history.key;
}

export function openSaved(history: KeyHistory, note: string): Checkpoint {
  return openCheckpoint(signerOfSaved(history, note), note, SAVED);
}
