import type { Statements } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { StoredLog } from '../../events/layout.js';
import { backgroundReader, type Reader } from '../../scan/reader.js';
import { dropSegments } from '../../segments/lifecycle.js';
import { countBelow } from '../rows.js';
import { type ColumnSegment, KINDS, listSegments, NO_TENANT, writeRowGroups } from '../tables.js';
import { inputFromGroups, RowGroupsGone } from './input.js';
import { regroup } from './writer.js';

const MOST_REWRITTEN = 16_384;

/**
 * Writes the row groups that hold some positions again, without them, so that searches keep their columns. The summaries
 * of their segments go, and gateways make those again. The positions are ascending.
 */
export async function eraseFromColumns(
  tx: Statements,
  log: StoredLog,
  positions: readonly number[],
): Promise<void> {
  const reader = backgroundReader(tx);
  const range = { from: positions[0]!, to: positions.at(-1)! + 1 };
  for (const listed of await listSegments(reader, log, range, NO_TENANT)) {
    const erased = positions.slice(countBelow(positions, listed.from), countBelow(positions, listed.to));
    if (erased.length === 0) continue;
    // So many would touch most of its row groups, and building it again holds up no transaction.
    if (erased.length > MOST_REWRITTEN) {
      await dropSegments(tx, 'column_segments', [listed.id]);
      continue;
    }
    // A segment's id stands for its contents, so it gets a new one. That also shuts out whoever is summarizing it.
    const [renamed] = await tx.query<{ id: number }>(sql`
      UPDATE auditql.column_segments SET id = DEFAULT, kinds = regexp_replace(kinds, '[a-z]', ${KINDS.unsummarized}, 'g')
      WHERE id = ${listed.id} RETURNING id`);
    if (!renamed) continue;
    await tx.execute(sql`DELETE FROM auditql.column_summaries WHERE segment_id = ${renamed.id}`);
    const segment = (await listSegments(reader, log, listed)).find(({ id }) => id === renamed.id)!;
    await rewrite(tx, reader, log, segment, erased).catch((error: unknown) => {
      if (!(error instanceof RowGroupsGone)) throw error;
      return dropSegments(tx, 'column_segments', [segment.id]);
    });
  }
}

async function rewrite(
  tx: Statements,
  reader: Reader,
  log: StoredLog,
  segment: ColumnSegment,
  erased: readonly number[],
): Promise<void> {
  const isErased = new Uint8Array(segment.to - segment.from);
  for (const position of erased) isErased[position - segment.from] = 1;
  const { parts } = await inputFromGroups(reader, log, [segment]);
  for (const [i, group] of segment.groups.entries()) {
    await reader.pace();
    if (!parts[i]!.offsets.some((offset) => isErased[offset])) continue;
    const input = await inputFromGroups(reader, log, [{ ...segment, groups: [group] }]);
    for await (const groups of regroup(reader, input, {
      log,
      segment,
      groupRows: Infinity,
      isCompact: true,
      erased,
    }))
      await writeRowGroups(tx, segment.id, groups);
    await tx.execute(sql`DELETE FROM auditql.row_groups WHERE id = ${group.id}`);
  }
  await tx.execute(sql`
    UPDATE auditql.column_segments
    SET events = (SELECT coalesce(sum(rows), 0) FROM auditql.row_groups WHERE segment_id = ${segment.id})
    WHERE id = ${segment.id}`);
}
