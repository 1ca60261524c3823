import { quote } from '../../errors.js';
import { hasherFor } from '../../proof/hashing.js';
import { verifyConsistency, type TreeHead } from '../../proof/merkle.js';
import { ProofError, readVerifierKey, type VerifierKey } from '../../proof/note.js';
import { foundLog, hasCode } from '../failure.js';
import { ConsistencyProofDocument, VerifierKeyDocument } from '../generated/graphql.js';
import type { Request, RequestOptions } from '../transport.js';

/** What a client holds about one log that did not come from the answer that it checks. */
export interface Trust {
  /** A verifier key of the log, from which hand-overs are followed. Left out: the one that the server gives first is kept. */
  readonly key?: string;
  /** The note of a checkpoint seen earlier. */
  readonly checkpoint?: string;
}

/** Where a client keeps its trust, by the name of the log. A `Map` fits. */
export interface TrustStore {
  get(log: string): Trust | undefined;
  set(log: string, trust: Trust): unknown;
}

let lastKey: VerifierKey | undefined;

/** The pinned key, or else the server's. */
export async function trustedKey(
  request: Request,
  log: string,
  pinned: string | undefined,
  options?: RequestOptions,
): Promise<VerifierKey> {
  const text = pinned ?? foundLog(await request(VerifierKeyDocument, { log }, options), log).verifierKey;
  const key = (lastKey = lastKey?.text === text ? lastKey : readVerifierKey(text));
  if (key.log === log) return key;
  throw new ProofError(`The verifier key is that of the log ${quote(key.log)}, not ${quote(log)}.`);
}

/**
 * Why two signed trees are not one history, if they are not. Either may be the larger, since a later page of
 * a search is proved in the tree of its first, unless `earlier` is known to predate the other.
 */
export async function consistencyProblem(
  request: Request,
  key: VerifierKey,
  earlier: TreeHead,
  current: TreeHead,
  options: RequestOptions & { readonly predates?: boolean },
): Promise<string | undefined> {
  const shorter = current.size < earlier.size;
  if (shorter && options.predates) {
    return `The log has ${current.size} events, but had ${earlier.size} at an earlier checkpoint. Its end was cut off.`;
  }
  const [from, to] = shorter ? [current, earlier] : [earlier, current];
  if (from.size === 0) return undefined;
  let proof: readonly string[] = [];
  try {
    if (from.size < to.size) {
      const variables = { log: key.log, from: from.size, to: to.size };
      proof = foundLog(await request(ConsistencyProofDocument, variables, options), key.log).consistencyProof;
    }
  } catch (error) {
    if (!hasCode(error, 'CONFLICT') && !hasCode(error, 'BAD_USER_INPUT')) throw error;
    return `The server cannot join this checkpoint to an earlier one. ${error.message}`;
  }
  if (verifyConsistency(hasherFor(key.hashing), from, to, proof)) return undefined;
  return `The log's first ${from.size} events are not those of an earlier checkpoint. Its history was rewritten.`;
}
