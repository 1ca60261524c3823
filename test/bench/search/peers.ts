import { execFileSync, fork } from 'node:child_process';
import { once } from 'node:events';
import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import { EVENT_FIELDS } from './auditql.js';
import { post } from './http.js';

const FOLDER = fileURLToPath(new URL('../peers/', import.meta.url));
const PAGE = `query ($condition: PlainCondition) {
  allPlains(condition: $condition, orderBy: POSITION_DESC, first: 50) { nodes { ${EVENT_FIELDS} } }
}`;

export function requirePeer(name) {
  // `npm ci` would refuse the lock file, which names chdb's binary for Linux on x64 alone.
  if (!existsSync(`${FOLDER}node_modules`))
    execFileSync('npm', ['install', '--no-save'], { cwd: FOLDER, stdio: ['ignore', 2, 2] });
  return createRequire(FOLDER)(name);
}

export async function startPostgraphile(databaseUrl) {
  const env = { ...process.env, NODE_ENV: 'production', DATABASE_URL: databaseUrl };
  const child = fork(`${FOLDER}postgraphile.mjs`, { env, execArgv: [] });
  const [url] = await once(child, 'message');
  return {
    async page({ field, text }) {
      const { allPlains } = await post(url, undefined, {
        query: PAGE,
        variables: { condition: { [field]: text } },
      });
      return allPlains.nodes.map((node) => Number(node.position));
    },
    async close() {
      child.kill();
      await once(child, 'exit');
    },
  };
}
