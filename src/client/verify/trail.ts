import { quote } from '../../errors.js';
import { requireOld } from '../../proof/expiry.js';
import { readEventLine } from '../../proof/event-line.js';
import type { KeyChange } from '../../proof/keys/chain.js';
import { keysIn, ProofError, type VerifierKey } from '../../proof/note.js';
import { createRootBuilder } from '../../proof/range.js';
import { createTally, type Findings } from '../../proof/tally.js';
import { entryHash, openTrail, TRAIL_HASHER, type TrailCheckpoint } from '../../proof/trail/checkpoint.js';
import { type Removed, startReplay } from '../../proof/trail/replay.js';
import { tenantOfEvent } from '../../query/tenant.js';
import { foundLog, hasCode } from '../failure.js';
import { TrailCheckpointDocument, TrailPageDocument, TrailSubtreesDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { checkEvent } from './event.js';
import { newestKey, signerOfSaved } from './keys.js';
import { consistencyProblem, type Trust, trustedKey } from './trust.js';

/** `checkpoint` is a note of the same tenant's trail. */
export interface TrailOptions extends Trust {
  readonly log: string;
  /** Left out: that of `checkpoint`. */
  readonly tenant?: string | undefined;
}

export interface VerifyTrailOptions extends TrailOptions {
  readonly minRetentionDays?: number | undefined;
  readonly onProgress?: (entries: number, size: number) => void;
}

export interface LatestTrail {
  /** The one that signs now: the key that was given, or one that it was handed over to. */
  readonly key: VerifierKey;
  readonly keyChanges: readonly KeyChange[];
  readonly checkpoint: TrailCheckpoint;
  /** The checkpoint that was given, which this one extends. */
  readonly earlier?: TrailCheckpoint | undefined;
}

export interface VerifiedTrail extends LatestTrail, Readonly<Findings>, Readonly<Removed> {}

/** A trail's newest checkpoint. It throws unless that is signed by the key and extends the one given. */
export async function latestTrail(request: Request, options: TrailOptions): Promise<LatestTrail> {
  const latest = await readLatest(request, options);
  const { checkpoint, earlier } = latest;
  if (!earlier) return latest;
  const variables = { ...variablesOf(latest), earlier: earlier.size, size: checkpoint.size };
  const { before, since } = foundLog(await request(TrailSubtreesDocument, variables), options.log).trail;
  const tree = createRootBuilder(TRAIL_HASHER);
  const reaches = ({ size, rootHash }: TrailCheckpoint, roots: readonly string[]): boolean =>
    tree.addSubtrees(size, roots) && tree.root() === rootHash;
  if (reaches(earlier, before) && reaches(checkpoint, since)) return latest;
  throw rewritten(earlier);
}

/**
 * Recomputes the root of a tenant's trail from its events, in bounded memory. It throws at the first thing that is wrong.
 * `onEvent` is told of each event's position and leaf.
 */
export async function verifyTrail(
  request: Request,
  options: VerifyTrailOptions,
  onEvent?: (position: number, leaf: string) => void,
): Promise<VerifiedTrail> {
  const latest = await readLatest(request, options);
  const { key, checkpoint, earlier } = latest;
  const [replay, tally] = [startReplay(checkpoint.tenant), createTally()];
  let previous = -1;

  function entryOf(line: Readonly<Record<string, unknown>>, stored: string | undefined): string {
    const { position, entry, standIn } = readEventLine(line);
    if (position <= previous) throw new ProofError(`Position ${position} was given twice or out of order.`);
    const leaf = checkEvent(tally, key, { position, entry, standIn }, stored);
    if (tenantOfEvent(entry.fields) !== checkpoint.tenant)
      throw new ProofError(`Position ${position} is of another tenant.`);
    onEvent?.(position, leaf);
    previous = position;
    return entryHash(position, leaf);
  }

  for (const goal of earlier ? [earlier, checkpoint] : [checkpoint]) {
    for (let from; (from = replay.size()) < goal.size;) {
      const answer = await request(TrailPageDocument, { ...variablesOf(latest), from, to: goal.size }).catch(
        asFinding,
      );
      const { lines, leaves, gaps } = foundLog(answer, key.log).trail.page;
      replay.add(
        key,
        lines.map((line, i) => entryOf(line, leaves[i])),
        gaps,
      );
      if (replay.size() === from)
        throw new ProofError(`The server gave nothing for entry ${from} of the trail.`);
      options.onProgress?.(replay.size(), checkpoint.size);
    }
    if (replay.size() === goal.size && replay.root() === goal.rootHash) continue;
    throw goal === earlier
      ? rewritten(goal)
      : new ProofError(`The events do not give the root of the signed trail of ${goal.size}.`);
  }
  if (replay.removed.newestExpiredAt)
    requireOld(replay.removed.newestExpiredAt, options.minRetentionDays ?? 0);
  return { ...latest, ...tally.findings, ...replay.removed };
}

async function readLatest(request: Request, options: TrailOptions): Promise<LatestTrail> {
  const { log, checkpoint: saved } = options;
  const trusted = newestKey(await trustedKey(request, log, options.key), [saved]);
  const tenant = options.tenant ?? tenantNamedIn(saved);
  const { note } = foundLog(await request(TrailCheckpointDocument, { log, tenant }).catch(asFinding), log)
    .trail.checkpoint;
  const checkpoint = openTrail(trusted, note);
  const history = keysIn(trusted, note, "The trail's checkpoint");
  const earlier =
    saved === undefined
      ? undefined
      : openTrail(signerOfSaved(history, saved), saved, 'The checkpoint saved earlier');
  for (const each of earlier ? [checkpoint, earlier] : [checkpoint]) {
    if (each.tenant !== tenant)
      throw new ProofError(
        `The checkpoint is that of the tenant ${quote(each.tenant)}, not ${quote(tenant)}.`,
      );
  }
  if (earlier && earlier.size > checkpoint.size)
    throw new ProofError(
      `The trail has ${checkpoint.size} events, but had ${earlier.size} at an earlier checkpoint. Some were cut out.`,
    );
  const problem =
    earlier &&
    (await consistencyProblem(request, history.key, earlier.log, checkpoint.log, { predates: true }));
  if (problem) throw new ProofError(problem);
  return { key: history.key, keyChanges: history.changes, checkpoint, earlier };
}

/** Unchecked, since it only says which trail to ask for. */
function tenantNamedIn(note = ''): string {
  try {
    return String(JSON.parse(note.split('\n')[4]!));
  } catch {
    throw new ProofError("Name a tenant, or give a checkpoint of a tenant's trail.");
  }
}

function variablesOf({ key, checkpoint }: LatestTrail): { log: string; tenant: string; logSize: number } {
  return { log: key.log, tenant: checkpoint.tenant, logSize: checkpoint.log.size };
}

function rewritten({ size }: TrailCheckpoint): ProofError {
  return new ProofError(
    `The trail's first ${size} events are not those of an earlier checkpoint. Its history was rewritten.`,
  );
}

/** The gateway may itself have found what is wrong. */
function asFinding(error: unknown): never {
  throw hasCode(error, 'CONFLICT') ? new ProofError(error.message) : error;
}
