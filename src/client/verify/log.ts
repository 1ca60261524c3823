import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import type { Erasure } from '../../proof/erasure/record.js';
import { hasherFor } from '../../proof/hashing.js';
import type { Horizon } from '../../proof/horizon.js';
import type { KeyChange } from '../../proof/keys/chain.js';
import { readWitnessKey, type Witnessed } from '../../proof/keys/cosignature.js';
import { keysIn, ProofError, type VerifierKey } from '../../proof/note.js';
import { createRootBuilder } from '../../proof/range.js';
import { createTally, type Findings, requireSignature } from '../../proof/tally.js';
import { LogCheckpointDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { erasuresOf } from './erasures.js';
import { entryShownBy, type ShownEvent } from './event.js';
import { horizonToward, readExpiry, type Expiry } from './horizon.js';
import { newestKey, openSaved } from './keys.js';
import { pagesOfLog, storedLeaves } from './reading.js';
import { consistencyProblem, foundLog, trustedKey, type Trust } from './trust.js';
import { requireWitnesses } from './witnesses.js';

export interface VerifyLogOptions extends Trust {
  readonly log: string;
  readonly minRetentionDays?: number;
  /** The keys of witnesses, each of which must have cosigned this history of the log. */
  readonly witnesses?: readonly string[] | undefined;
  readonly onProgress?: (position: number, size: number) => void;
}

export interface LatestCheckpoint {
  /** The one that signs now: the key that was given, or one that it was handed over to. */
  readonly key: VerifierKey;
  readonly keyChanges: readonly KeyChange[];
  readonly checkpoint: Checkpoint;
  /** The checkpoint that was given, which this one extends. */
  readonly earlier?: Checkpoint;
}

export interface VerifiedLog extends LatestCheckpoint, Readonly<Findings> {
  readonly horizon?: Horizon;
  readonly erasures: readonly Erasure[];
  /** How many events they erased in all. */
  readonly erased: number;
  /** How many others have expired. */
  readonly expired: number;
  readonly witnessed: readonly Witnessed[];
}

const SERVERS = "The server's checkpoint";

/** The log's newest checkpoint. It throws unless that is signed by the key and extends the one given. */
export async function latestCheckpoint(
  request: Request,
  options: VerifyLogOptions,
): Promise<LatestCheckpoint> {
  const latest = await readLatest(request, options);
  await requireExtension(request, latest);
  return latest;
}

/** Recomputes a log's root from its events, in bounded memory. It throws at the first thing that is wrong. */
export async function verifyLog(request: Request, options: VerifyLogOptions): Promise<VerifiedLog> {
  const witnesses = (options.witnesses ?? []).map(readWitnessKey);
  // Nothing is taken from a key that has been handed over, so the present one is found first.
  let { key } = await readLatest(request, options);
  const expiry = (): Promise<Expiry> => readExpiry(request, key, options.minRetentionDays);

  // In this order each covers the one before it: the horizon, the checkpoint, the search.
  const start = await expiry();
  const latest = await readLatest(request, { ...options, key: key.text });
  const { checkpoint } = latest;
  key = latest.key;
  const erasures = erasuresOf(request, key, checkpoint);
  await erasures.update();
  const erasuresAtStart = erasures.records.length;
  const hasher = hasherFor(key.hashing);
  const tree = createRootBuilder(hasher, start.horizon?.size, start.range);
  const storedLeaf = storedLeaves(request, key.log, checkpoint.size);
  const tally = createTally();
  const found = { horizon: start.horizon };

  function unexplained(end: number): number | undefined {
    let position = Math.max(tree.size(), found.horizon?.size ?? 0);
    while (position < end && erasures.erased.has(position)) position++;
    return position < end ? position : undefined;
  }

  /** Events that the search did not show must have been erased, or have expired. */
  async function passGap(end: number): Promise<void> {
    if (unexplained(end) !== undefined) await erasures.update();
    if (unexplained(end) !== undefined) {
      let expired = end;
      while (erasures.erased.has(expired - 1)) expired--;
      found.horizon = await horizonToward(expired, expiry);
      const missing = unexplained(end);
      if (missing !== undefined) {
        throw new ProofError(
          `Position ${missing} is missing. Its event was deleted: no signed horizon or erasure covers it.`,
        );
      }
      failOn(await consistencyProblem(request, key, found.horizon!, checkpoint, {}));
    }
    while (tree.size() < end) tree.add(await storedLeaf(tree.size()));
  }

  async function add(event: ShownEvent): Promise<void> {
    const { position } = event;
    if (position > tree.size()) await passGap(position);
    if (position !== tree.size())
      throw new ProofError(`Position ${position} was given twice or out of order.`);
    // A page may be older than an erasure that came while the log was being read.
    if (erasures.records.length === erasuresAtStart && erasures.erased.has(position))
      throw new ProofError(`Position ${position} is wrong. Its event was erased, but is still there.`);
    const [entry, stored] = [entryShownBy(event), await storedLeaf(position)];
    try {
      if (tally.add(key, position, entry, event.redaction) !== stored || entry.sealed?.hidden.length)
        throw new ProofError('Its event is not the one that was logged there.');
      requireSignature(entry);
    } catch (error) {
      throw error instanceof ProofError
        ? new ProofError(`Position ${position} is wrong. ${error.message}`)
        : error;
    }
    tree.add(stored);
  }

  const first = tree.size();
  for await (const page of pagesOfLog(request, key.log)) {
    for (const event of page) {
      if (event.position >= first && event.position < checkpoint.size) await add(event);
    }
    options.onProgress?.(tree.size() - first, checkpoint.size - first);
    if (!page.every(({ position }) => position < checkpoint.size)) break;
  }
  if (tree.size() < checkpoint.size) await passGap(checkpoint.size);
  if (tree.root() !== checkpoint.rootHash) {
    throw new ProofError(`The events do not give the root of the signed tree of ${checkpoint.size}.`);
  }
  await requireExtension(request, latest);
  const witnessed = await requireWitnesses(request, key, checkpoint, witnesses);
  const erased = erasures.erased.size;
  const expired = checkpoint.size - tally.findings.events - erasures.erased.count(0, checkpoint.size);
  return { ...latest, ...found, ...tally.findings, erasures: erasures.records, erased, expired, witnessed };
}

async function readLatest(request: Request, options: VerifyLogOptions): Promise<LatestCheckpoint> {
  const { log, checkpoint: saved } = options;
  const trusted = newestKey(await trustedKey(request, log, options.key), [saved]);
  const { note } = foundLog(await request(LogCheckpointDocument, { log }), log).checkpoint;
  const checkpoint = openCheckpoint(trusted, note, SERVERS);
  const history = keysIn(trusted, note, SERVERS);
  const earlier = saved === undefined ? undefined : openSaved(history, saved);
  return { key: history.key, keyChanges: history.changes, checkpoint, earlier };
}

async function requireExtension(
  request: Request,
  { key, earlier, checkpoint }: LatestCheckpoint,
): Promise<void> {
  if (earlier) failOn(await consistencyProblem(request, key, earlier, checkpoint, { predates: true }));
}

function failOn(problem: string | undefined): void {
  if (problem) throw new ProofError(problem);
}
