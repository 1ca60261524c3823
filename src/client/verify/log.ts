import { openCheckpoint, type Checkpoint } from '../../proof/checkpoint.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import type { Horizon } from '../../proof/horizon.js';
import { ProofError, type VerifierKey } from '../../proof/note.js';
import { createRootBuilder } from '../../proof/range.js';
import { signatureProblem } from '../../proof/signature.js';
import { LogCheckpointDocument } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import { entryShownBy, type ShownEvent } from './event.js';
import { horizonToward, readExpiry, type Expiry } from './horizon.js';
import { pagesOfLog, storedLeaves } from './reading.js';
import { consistencyProblem, foundLog, trustedKey, type Trust } from './trust.js';

export interface VerifyLogOptions extends Trust {
  readonly log: string;
  readonly minRetentionDays?: number;
  readonly onProgress?: (position: number, size: number) => void;
}

export interface VerifiedLog {
  readonly key: VerifierKey;
  readonly checkpoint: Checkpoint;
  /** The checkpoint that was given, which this one extends. */
  readonly earlier?: Checkpoint;
  /** How many events were read and hashed. The rest have expired. */
  readonly events: number;
  /** How many of those carry their writer's signature. */
  readonly signed: number;
  readonly horizon?: Horizon;
}

/** The log's newest checkpoint. It throws unless that is signed by the key and extends the one given. */
export async function latestCheckpoint(
  request: Request,
  options: VerifyLogOptions,
): Promise<Pick<VerifiedLog, 'key' | 'checkpoint'>> {
  const { key, earlier } = await openTrust(request, options);
  const checkpoint = await readCheckpoint(request, key);
  await requireExtension(request, key, earlier, checkpoint);
  return { key, checkpoint };
}

/** Recomputes a log's root from its events, in bounded memory. It throws at the first thing that is wrong. */
export async function verifyLog(request: Request, options: VerifyLogOptions): Promise<VerifiedLog> {
  const { key, earlier } = await openTrust(request, options);
  const expiry = (): Promise<Expiry> => readExpiry(request, key, options.minRetentionDays);

  // In this order each covers the one before it: the horizon, the checkpoint, the search.
  const start = await expiry();
  const checkpoint = await readCheckpoint(request, key);
  const hasher = hasherFor(key.hashing);
  const tree = createRootBuilder(hasher, start.horizon?.size, start.range);
  const storedLeaf = storedLeaves(request, key.log, checkpoint.size);
  const found = { events: 0, signed: 0, horizon: start.horizon };

  /** Events that the search did not show must have expired. */
  async function passExpired(end: number): Promise<void> {
    if ((found.horizon?.size ?? 0) < end) {
      found.horizon = await horizonToward(end, expiry);
      const expired = found.horizon?.size ?? 0;
      if (expired < end) {
        const position = Math.max(expired, tree.size());
        throw new ProofError(
          `Position ${position} is missing. Its event was deleted: no signed horizon covers it.`,
        );
      }
      failOn(await consistencyProblem(request, key, found.horizon!, checkpoint, {}));
    }
    while (tree.size() < end) tree.add(await storedLeaf(tree.size()));
  }

  async function add(event: ShownEvent): Promise<void> {
    const { position } = event;
    if (position > tree.size()) await passExpired(position);
    if (position !== tree.size())
      throw new ProofError(`Position ${position} was given twice or out of order.`);
    const entry = entryShownBy(event);
    const leaf = hasher.leafHex(envelopeOf(entry));
    if (leaf !== (await storedLeaf(position))) {
      throw new ProofError(`Position ${position} is wrong. Its event is not the one that was logged there.`);
    }
    if (signatureProblem(entry)) {
      throw new ProofError(`Position ${position} is wrong. Its writer's signature does not match it.`);
    }
    tree.add(leaf);
    found.events++;
    if (entry.signature !== undefined) found.signed++;
  }

  const first = tree.size();
  for await (const page of pagesOfLog(request, key.log)) {
    for (const event of page) {
      if (event.position >= first && event.position < checkpoint.size) await add(event);
    }
    options.onProgress?.(tree.size() - first, checkpoint.size - first);
    if (!page.every(({ position }) => position < checkpoint.size)) break;
  }
  if (tree.size() < checkpoint.size) await passExpired(checkpoint.size);
  if (tree.root() !== checkpoint.rootHash) {
    throw new ProofError(`The events do not give the root of the signed tree of ${checkpoint.size}.`);
  }
  await requireExtension(request, key, earlier, checkpoint);
  return { key, checkpoint, earlier, ...found };
}

async function openTrust(
  request: Request,
  { log, key: pinned, checkpoint }: VerifyLogOptions,
): Promise<Pick<VerifiedLog, 'key' | 'earlier'>> {
  const key = await trustedKey(request, log, pinned);
  if (checkpoint === undefined) return { key };
  return { key, earlier: openCheckpoint(key, checkpoint, 'The checkpoint saved earlier') };
}

async function readCheckpoint(request: Request, key: VerifierKey): Promise<Checkpoint> {
  const { checkpoint } = foundLog(await request(LogCheckpointDocument, { log: key.log }), key.log);
  return openCheckpoint(key, checkpoint.note, "The server's checkpoint");
}

async function requireExtension(
  request: Request,
  key: VerifierKey,
  earlier: Checkpoint | undefined,
  checkpoint: Checkpoint,
): Promise<void> {
  if (earlier) failOn(await consistencyProblem(request, key, earlier, checkpoint, { predates: true }));
}

function failOn(problem: string | undefined): void {
  if (problem) throw new ProofError(problem);
}
