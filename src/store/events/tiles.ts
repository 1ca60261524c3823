import type { Tile, TileId } from '../../proof/tiles.js';
import type { Statements } from '../db/database.js';
import type { StoredLog } from './layout.js';
import { bigints, sql } from '../db/sql.js';

export interface Edge {
  readonly name: string;
  readonly size: number;
  readonly edge: Uint8Array;
}

/** Of one log or of all, by id. One that has lost its head reads as empty, which whoever remembers it will refuse. */
export async function readEdges(db: Statements, log?: StoredLog): Promise<Map<number, Edge>> {
  const rows = await db.query<Edge & { id: number }>(sql`
    SELECT id, name, coalesce(size, 0)::float8 AS size, coalesce(edge, '') AS edge
    FROM auditql.logs LEFT JOIN auditql.heads ON log_id = id WHERE ${log ? sql`id = ${log.id}` : sql`true`}`);
  return new Map(rows.map((row) => [row.id, row]));
}

/** A tile that is missing comes back empty. */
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
