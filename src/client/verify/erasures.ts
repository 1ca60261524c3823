import { createErasureList, type ErasureList } from '../../proof/erasure/record.js';
import type { TreeHead } from '../../proof/merkle.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { foundLog } from '../failure.js';
import { ErasurePartDocument, LogErasuresDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { consistencyProblem } from './trust.js';

/** Each comes with its first part, of up to about 100 KB. */
const ERASURES_A_PAGE = 50;

export interface Erasures extends Omit<ErasureList, 'add'> {
  /** Reads and checks those that it does not have yet. */
  update(): Promise<void>;
}

/** A log's signed erasures, each held to the history that `checkpoint` is of. */
export function erasuresOf(request: Request, key: VerifierKey, checkpoint: TreeHead): Erasures {
  const { records, erased, add } = createErasureList();
  const { log } = key;

  async function* partsOf(first: { parts: number; positions: string }): AsyncIterable<string> {
    yield first.positions;
    for (let part = 1; part < first.parts; part++) {
      const answer = await request(ErasurePartDocument, { log, after: records.length, part });
      yield foundLog(answer, log).erasures[0]?.positions ?? '';
    }
  }

  async function update(): Promise<void> {
    const answer = await request(LogErasuresDocument, { log, after: records.length, count: ERASURES_A_PAGE });
    const page = foundLog(answer, log).erasures;
    for (const listed of page) {
      const erasure = await add(key, listed.note, partsOf(listed));
      if (await consistencyProblem(request, key, erasure, checkpoint, {}))
        throw new ProofError(`Erasure ${erasure.number} is that of another history of the log.`);
    }
    if (page.length === ERASURES_A_PAGE) await update();
  }

  return { records, erased, update };
}
