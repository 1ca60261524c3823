import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clusterIn } from '../../support/database.js';
import { startAuditql } from './auditql.js';
import { progress } from './timing.js';

/** Starts auditql on a folder, which remembers what has been loaded into it. With no `database`, it starts PostgreSQL there too. */
export async function openFolder(folder, size, { database, cacheMib }: any = {}) {
  mkdirSync(folder, { recursive: true });
  const cluster = database ? undefined : await clusterIn(folder);
  const url = database ?? (await cluster.start());
  if (cluster) process.prependListener('exit', cluster.interrupt);
  const auditql = await startAuditql(url, folder, { AUDITQL_CACHE_MIB: cacheMib });

  return {
    url,
    auditql,
    async once(name, load) {
      const mark = join(folder, `${name}.loaded`);
      if (existsSync(mark)) return;
      progress(`Loading ${size} events into ${name}`);
      await load();
      writeFileSync(mark, '');
    },
    async close() {
      await auditql.close();
      await cluster?.stop();
    },
  };
}
