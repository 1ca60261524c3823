import { createWriteStream, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { linesOf } from '../search/events.js';
import { openFolder } from '../search/folder.js';
import { openClickhouse } from './clickhouse.js';

/** Starts auditql and ClickHouse on the same events. What a folder holds already is not loaded again. */
export async function setStage(folder, size) {
  const { auditql, once, close } = await openFolder(folder, size);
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
