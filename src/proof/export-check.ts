import { quote } from '../errors.js';
import { fromBase64 } from './bytes.js';
import { openCheckpoint, type Checkpoint } from './checkpoint.js';
import { digestOf } from './erasure/position-list.js';
import { createErasureList, type Erasure } from './erasure/record.js';
import { openExpiry } from './expiry.js';
import { type ExportMembers, readExportedLine } from './export-line.js';
import { type ExportStatement, openStatement } from './export-statement.js';
import { hasherFor } from './hashing.js';
import type { KeyChange } from './keys/chain.js';
import {
  cosignatureOf,
  readWitnessKey,
  type Witnessed,
  withoutLongCosignatures,
} from './keys/cosignature.js';
import { type TreeHead, verifyConsistency, verifyInclusion } from './merkle.js';
import { keysIn, ProofError, type VerifierKey } from './note.js';
import { PositionSet } from './position-set.js';
import { createTally, type Findings, requireSignature } from './tally.js';
import { type ExportedTrail, startTrailCheck, type TrailCheck } from './trail/export-check.js';

export interface VerifyExportOptions {
  /** The keys of witnesses, each of which must have cosigned its checkpoint. */
  readonly witnesses?: readonly string[] | undefined;
  /** From this position on, every event of its tree must be in it, or removed. For one whole tenant, every event of its trail. */
  readonly completeFrom?: number | undefined;
  /** Lets it lack some of the lines that it was exported with. */
  readonly partial?: boolean | undefined;
  /** Is told of each line that has been checked. */
  readonly onEvent?: ((position: number) => void) | undefined;
}

export interface VerifiedExport extends Readonly<Findings> {
  /** The one that signed it: the key that was given, or one that it was handed over to. */
  readonly key: VerifierKey;
  readonly keyChanges: readonly KeyChange[];
  readonly checkpoint: Checkpoint;
  readonly erasures: readonly Erasure[];
  readonly witnessed: readonly Witnessed[];
  /** What the server signed of the export as a whole. A partial file may lack it, and one of an earlier release does. */
  readonly statement?: ExportStatement | undefined;
  /** For an export of one whole tenant that was checked to be complete. */
  readonly trail?: ExportedTrail | undefined;
}

/** Checks the lines of an export with no server. It throws at the first line that is wrong. */
export async function verifyExport(
  trusted: VerifierKey,
  lines: AsyncIterable<string>,
  { witnesses = [], completeFrom = Infinity, partial = false, onEvent }: VerifyExportOptions = {},
): Promise<VerifiedExport> {
  const hasher = hasherFor(trusted.hashing);
  const tally = createTally();
  const found = tally.findings;
  const erasures = createErasureList();
  let signed: Pick<VerifiedExport, 'key' | 'keyChanges' | 'checkpoint' | 'witnessed'> | undefined;
  const [positions, expired] = [new PositionSet(), new PositionSet()];
  let trailCheck: TrailCheck | undefined;
  let trailNotes: ExportMembers['trail'];
  let statement: ExportStatement | undefined;
  let promisesStatement = false;
  let [previous, direction] = [-1, 0];

  /** The checkpoint as the lines after the first have it. */
  let repeated = '';
  let partlyHidden: number | undefined;

  async function open(note: string): Promise<NonNullable<typeof signed>> {
    const checkpoint = openCheckpoint(trusted, note, 'Its checkpoint');
    const { key, changes } = keysIn(trusted, note, 'Its checkpoint');
    repeated = withoutLongCosignatures(note);
    const witnessed: Witnessed[] = [];
    for (const witness of witnesses.map(readWitnessKey)) {
      const cosigned = await cosignatureOf(witness, note);
      if (!cosigned) throw new ProofError(`Its checkpoint has no cosignature of ${quote(witness.name)}.`);
      witnessed.push({ witness: witness.name, signedAt: cosigned.signedAt, size: checkpoint.size });
    }
    return { key, keyChanges: changes, checkpoint, witnessed };
  }

  function requireSameHistory(what: string, tree: TreeHead, consistency: readonly string[]): void {
    const { checkpoint } = signed!;
    const [older, newer] = tree.size > checkpoint.size ? [checkpoint, tree] : [tree, checkpoint];
    if (!verifyConsistency(hasher, older, newer, consistency))
      throw new ProofError(`${what} is that of another history of the log.`);
  }

  async function addRemovals({ erasures: listed = [], expiries = [] }: ExportMembers): Promise<void> {
    const { key } = signed!;
    for (const { note, positions, consistency } of listed) {
      const erasure = await erasures.add(key, note, positions);
      requireSameHistory(`Erasure ${erasure.number}`, erasure, consistency);
    }
    for (const { note, positions, consistency } of expiries) {
      const bitmap = fromBase64(positions) ?? new Uint8Array();
      const expiry = openExpiry(key, note, bitmap);
      requireSameHistory('An expiry', expiry, consistency);
      expired.addBitmap(expiry.start, bitmap);
    }
  }

  function checkComplete({ size }: Checkpoint): void {
    for (let position = completeFrom; position < size; position++) {
      if (positions.has(position) || erasures.erased.has(position) || expired.has(position)) continue;
      throw new ProofError(`Position ${position} is missing, and no signed erasure covers it.`);
    }
  }

  function checkWhole({ rootHash }: Checkpoint): void {
    const remedy = 'To check only the lines that it has, give --partial.';
    if (!statement) throw new ProofError(`Its last line is missing, and perhaps others. ${remedy}`);
    if (statement.rootHash !== rootHash) throw new ProofError('Its statement is that of another export.');
    if (partlyHidden !== undefined && !statement.scope.restriction)
      throw new ProofError(`Position ${partlyHidden} lacks a private field that it was exported with.`);
    if (statement.digest === digestOf(positions)) return;
    const problem =
      statement.count === found.events
        ? 'other events than it was exported with'
        : `${found.events} events, but was exported with ${statement.count}`;
    throw new ProofError(`It has ${problem}. ${remedy}`);
  }

  async function check(line: string): Promise<void> {
    const { entry, position, standIn, more } = readExportedLine(line);
    const { hashes, checkpoint: note, statement: stated } = more;
    const { checkpoint, key } = (signed ??= await open(note));
    // With no server there is no proof that two checkpoints are one history.
    if (note !== checkpoint.note && note !== repeated) {
      throw new ProofError('Its checkpoint is not that of the first line. Verify each export by itself.');
    }
    const leaf = tally.add(key, position, entry, standIn);
    if (!verifyInclusion(hasher, checkpoint, position, leaf, hashes)) {
      throw new ProofError(`It is not the event that was logged at position ${position}.`);
    }
    if (found.events === 2) direction = Math.sign(position - previous);
    if (found.events > 1 && (position - previous) * direction <= 0)
      throw new ProofError(`Position ${position} is repeated or out of order.`);
    requireSignature(entry);
    if (entry.sealed?.hidden.length) partlyHidden ??= position;
    await addRemovals(more);
    if (found.events === 1 && more.trail && completeFrom < Infinity) trailCheck = startTrailCheck();
    trailCheck?.add(position, leaf);
    trailNotes = more.trail;
    if (erasures.erased.has(position)) throw new ProofError(`Position ${position} was erased, but is here.`);
    promisesStatement ||= stated !== undefined;
    if (typeof stated === 'string') statement = openStatement(trusted, stated);
    positions.add((previous = position));
    onEvent?.(position);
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
  const trail = trailCheck?.finish(signed.key, signed.checkpoint, trailNotes, direction < 0);
  if (!trail) checkComplete(signed.checkpoint);
  if (promisesStatement && !partial) checkWhole(signed.checkpoint);
  return { ...signed, ...found, statement, trail, erasures: erasures.records };
}
