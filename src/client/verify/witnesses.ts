import { quote } from '../../errors.js';
import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import { cosignatureOf, type Witnessed, type WitnessKey } from '../../proof/keys/cosignature.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { foundLog } from '../failure.js';
import { WitnessedCheckpointsDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { consistencyProblem } from './trust.js';

/** A gateway answers first and goes to its witnesses afterwards, so a verifier gives them a moment. */
const ATTEMPTS = 12;
const REST_MS = 250;

type CosignedTrees = Map<WitnessKey, { tree: Checkpoint; signedAt: Witnessed['signedAt'] }>;

/** For each witness, the first of these trees that it has cosigned. */
async function cosignedTrees(
  witnesses: readonly WitnessKey[],
  trees: readonly Checkpoint[],
): Promise<CosignedTrees> {
  const found: CosignedTrees = new Map();
  for (const tree of trees) {
    for (const witness of witnesses.filter((each) => !found.has(each))) {
      const cosignature = await cosignatureOf(witness, tree.note);
      if (cosignature) found.set(witness, { tree, signedAt: cosignature.signedAt });
    }
  }
  return found;
}

/** The last cosignature of each witness. It throws unless each has one, in the same history as `checkpoint`. */
export async function requireWitnesses(
  request: Request,
  key: VerifierKey,
  checkpoint: Checkpoint,
  witnesses: readonly WitnessKey[],
): Promise<Witnessed[]> {
  let found = await cosignedTrees(witnesses, [checkpoint]);
  const isBehind = (witness: WitnessKey): boolean => (found.get(witness)?.tree.size ?? -1) < checkpoint.size;

  for (let attempt = 0; attempt < ATTEMPTS && witnesses.some(isBehind); attempt++) {
    if (attempt > 0) await new Promise((resolve) => setTimeout(resolve, REST_MS));
    const answer = foundLog(await request(WitnessedCheckpointsDocument, { log: key.log }), key.log);
    const opened = answer.witnessedCheckpoints.map(({ note }) => openCheckpoint(key, note));
    found = await cosignedTrees(witnesses, [checkpoint, ...opened]);
  }

  const witnessed: Witnessed[] = [];
  for (const witness of witnesses) {
    const cosigned = found.get(witness);
    if (!cosigned)
      throw new ProofError(`No checkpoint of this log has a cosignature of ${quote(witness.name)}.`);
    const { tree, signedAt } = cosigned;
    if (await consistencyProblem(request, key, tree, checkpoint, {}))
      throw new ProofError(`This is not the history of the log that ${quote(witness.name)} was shown.`);
    witnessed.push({ witness: witness.name, signedAt, size: tree.size });
  }
  return witnessed;
}
