import { quote } from '../../errors.js';
import { fromHex, toHex } from '../bytes.js';
import type { ExportMembers } from '../export-line.js';
import { HASH_BYTES } from '../hashing.js';
import type { TreeHead } from '../merkle.js';
import { ProofError, type VerifierKey } from '../note.js';
import { entryHash, openTrail, type TrailCheckpoint } from './checkpoint.js';
import { type Removed, startReplay } from './replay.js';

export interface ExportedTrail extends Removed {
  readonly checkpoint: TrailCheckpoint;
}

/** Shows that an export has every event of a tenant's trail that was not removed. It takes 32 bytes for each. */
export interface TrailCheck {
  add(position: number, leaf: string): void;
  finish(
    key: VerifierKey,
    tree: TreeHead,
    given: ExportMembers['trail'],
    isNewestFirst: boolean,
  ): ExportedTrail;
}

export function startTrailCheck(): TrailCheck {
  let hashes = new Uint8Array(1024 * HASH_BYTES);
  let count = 0;

  function* inOrder(isReversed: boolean): Iterable<string> {
    for (let i = 0; i < count; i++) {
      const at = (isReversed ? count - 1 - i : i) * HASH_BYTES;
      yield toHex(hashes.subarray(at, at + HASH_BYTES));
    }
  }

  return {
    add(position, leaf) {
      if (count * HASH_BYTES === hashes.length) {
        const full = hashes;
        (hashes = new Uint8Array(2 * full.length)).set(full);
      }
      hashes.set(fromHex(entryHash(position, leaf)), count++ * HASH_BYTES);
    },
    finish(key, tree, given, isNewestFirst) {
      if (typeof given !== 'object')
        throw new ProofError("Its last line is missing, or has no checkpoint of the tenant's trail.");
      const checkpoint = openTrail(key, given.checkpoint);
      if (checkpoint.log.rootHash !== tree.rootHash)
        throw new ProofError("Its trail's checkpoint is that of another export.");
      const replay = startReplay(checkpoint.tenant);
      replay.add(key, inOrder(isNewestFirst), given.gaps);
      if (replay.size() === checkpoint.size && replay.root() === checkpoint.rootHash)
        return { checkpoint, ...replay.removed };
      throw new ProofError(
        `An event of the trail of ${quote(checkpoint.tenant)} is missing, and no signed record covers it.`,
      );
    },
  };
}
