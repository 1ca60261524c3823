import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import type { Erasure } from '../../proof/erasure/record.js';
import { hasherFor } from '../../proof/hashing.js';
import type { Horizon } from '../../proof/horizon.js';
import type { KeyChange } from '../../proof/keys/chain.js';
import { readWitnessKey, type Witnessed } from '../../proof/keys/cosignature.js';
import type { TreeHead } from '../../proof/merkle.js';
import { keysIn, ProofError, type VerifierKey } from '../../proof/note.js';
import { createRootBuilder } from '../../proof/range.js';
import { createTally, type Findings } from '../../proof/tally.js';
import { isTrailCheckpoint } from '../../proof/trail/checkpoint.js';
import { foundLog } from '../failure.js';
import { LogCheckpointDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { checkEvent, entryShownBy, type ShownEvent } from './event.js';
import { readExpiry } from './horizon.js';
import { newestKey, openSaved } from './keys.js';
import { pagesOfLog, storedLeaves } from './reading.js';
import { removalsOf } from './removals.js';
import { auditTrail } from './trail-audit.js';
import type { VerifiedTrail } from './trail.js';
import { consistencyProblem, trustedKey, type Trust } from './trust.js';
import { requireWitnesses } from './witnesses.js';

export interface VerifyLogOptions extends Trust {
  readonly log: string;
  /** `checkpoint` may be that of a tenant's trail, which is then held to the whole log. This says whose it must be. */
  readonly tenant?: string | undefined;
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
  readonly trail?: VerifiedTrail | undefined;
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
  const isOfTrail = isTrailCheckpoint(options.checkpoint ?? '');
  // With a tenant's checkpoint, the least retention is that tenant's. Others may have a shorter one.
  const ofLog = isOfTrail ? { ...options, checkpoint: undefined, minRetentionDays: undefined } : options;
  // Nothing is taken from a key that has been handed over, so the present one is found first.
  const { key: first } = await readLatest(request, ofLog);

  // In this order each covers the one before it: the horizon, the trail, the checkpoint, the search.
  const start = await readExpiry(request, first, ofLog.minRetentionDays);
  const audit = isOfTrail ? await auditTrail(request, { ...options, onProgress: undefined }) : undefined;
  const latest = await readLatest(request, { ...ofLog, key: first.text });
  const { key, checkpoint } = latest;
  const removals = removalsOf(request, latest, start.horizon, ofLog.minRetentionDays);
  const { erasures } = removals;
  await erasures.update();
  const erasuresAtStart = erasures.records.length;
  const tree = createRootBuilder(hasherFor(key.hashing), start.horizon?.size, start.range);
  const storedLeaf = storedLeaves(request, key.log, checkpoint.size);
  const tally = createTally();

  /** Events that the search did not show must have been erased, or have expired. */
  async function passGap(end: number): Promise<void> {
    for (let position = tree.size(); position < end; position++) {
      await removals.account(position);
      const leaf = await storedLeaf(position);
      audit?.see(position, leaf);
      tree.add(leaf);
    }
  }

  async function add(event: ShownEvent): Promise<void> {
    const { position } = event;
    if (position > tree.size()) await passGap(position);
    if (position !== tree.size())
      throw new ProofError(`Position ${position} was given twice or out of order.`);
    // A page may be older than an erasure that came while the log was being read.
    if (erasures.records.length === erasuresAtStart && erasures.erased.has(position))
      throw new ProofError(`Position ${position} is wrong. Its event was erased, but is still there.`);
    const entry = entryShownBy(event);
    const leaf = checkEvent(
      tally,
      key,
      { position, entry, standIn: event.redaction ?? undefined },
      await storedLeaf(position),
    );
    if (entry.sealed?.hidden.length)
      throw new ProofError(`Position ${position} is wrong. A private field of it is not shown.`);
    audit?.see(position, leaf, entry.fields);
    tree.add(leaf);
  }

  const oldest = tree.size();
  for await (const page of pagesOfLog(request, key.log)) {
    for (const event of page) {
      if (event.position >= oldest && event.position < checkpoint.size) await add(event);
    }
    options.onProgress?.(tree.size() - oldest, checkpoint.size - oldest);
    if (!page.every(({ position }) => position < checkpoint.size)) break;
  }
  await passGap(checkpoint.size);
  if (tree.root() !== checkpoint.rootHash) {
    throw new ProofError(`The events do not give the root of the signed tree of ${checkpoint.size}.`);
  }
  await requireExtension(request, latest);
  if (audit) await requireExtension(request, { ...latest, earlier: audit.trail.checkpoint.log });
  audit?.finish();
  const witnessed = await requireWitnesses(request, key, checkpoint, witnesses);
  const removed = {
    horizon: removals.horizon(),
    erasures: erasures.records,
    erased: erasures.erased.size,
    expired: checkpoint.size - tally.findings.events - erasures.erased.count(0, checkpoint.size),
  };
  return { ...latest, ...tally.findings, ...removed, witnessed, trail: audit?.trail };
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
  { key, checkpoint, earlier }: Omit<LatestCheckpoint, 'earlier'> & { earlier?: TreeHead },
): Promise<void> {
  const problem =
    earlier && (await consistencyProblem(request, key, earlier, checkpoint, { predates: true }));
  if (problem) throw new ProofError(problem);
}
