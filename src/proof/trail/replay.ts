import type { Instant } from '../../query/fields.js';
import { ProofError, type VerifierKey } from '../note.js';
import { createRootBuilder, type RootBuilder } from '../range.js';
import { TRAIL_HASHER } from './checkpoint.js';
import { openGaps } from './gaps.js';

/** The events that a trail has lost, under signed records. */
export interface Removed {
  erased: number;
  expired: number;
  newestExpiredAt?: Instant | undefined;
}

/** Recomputes a trail's root from its events and gaps. */
export interface Replay extends Pick<RootBuilder, 'size' | 'root'> {
  readonly removed: Readonly<Removed>;
  /** Takes the entry hashes of the next events, in order, and the signed note of the gaps among and around them. */
  add(key: VerifierKey, entries: Iterable<string>, gaps: string | null | undefined): void;
}

export function startReplay(tenant: string): Replay {
  const tree = createRootBuilder(TRAIL_HASHER);
  const removed: Removed = { erased: 0, expired: 0 };
  return {
    size: tree.size,
    root: tree.root,
    removed,
    add(key, entries, note) {
      const signed = note ? openGaps(key, tenant, note) : undefined;
      const waiting = signed?.gaps.toReversed() ?? [];
      function passGaps(): void {
        while (waiting.at(-1)?.from === tree.size()) {
          const { to, hashes } = waiting.pop()!;
          if (!tree.addSubtrees(to, hashes))
            throw new ProofError('The record of removed events is malformed.');
        }
      }
      passGaps();
      for (const entry of entries) {
        tree.add(entry);
        passGaps();
      }
      if (waiting.length > 0)
        throw new ProofError("An event of the tenant's trail is missing, and no signed record covers it.");
      removed.erased += signed?.erased ?? 0;
      removed.expired += signed?.expired ?? 0;
      if ((signed?.newestExpiredAt ?? '') > (removed.newestExpiredAt ?? ''))
        removed.newestExpiredAt = signed!.newestExpiredAt;
    },
  };
}
