import { GATEWAY, type Tenant } from '../../fairness/tenant.js';
import { startWork } from '../../fairness/work.js';
import { createRootBuilder, type RootBuilder, subtreesBetween } from '../../proof/range.js';
import { entryHash, TRAIL_HASHER } from '../../proof/trail/checkpoint.js';
import { unavailable } from '../../store/db/errors.js';
import { erasedOf } from '../../store/events/erasures.js';
import { lengthOf } from '../../store/events/range.js';
import { countRows } from '../../store/events/settle.js';
import { ENTRIES_A_PART, readLastParts, readParts, readTrailHead } from '../../store/tables/trails.js';
import type { Current } from '../logs/catalog.js';
import type { Proofs } from '../proofs/proofs.js';
import { ofTenants } from '../retention/rules.js';
import type { Services } from '../services.js';
import { missingEvent } from './trail-builder.js';

/** One tenant's trail over the first so many events of its log. An index counts its entries from 0. */
export interface Trail {
  readonly size: number;
  /** The positions of some entries, in order, a few at a time. */
  positions(from: number, to: number): AsyncGenerator<number[]>;
  /** The roots of `subtreesBetween` two indexes. */
  subtrees(from: number, to: number): Promise<string[]>;
  root(): Promise<string>;
}

const PARTS_A_READ = 16;

/** What the builder has not reached yet is taken from the events themselves, so a trail is never behind its log. */
export async function openTrail(
  { db, catalog, engine, extendTrails }: Services,
  proofs: Proofs,
  { log, head }: Current,
  { tenant, logSize, payer = GATEWAY }: { tenant: string; logSize: number; payer?: Tenant },
): Promise<Trail> {
  const pinned = db.pinned(log.epoch);
  const work = startWork({ tenant: payer });
  let reached = await readTrailHead(pinned, log);
  if (reached.stuck && logSize > reached.size) {
    // The row may have been restored since.
    await extendTrails(log, reached.size + 1);
    reached = await readTrailHead(pinned, log);
    if (reached.stuck && logSize > reached.size) throw missingEvent(log, reached.size);
  }
  const built = Math.min(logSize, reached.size);
  const last = (await readLastParts(pinned, log, [tenant], built)).get(tenant);
  const stored = last ? last.start + last.positions.filter((position) => position < built).length : 0;
  const newest = await newestPositions();

  async function newestPositions(): Promise<number[]> {
    const range = { from: Math.max(built, head.horizon), to: logSize };
    if (lengthOf(range) === 0) return [];
    const positions: number[] = [];
    const own = engine.open({ log, filter: ofTenants(log, [tenant]), range }, { tenant: payer });
    for await (const events of own.batches({ columns: [] }))
      for (const { position } of events) positions.push(position);
    // A deleted row does not say whose it was, so with one missing here, no trail is known to be whole.
    const gone = (await erasedOf(pinned, log)).count(range.from, range.to);
    if ((await countRows(pinned, log, range)) + gone >= lengthOf(range)) return positions;
    const now = await catalog.latest(log);
    const isSame = now.log.digest === log.digest && now.head.horizon === head.horizon;
    throw isSame ? missingEvent(log) : unavailable(undefined, 'DATABASE_CHANGED');
  }

  async function* positions(from: number, to: number): AsyncGenerator<number[]> {
    let index = from;
    while (index < Math.min(to, stored)) {
      const parts = await readParts(pinned, log, tenant, index, PARTS_A_READ);
      const skipped = index - (parts[0]?.start ?? 0);
      const some = parts
        .flatMap((part) => part.positions)
        .slice(skipped, skipped + Math.min(to, stored) - index);
      if (some.length === 0 || skipped < 0) throw missingEvent(log);
      index += some.length;
      yield some;
    }
    for (
      const step = PARTS_A_READ * ENTRIES_A_PART;
      index < Math.min(to, stored + newest.length);
      index += step
    )
      yield newest.slice(index - stored, Math.min(to, index + step) - stored);
  }

  async function addEntries(tree: RootBuilder, from: number, to: number): Promise<void> {
    for await (const some of positions(from, to)) {
      if (some.some((position) => !(position < logSize))) throw missingEvent(log);
      const view = await proofs.view(log, logSize, some);
      for (const position of some) tree.add(entryHash(position, view.leaf(position)));
      await work.pace();
    }
  }

  /** It begins at the last stored range that it can, and so hashes few entries. */
  async function treeOf(size: number): Promise<RootBuilder> {
    const usable = Math.min(size, stored);
    const isAtEnd = last && last.start + last.positions.length === usable;
    const wholeParts = usable - (usable % ENTRIES_A_PART);
    const [part] = isAtEnd
      ? [last]
      : wholeParts > 0
        ? await readParts(pinned, log, tenant, wholeParts - 1, 1)
        : [];
    const tree = createRootBuilder(TRAIL_HASHER, part ? part.start + part.positions.length : 0, part?.range);
    await addEntries(tree, tree.size(), size);
    return tree;
  }

  return {
    size: stored + newest.length,
    positions,
    root: async () => (await treeOf(stored + newest.length)).root(),
    async subtrees(from, to) {
      if (from === 0) return (await treeOf(to)).range().toReversed();
      const roots: string[] = [];
      for (const { height, index } of subtreesBetween(from, to)) {
        const tree = createRootBuilder(TRAIL_HASHER);
        await addEntries(tree, index * 2 ** height, (index + 1) * 2 ** height);
        roots.push(tree.root());
      }
      return roots;
    },
  };
}
