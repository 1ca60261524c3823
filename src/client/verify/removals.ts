import type { Horizon } from '../../proof/horizon.js';
import type { TreeHead } from '../../proof/merkle.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { PositionSet } from '../../proof/position-set.js';
import type { Request } from '../transport.js';
import { type Erasures, erasuresOf } from './erasures.js';
import { readExpired, readExpiry } from './horizon.js';
import { consistencyProblem } from './trust.js';

/** The gateway that hid an event may have a clock that is ahead of the one asked to sign for it. */
const CLOCK_SKEW_MS = 2000;

/** The signed records that account for the events which a log no longer shows. */
export interface Removals {
  readonly erasures: Erasures;
  horizon(): Horizon | undefined;
  /** Throws unless some record covers a position. It reads those that it lacks, and so suits rising positions. */
  account(position: number): Promise<void> | undefined;
}

export function removalsOf(
  request: Request,
  signed: { key: VerifierKey; checkpoint: TreeHead },
  start: Horizon | undefined,
  minRetentionDays: number | undefined,
): Removals {
  const { key, checkpoint } = signed;
  const erasures = erasuresOf(request, key, checkpoint);
  let [horizon, expired] = [start, new PositionSet()];
  const covers = (position: number): boolean =>
    position < (horizon?.size ?? 0) || erasures.erased.has(position) || expired.has(position);

  /** An event is hidden as soon as it expires, and a gateway signs for a step more each time that it is asked. */
  async function find(position: number): Promise<void> {
    const readBlock = async (): Promise<void> =>
      void (expired = await readExpired(request, signed, position, minRetentionDays));
    await readBlock();
    if (!covers(position)) await erasures.update();
    for (let waited = false; !covers(position);) {
      const { horizon: latest, state } = await readExpiry(request, key, minRetentionDays);
      const problem =
        latest &&
        latest.size !== horizon?.size &&
        (await consistencyProblem(request, key, latest, checkpoint, {}));
      if (problem) throw new ProofError(problem);
      horizon = latest ?? horizon;
      if (!covers(position)) await readBlock();
      if (covers(position) || state === 'BEHIND') continue;
      if (waited || state === 'NONE')
        throw new ProofError(
          `Position ${position} is missing. Its event was deleted: no signed horizon or erasure covers it.`,
        );
      await new Promise((resolve) => setTimeout(resolve, CLOCK_SKEW_MS));
      waited = true;
    }
  }

  return {
    erasures,
    horizon: () => horizon,
    account: (position) => (covers(position) ? undefined : find(position)),
  };
}
