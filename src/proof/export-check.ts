import { openCheckpoint, type Checkpoint } from './checkpoint.js';
import { envelopeOf } from './envelope.js';
import { readExportedLine } from './export-line.js';
import { hasherFor } from './hashing.js';
import { verifyInclusion } from './merkle.js';
import { ProofError, type VerifierKey } from './note.js';
import { signatureProblem } from './signature.js';

export interface VerifiedExport {
  readonly checkpoint: Checkpoint;
  readonly events: number;
  /** How many carry their writer's signature. */
  readonly signed: number;
}

/** Checks the lines of an export with no server. It throws at the first line that is wrong. */
export async function verifyExport(key: VerifierKey, lines: AsyncIterable<string>): Promise<VerifiedExport> {
  const hasher = hasherFor(key.hashing);
  const found = { events: 0, signed: 0 };
  let checkpoint: Checkpoint | undefined;
  let previous = -1;

  function check(line: string): void {
    const { entry, position, hashes, note } = readExportedLine(line);
    checkpoint ??= openCheckpoint(key, note, 'Its checkpoint');
    // With no server there is no proof that two checkpoints are one history.
    if (note !== checkpoint.note) {
      throw new ProofError('Its checkpoint is not that of the first line. Verify each export by itself.');
    }
    if (!verifyInclusion(hasher, checkpoint, position, hasher.leafHex(envelopeOf(entry)), hashes)) {
      throw new ProofError(`It is not the event that was logged at position ${position}.`);
    }
    if (position <= previous) throw new ProofError(`Position ${position} is repeated or out of order.`);
    if (signatureProblem(entry)) throw new ProofError("Its writer's signature does not match it.");
    previous = position;
    found.events++;
    if (entry.signature !== undefined) found.signed++;
  }

  let number = 0;
  for await (const line of lines) {
    number++;
    try {
      if (line.trim() !== '') check(line);
    } catch (error) {
      throw error instanceof ProofError ? new ProofError(`Line ${number} is wrong. ${error.message}`) : error;
    }
  }
  if (!checkpoint) throw new ProofError('The file holds no events, so there is nothing to verify.');
  return { checkpoint, ...found };
}
