import type { Checkpoint } from '../../proof/checkpoint.js';
import { digestOf } from '../../proof/erasure/position-list.js';
import { readErasure } from '../../proof/erasure/record.js';
import { type ExportedErasure, type ExportMembers, lineOf } from '../../proof/export-line.js';
import { type ExportScope, signStatement } from '../../proof/export-statement.js';
import { withoutLongCosignatures } from '../../proof/keys/cosignature.js';
import { PositionSet } from '../../proof/position-set.js';
import { RECEIVED_AT } from '../../query/fields.js';
import type { Database } from '../../store/db/database.js';
import { readErasures, readPartsOf } from '../../store/events/erasures.js';
import type { StoredEvent } from '../../store/events/rows.js';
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
): Promise<ProveLines> {
  const { log } = search;
  const checkpoint = await treeFor(proofs, search);
  const repeated = withoutLongCosignatures(checkpoint.note);
  const positions = new PositionSet();
  // Erasures tell of other people's events, so an export that may be meant for one person has none.
  const withErasures = !scope.query.trim() && !scope.restriction && !scope.archive;
  let erasures: ExportedErasure[] | undefined;
  if (withErasures && log.erasures > 0) {
    erasures = [];
    for (const { number, note } of await readErasures(db.pinned(log.epoch), log, 0, log.erasures)) {
      const sizes = [readErasure(note).size, checkpoint.size];
      const consistency = await proofs.consistency(log, Math.min(...sizes), Math.max(...sizes));
      erasures.push({ note, positions: await readPartsOf(db.pinned(log.epoch), log, number), consistency });
    }
  }

  let opening: Partial<ExportMembers> = { checkpoint: checkpoint.note, erasures };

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
    return events.map((event, i) => {
      const statement = (event === events.at(-1) && signed) || true;
      const more: ExportMembers = {
        hashes: view.inclusion(event.position),
        checkpoint: repeated,
        ...opening,
        statement,
      };
      opening = {};
      return lineOf(event, standIns[i], more);
    });
  };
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
