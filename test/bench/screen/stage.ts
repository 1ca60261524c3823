import { createWriteStream, existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { clusterIn } from '../../support/database.js';
import { startAuditql } from '../search/auditql.js';
import { linesOf } from '../search/events.js';
import { progress } from '../search/timing.js';
import { openClickhouse } from './clickhouse.js';

/** Starts auditql and ClickHouse on the same events. What a folder holds already is not loaded again. */
export async function setStage(folder, size) {
  mkdirSync(folder, { recursive: true });
  const cluster = await clusterIn(folder);
  const url = await cluster.start();
  process.prependListener('exit', cluster.interrupt);
  const auditql = await startAuditql(url, folder);
  const clickhouse = openClickhouse(join(folder, 'clickhouse'));

  async function once(name, load) {
    const mark = join(folder, `${name}.loaded`);
    if (existsSync(mark)) return;
    progress(`Loading ${size} events into ${name}`);
    await load();
    writeFileSync(mark, '');
  }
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
      await auditql.close();
      await cluster.stop();
    },
  };
}
