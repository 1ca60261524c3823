import { quote } from '../errors.js';
import { openCheckpoint, type Checkpoint } from './checkpoint.js';
import { envelopeOf } from './envelope.js';
import { createErasureList, type Erasure } from './erasure/record.js';
import { type ExportedErasure, readExportedLine } from './export-line.js';
import { hasherFor } from './hashing.js';
import type { KeyChange } from './keys/chain.js';
import { cosignatureOf, readWitnessKey, type Witnessed } from './keys/cosignature.js';
import { verifyConsistency, verifyInclusion } from './merkle.js';
import { keysIn, ProofError, type VerifierKey } from './note.js';
import { signatureProblem } from './signature.js';

export interface VerifyExportOptions {
  /** The keys of witnesses, each of which must have cosigned its checkpoint. */
  readonly witnesses?: readonly string[] | undefined;
  /** From this position on, every event of its tree must be in it, or erased. */
  readonly completeFrom?: number | undefined;
}

export interface VerifiedExport {
  /** The one that signed it: the key that was given, or one that it was handed over to. */
  readonly key: VerifierKey;
  readonly keyChanges: readonly KeyChange[];
  readonly checkpoint: Checkpoint;
  readonly events: number;
  /** How many carry their writer's signature. */
  readonly signed: number;
  readonly erasures: readonly Erasure[];
  readonly witnessed: readonly Witnessed[];
}

/** Checks the lines of an export with no server. It throws at the first line that is wrong. */
export async function verifyExport(
  trusted: VerifierKey,
  lines: AsyncIterable<string>,
  { witnesses = [], completeFrom = Infinity }: VerifyExportOptions = {},
): Promise<VerifiedExport> {
  const hasher = hasherFor(trusted.hashing);
  const found = { events: 0, signed: 0 };
  const erasures = createErasureList();
  let signed: Pick<VerifiedExport, 'key' | 'keyChanges' | 'checkpoint' | 'witnessed'> | undefined;
  let previous = -1;

  function open(note: string): NonNullable<typeof signed> {
    const checkpoint = openCheckpoint(trusted, note, 'Its checkpoint');
    const { key, changes } = keysIn(trusted, note, 'Its checkpoint');
    const witnessed = witnesses.map(readWitnessKey).map((witness) => {
      const cosigned = cosignatureOf(witness, note);
      if (!cosigned) throw new ProofError(`Its checkpoint has no cosignature of ${quote(witness.name)}.`);
      return { witness: witness.name, signedAt: cosigned.signedAt, size: checkpoint.size };
    });
    return { key, keyChanges: changes, checkpoint, witnessed };
  }

  async function addErasures(listed: readonly ExportedErasure[]): Promise<void> {
    const { key, checkpoint } = signed!;
    for (const { note, positions, consistency } of listed) {
      const erasure = await erasures.add(key, note, positions);
      const [older, newer] = erasure.size > checkpoint.size ? [checkpoint, erasure] : [erasure, checkpoint];
      if (!verifyConsistency(hasher, older, newer, consistency))
        throw new ProofError(`Erasure ${erasure.number} is that of another history of the log.`);
    }
  }

  function requireErasedUpTo(end: number): void {
    for (let position = Math.max(completeFrom, previous + 1); position < end; position++) {
      if (erasures.erased.has(position)) continue;
      throw new ProofError(`Position ${position} is missing, and no signed erasure covers it.`);
    }
  }

  async function check(line: string): Promise<void> {
    const { entry, position, hashes, note, erasures: listed } = readExportedLine(line);
    const { checkpoint } = (signed ??= open(note));
    // With no server there is no proof that two checkpoints are one history.
    if (note !== checkpoint.note) {
      throw new ProofError('Its checkpoint is not that of the first line. Verify each export by itself.');
    }
    if (!verifyInclusion(hasher, checkpoint, position, hasher.leafHex(envelopeOf(entry)), hashes)) {
      throw new ProofError(`It is not the event that was logged at position ${position}.`);
    }
    if (position <= previous) throw new ProofError(`Position ${position} is repeated or out of order.`);
    if (signatureProblem(entry)) throw new ProofError("Its writer's signature does not match it.");
    if (listed) await addErasures(listed);
    if (erasures.erased.has(position)) throw new ProofError(`Position ${position} was erased, but is here.`);
    requireErasedUpTo(position);
    previous = position;
    found.events++;
    if (entry.signature !== undefined) found.signed++;
  }

  let number = 0;
  for await (const line of lines) {
    number++;
    try {
      if (line.trim() !== '') await check(line);
    } catch (error) {
      throw error instanceof ProofError ? new ProofError(`Line ${number} is wrong. ${error.message}`) : error;
    }
  }
  if (!signed) throw new ProofError('The file holds no events, so there is nothing to verify.');
  requireErasedUpTo(signed.checkpoint.size);
  return { ...signed, ...found, erasures: erasures.records };
}
