import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { linesOf } from '../search/events.js';
import { openFolder } from '../search/folder.js';
import { openClickhouse } from './clickhouse.js';

/** Starts auditql and ClickHouse on the same events. What a folder holds already is not loaded again. */
export async function setStage(folder, size, options) {
  const { auditql, once, close } = await openFolder(folder, size, options);
  const clickhouse = openClickhouse(join(folder, 'clickhouse'));

  await once('auditql', async () => {
    await auditql.load(size);
    await auditql.sql('VACUUM ANALYZE');
    await auditql.sql('CHECKPOINT');
  });
  await once('ClickHouse', async () => {
    const file = join(folder, 'events.tsv');
    await pipeline(linesOf(size), createWriteStream(file));
    clickhouse.load(file);
    rmSync(file);
  });
  await auditql.indexed();
  // ClickHouse's first query reads whole columns into the page cache, while a search of ours reads a few rows.
  await auditql.sql('CREATE EXTENSION IF NOT EXISTS pg_prewarm');
  await auditql.sql(`SELECT pg_prewarm(oid, 'read') FROM pg_class
    WHERE oid IN (SELECT unnest(ARRAY[oid, reltoastrelid]) FROM pg_class WHERE oid = 'auditql.columns'::regclass) OR relname ~ '^(events_1_[0-9]+.*|segment_pages.*|row_groups.*|tiles.*|ticks.*)$'`);

  return {
    size,
    auditql,
    clickhouse,
    async close() {
      clickhouse.close();
      await close();
    },
  };
}
