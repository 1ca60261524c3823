import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { clusterIn } from '../../support/database.js';
import { startAuditql } from './auditql.js';
import { progress } from './timing.js';

/** Starts PostgreSQL and auditql on a folder, which remembers what has been loaded into it. */
export async function openFolder(folder, size) {
  mkdirSync(folder, { recursive: true });
  const cluster = await clusterIn(folder);
  const url = await cluster.start();
  process.prependListener('exit', cluster.interrupt);
  const auditql = await startAuditql(url, folder);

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
      await cluster.stop();
    },
  };
}
