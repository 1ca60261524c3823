import { quote } from '../../errors.js';
import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import { cosignatureOf, type Witnessed, type WitnessKey } from '../../proof/keys/cosignature.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { WitnessedCheckpointsDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { consistencyProblem, foundLog } from './trust.js';

/** A gateway answers first and goes to its witnesses afterwards, so a verifier gives them a moment. */
const ATTEMPTS = 12;
const REST_MS = 250;

/** The last cosignature of each witness. It throws unless each has one, in the same history as `checkpoint`. */
export async function requireWitnesses(
  request: Request,
  key: VerifierKey,
  checkpoint: Checkpoint,
  witnesses: readonly WitnessKey[],
): Promise<Witnessed[]> {
  let trees = [checkpoint];
  const treeOf = (witness: WitnessKey): Checkpoint | undefined =>
    trees.find(({ note }) => cosignatureOf(witness, note));
  const isBehind = (witness: WitnessKey): boolean => (treeOf(witness)?.size ?? -1) < checkpoint.size;

  for (let attempt = 0; attempt < ATTEMPTS && witnesses.some(isBehind); attempt++) {
    if (attempt > 0) await new Promise((resolve) => setTimeout(resolve, REST_MS));
    const answer = foundLog(await request(WitnessedCheckpointsDocument, { log: key.log }), key.log);
    const opened = answer.witnessedCheckpoints.map(({ note }) => openCheckpoint(key, note));
    trees = [checkpoint, ...opened];
  }

  const witnessed: Witnessed[] = [];
  for (const witness of witnesses) {
    const tree = treeOf(witness);
    if (!tree) throw new ProofError(`No checkpoint of this log has a cosignature of ${quote(witness.name)}.`);
    if (await consistencyProblem(request, key, tree, checkpoint, {}))
      throw new ProofError(`This is not the history of the log that ${quote(witness.name)} was shown.`);
    const { signedAt } = cosignatureOf(witness, tree.note)!;
    witnessed.push({ witness: witness.name, signedAt, size: tree.size });
  }
  return witnessed;
}
