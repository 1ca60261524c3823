import { toBase64 } from '../../proof/bytes.js';
import type { Checkpoint } from '../../proof/checkpoint.js';
import { digestOf } from '../../proof/erasure/position-list.js';
import { lineOf } from '../../proof/event-line.js';
import type { ExportedErasure, ExportedExpiry, ExportMembers } from '../../proof/export-line.js';
import { type ExportScope, signStatement } from '../../proof/export-statement.js';
import { withoutLongCosignatures } from '../../proof/keys/cosignature.js';
import { PositionSet } from '../../proof/position-set.js';
import { RECEIVED_AT } from '../../query/fields.js';
import type { Database } from '../../store/db/database.js';
import { readErasures, readPartsOf } from '../../store/events/erasures.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { readExpiries } from '../../store/tables/expiries.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Search } from '../search/search.js';

/** Gives whole lines. */
export type ProveLines = (
  events: readonly StoredEvent[],
  isLast: boolean,
) => Promise<Record<string, unknown>[]>;

type Source = Pick<Search, 'log' | 'size' | 'sorted'>;

/**
 * Proves all lines of an export in one signed tree, and signs on the last for which lines there were. The first line of
 * an export of everything explains the gaps too.
 */
export async function startProving(
  db: Database,
  proofs: Proofs,
  search: Source,
  scope: ExportScope,
  closeTrail?: (logSize: number, exported: PositionSet) => Promise<ExportMembers['trail']>,
): Promise<ProveLines> {
  const { log } = search;
  const checkpoint = await treeFor(proofs, search);
  const repeated = withoutLongCosignatures(checkpoint.note);
  const positions = new PositionSet();
  // Removals tell of other people's events, so an export that may be meant for one person has none.
  const isOfAll = !scope.query.trim() && !scope.restriction && !scope.archive;
  const removals = isOfAll ? await removalsOf(db, proofs, log, checkpoint.size) : {};
  let opening: Partial<ExportMembers> = {
    checkpoint: checkpoint.note,
    ...removals,
    trail: closeTrail && true,
  };

  return async (events, isLast) => {
    const view = await proofs.view(
      log,
      checkpoint.size,
      events.map(({ position }) => position),
    );
    for (const { position } of events) positions.add(position);
    const whole = { size: checkpoint.size, rootHash: checkpoint.rootHash, scope, count: positions.size };
    const signed =
      isLast && signStatement(await proofs.signerOf(log), { ...whole, digest: digestOf(positions) });
    const standIns = await proofs.standIns.of(log, events, view, !scope.restriction);
    const trail = isLast && (await closeTrail?.(checkpoint.size, positions));
    return events.map((event, i) => {
      const statement = (event === events.at(-1) && signed) || true;
      const more: ExportMembers = {
        hashes: view.inclusion(event.position),
        checkpoint: repeated,
        ...opening,
        ...(event === events.at(-1) && trail && { trail }),
        statement,
      };
      opening = {};
      return lineOf(event, standIns[i], more);
    });
  };
}

async function removalsOf(
  db: Database,
  proofs: Proofs,
  log: Log,
  size: number,
): Promise<Pick<ExportMembers, 'erasures' | 'expiries'>> {
  const pinned = db.pinned(log.epoch);
  // Each of these notes has the size of its tree on its third line.
  function joining(note: string): Promise<string[]> {
    const sizes = [Number(note.split('\n')[2]), size];
    return proofs.consistency(log, Math.min(...sizes), Math.max(...sizes));
  }
  const [erasures, expiries] = [[] as ExportedErasure[], [] as ExportedExpiry[]];
  for (const { number, note } of log.erasures > 0 ? await readErasures(pinned, log, 0, log.erasures) : [])
    erasures.push({
      note,
      positions: await readPartsOf(pinned, log, number),
      consistency: await joining(note),
    });
  for (const { note, positions } of log.tenants.size > 0 ? await readExpiries(pinned, log) : [])
    expiries.push({ note, positions: toBase64(positions), consistency: await joining(note) });
  return { ...(erasures.length > 0 && { erasures }), ...(expiries.length > 0 && { expiries }) };
}

/** A tree that witnesses have cosigned, if one holds every match. Else the search's own. */
async function treeFor(proofs: Proofs, search: Source): Promise<Checkpoint> {
  const witnessed = (await proofs.witnessed(search.log)).find(({ size }) => size <= search.size);
  if (witnessed?.size === search.size) return witnessed;
  if (witnessed) {
    const [last = -1] = await search.sorted(RECEIVED_AT, 'DESC', 1);
    if (last < witnessed.size) return witnessed;
  }
  return proofs.checkpoint(search.log, search.size);
}
