import { fromBase64 } from '../../proof/bytes.js';
import { blockOf, openExpiry, requireOld } from '../../proof/expiry.js';
import { hasherFor, isHash } from '../../proof/hashing.js';
import { openHorizon, type Horizon } from '../../proof/horizon.js';
import type { TreeHead } from '../../proof/merkle.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { PositionSet } from '../../proof/position-set.js';
import { rootOfRange, subtreesOf } from '../../proof/range.js';
import { foundLog } from '../failure.js';
import { type ExpiryState, LogExpiriesDocument, LogHorizonDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { consistencyProblem } from './trust.js';

export interface Expiry {
  /** Undefined while nothing has expired. */
  readonly horizon?: Horizon;
  /** The compact range of the expired events. */
  readonly range: readonly string[];
  readonly state: ExpiryState;
}

/** The signed horizon, checked. With `minRetentionDays`, none that expired a younger event is accepted. */
export async function readExpiry(request: Request, key: VerifierKey, minRetentionDays = 0): Promise<Expiry> {
  const { horizon: given, expiry: state } = foundLog(
    await request(LogHorizonDocument, { log: key.log }),
    key.log,
  );
  if (!given) return { range: [], state };
  const { note, range } = given;
  const horizon = openHorizon(key, note);
  const fits = range.length === subtreesOf(horizon.size).length && range.every(isHash);
  if (!fits || rootOfRange(hasherFor(key.hashing), range) !== horizon.rootHash) {
    throw new ProofError('The hashes of the expired events are not those that the horizon was signed for.');
  }
  requireOld(horizon.newestExpiredAt, minRetentionDays, signedFor('The horizon', horizon));
  return { horizon, range, state };
}

/** What has expired ahead of the horizon in the block that holds a position, by records that are checked likewise. */
export async function readExpired(
  request: Request,
  { key, checkpoint }: { key: VerifierKey; checkpoint: TreeHead },
  position: number,
  minRetentionDays = 0,
): Promise<PositionSet> {
  const expired = new PositionSet();
  const answer = await request(LogExpiriesDocument, { log: key.log, position: blockOf(position) });
  for (const { note, positions } of foundLog(answer, key.log).expiries) {
    const bitmap = fromBase64(positions) ?? new Uint8Array();
    const expiry = openExpiry(key, note, bitmap);
    if (await consistencyProblem(request, key, expiry, checkpoint, {}))
      throw new ProofError('An expiry is that of another history of the log.');
    requireOld(expiry.newestExpiredAt, minRetentionDays, signedFor('Their expiry', expiry));
    expired.addBitmap(expiry.start, bitmap);
  }
  return expired;
}

function signedFor(what: string, { signedAt, retentionDays }: Horizon): string {
  return `${what} was signed at ${signedAt} for a retention of ${retentionDays} days.`;
}
