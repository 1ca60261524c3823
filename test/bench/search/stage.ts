import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { openClickhouse } from './clickhouse.js';
import { linesOf } from './events.js';
import { openFolder } from './folder.js';
import { startPostgraphile } from './peers.js';
import { openPostgres } from './postgres.js';
import { progress, timed } from './timing.js';

/** Starts every system on the same events, all but ClickHouse on one PostgreSQL. A loaded folder is used again. */
export async function setStage(folder, size) {
  const { url, auditql, once, close } = await openFolder(folder, size);
  const postgres = openPostgres(url);
  const clickhouse = openClickhouse(join(folder, 'clickhouse'));

  await once('every system', async () => {
    const { ms } = await timed(() => auditql.load(size));
    progress(
      `${Math.round((size / ms) * 1000)} a second from one writer, indexed. Loading the PostgreSQL tables`,
    );
    const file = join(folder, 'events.tsv');
    await pipeline(linesOf(size), createWriteStream(file));
    await postgres.load(file);
    progress('Loading ClickHouse');
    clickhouse.load(file);
    rmSync(file);
    await postgres.query('VACUUM ANALYZE');
    await postgres.query('CHECKPOINT');
  });
  await auditql.indexed();
  // Loading the next system can push the one before it out of the page cache.
  await postgres.query('CREATE EXTENSION IF NOT EXISTS pg_prewarm');
  await postgres.query(`SELECT pg_prewarm(oid, 'read') FROM pg_class
    WHERE relname ~ '^(plain|trgm|events_1_[0-9]+|segment_pages)(_pkey)?$|^gin_' ORDER BY random()`);
  const postgraphile = await startPostgraphile(url);

  return {
    size,
    auditql,
    postgres,
    clickhouse,
    postgraphile,
    async close() {
      clickhouse.close();
      await Promise.all([postgres.close(), postgraphile.close()]);
      await close();
    },
  };
}
