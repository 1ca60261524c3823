import type { Tile, TileId } from '../../proof/tiles.js';
import type { Statements } from '../db/database.js';
import type { StoredLog } from './layout.js';
import { bigints, sql } from '../db/sql.js';

/** A log that has lost its head reads as empty, which whoever remembers its tree will not accept. */
export async function readEdge(db: Statements, log: StoredLog): Promise<{ size: number; edge: Uint8Array }> {
  const [row] = await db.query<{ size: number; edge: string }>(sql`
    SELECT size::float8, encode(edge, 'hex') AS edge FROM auditql.heads WHERE log_id = ${log.id}`);
  return { size: row?.size ?? 0, edge: Buffer.from(row?.edge ?? '', 'hex') };
}

/** One statement, and one value for Prisma to handle. A tile that is missing comes back empty. */
export async function readTiles(db: Statements, log: StoredLog, ids: readonly TileId[]): Promise<Tile[]> {
  const [row] = await db.query<{ tiles: string }>(sql`
    SELECT string_agg(coalesce((
      SELECT encode(hashes, 'hex') FROM auditql.tiles
      WHERE log_id = ${log.id} AND level = asked.level AND index = asked.index
    ), ''), ',' ORDER BY n) AS tiles
    FROM unnest(${bigints(ids.map(({ level }) => level))}, ${bigints(ids.map(({ index }) => index))})
      WITH ORDINALITY AS asked (level, index, n)`);
  return row!.tiles.split(',').map((hex, i) => ({ ...ids[i]!, hashes: Buffer.from(hex, 'hex') }));
}
