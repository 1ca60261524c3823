import { hasherFor, isHash } from '../../proof/hashing.js';
import { openHorizon, type Horizon } from '../../proof/horizon.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { rootOfRange, subtreesOf } from '../../proof/range.js';
import { DAY_MS } from '../../query/time.js';
import { LogHorizonDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { foundLog } from './trust.js';

/** The gateway that hid an event may have a clock that is ahead of the one asked to sign for it. */
const CLOCK_SKEW_MS = 2000;

export interface Expiry {
  /** Undefined while nothing has expired. */
  readonly horizon?: Horizon;
  /** The compact range of the expired events. */
  readonly range: readonly string[];
  /** Whether the log has a retention now. */
  readonly expiring: boolean;
}

/** The signed horizon, checked. With `minRetentionDays`, none that expired a younger event is accepted. */
export async function readExpiry(request: Request, key: VerifierKey, minRetentionDays = 0): Promise<Expiry> {
  const answer = foundLog(await request(LogHorizonDocument, { log: key.log }), key.log);
  const expiring = answer.retentionDays != null;
  if (!answer.horizon) return { range: [], expiring };
  const { note, range } = answer.horizon;
  const horizon = openHorizon(key, note);
  const fits = range.length === subtreesOf(horizon.size).length && range.every(isHash);
  if (!fits || rootOfRange(hasherFor(key.hashing), range) !== horizon.rootHash) {
    throw new ProofError('The hashes of the expired events are not those that the horizon was signed for.');
  }
  if (Date.parse(horizon.newestExpiredAt) + minRetentionDays * DAY_MS > Date.now()) {
    throw new ProofError(
      `Events expired too soon: one was received at ${horizon.newestExpiredAt}, under ${minRetentionDays} days ago. ` +
        `The horizon was signed at ${horizon.signedAt} for a retention of ${horizon.retentionDays} days.`,
    );
  }
  return { horizon, range, expiring };
}

/** Asks until the horizon reaches `position` or stops moving. A gateway moves it a step at each asking. */
export async function horizonToward(
  position: number,
  read: () => Promise<Expiry>,
): Promise<Horizon | undefined> {
  for (let reached = -1, waited = false; ;) {
    const { horizon, expiring } = await read();
    const size = horizon?.size ?? 0;
    if (size >= position || !expiring || (size <= reached && waited)) return horizon;
    if (size <= reached) {
      await new Promise((resolve) => setTimeout(resolve, CLOCK_SKEW_MS));
      waited = true;
    }
    reached = Math.max(reached, size);
  }
}
