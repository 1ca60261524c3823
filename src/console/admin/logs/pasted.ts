import type { Trust } from '../../../client/verify/verify.js';
import { quote } from '../../../errors.js';
import { readHeadLines } from '../../../proof/checkpoint.js';
import { ProofError, readVerifierKey, splitNote, type VerifierKey } from '../../../proof/note.js';

const AGAIN = 'Paste all of it again.';

/**
 * A saved key and checkpoint as they were pasted, either of which may be empty. One that is damaged, or is of another
 * log, throws a plain error: it says nothing about the log. `presentKey` is the key that the server gives.
 */
export function readPasted(log: string, presentKey: string, keyText: string, noteText: string): Trust {
  const key = readable(() => readVerifierKey(keyText.replace(/\s/g, '') || presentKey));
  if (!key) throw new Error(`That is not a whole verifier key. ${AGAIN}`);
  if (key.log !== log) throw new Error(`That key is for the log ${quote(key.log)}.`);
  const checkpoint = noteText && readNote(noteText, key);
  return { key: keyText ? key.text : undefined, checkpoint: checkpoint || undefined };
}

function readNote(pasted: string, key: VerifierKey): string {
  // Pasting changes line ends and indents, and loses the last line end.
  const note = pasted.replace(/^[ \t]+|[ \t\r]+$/gm, '').concat('\n');
  const { text = '', signatures = [] } = readable(() => splitNote(note, '')) ?? {};
  const [origin, size, root] = text.split('\n');
  const own = signatures.filter(({ name }) => name === origin);
  const isWhole =
    readHeadLines(size, root) &&
    own.length > 0 &&
    own.every(({ id, bytes }) => id !== key.id || key.check(text, bytes));
  if (!isWhole) throw new Error(`That is not a whole checkpoint. ${AGAIN}`);
  if (!origin!.split('/').includes(key.log))
    throw new Error(`That checkpoint is of another log, ${quote(origin!)}.`);
  return note;
}

function readable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof ProofError) return undefined;
    throw error;
  }
}
