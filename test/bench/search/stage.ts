import { createWriteStream, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { clusterIn } from '../../support/database.js';
import { startAuditql } from './auditql.js';
import { openClickhouse } from './clickhouse.js';
import { linesOf } from './events.js';
import { startPostgraphile } from './peers.js';
import { openPostgres } from './postgres.js';
import { progress, timed } from './timing.js';

/** Starts every system on the same events, all but ClickHouse on one PostgreSQL. A loaded folder is used again. */
export async function setStage(folder, size) {
  mkdirSync(folder, { recursive: true });
  const cluster = await clusterIn(folder);
  const url = await cluster.start();
  process.prependListener('exit', cluster.interrupt);
  const auditql = await startAuditql(url, folder);
  const postgres = openPostgres(url);
  const clickhouse = openClickhouse(join(folder, 'clickhouse'));

  const loaded = join(folder, 'loaded');
  if (!existsSync(loaded)) {
    progress(`Loading ${size} events into auditql`);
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
    writeFileSync(loaded, '');
  }
  await auditql.indexed();
  await auditql.tallied();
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
      await Promise.all([auditql.close(), postgres.close(), postgraphile.close()]);
      await cluster.stop();
    },
  };
}
