import type { Trust } from '../../../client/verify/trust.js';
import { quote } from '../../../errors.js';
import { readHeadLines } from '../../../proof/checkpoint.js';
import { ProofError, readVerifierKey, splitNote, type VerifierKey } from '../../../proof/note.js';
import { isTrailCheckpoint } from '../../../proof/trail/checkpoint.js';

const AGAIN = 'Paste all of it again.';

/**
 * A saved key and checkpoint as they were pasted, either of which may be empty. One that is damaged, or is of another
 * log or tenant, throws a plain error, since it says nothing about this one. `present` is the key that the server gives.
 */
export function readPasted(
  pasted: { key: string; note: string },
  present: VerifierKey,
  tenant?: string,
): Trust {
  const key = pasted.key ? readable(() => readVerifierKey(pasted.key.replace(/\s/g, ''))) : present;
  if (!key) throw new Error(`That is not a whole verifier key. ${AGAIN}`);
  if (key.log !== present.log) throw new Error(`That key is for the log ${quote(key.log)}.`);
  return {
    key: pasted.key ? key.text : undefined,
    checkpoint: pasted.note ? readNote(pasted.note, key, tenant) : undefined,
  };
}

function readNote(pasted: string, key: VerifierKey, tenant: string | undefined): string {
  // Pasting changes line ends and indents, and loses the last line end.
  const note = pasted.replace(/^[ \t]+|[ \t\r]+$/gm, '').concat('\n');
  const { text = '', signatures = [] } = readable(() => splitNote(note, '')) ?? {};
  const isOfTrail = isTrailCheckpoint(note);
  const [origin = '', size, root, whose] = text.split('\n').slice(isOfTrail ? 1 : 0);
  const own = signatures.filter(({ name }) => name === origin);
  const isIntact = own.length > 0 && own.every(({ id, bytes }) => id !== key.id || key.check(text, bytes));
  if (!isIntact || !readHeadLines(size, root)) throw new Error(`That is not a whole checkpoint. ${AGAIN}`);
  // An origin is `auditql/<first key>/<hashing>/<log>`.
  const log = origin.split('/')[3] ?? origin;
  if (log !== key.log) throw new Error(`That checkpoint is for the log ${quote(log)}.`);
  if (tenant !== undefined && (!isOfTrail || whose !== JSON.stringify(tenant)))
    throw new Error(
      `That checkpoint is for ${isOfTrail ? 'another tenant' : 'the whole log'}, not for this trail.`,
    );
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
