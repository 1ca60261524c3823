import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { embeddedFolder, embeddedPassword } from '../../src/server/data-folder.js';
import { connect } from '../../src/store/db/connect.js';
import { openCluster } from '../../src/store/embedded/cluster.js';
import { scratch } from './folders.js';

export interface TestDatabase {
  url: string;
  drop(): Promise<void>;
}

/** Runs one statement on a connection of its own, and returns the rows. */
export async function sqlAt(url: string, text: string, values?: unknown[]): Promise<any[]> {
  const client = await connect(url);
  try {
    const results = await client.query(text, values);
    return [results].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}

const UNGUARDED = [
  'BEGIN',
  `SET LOCAL citus.propagate_set_commands = 'local'`,
  'SET LOCAL session_replication_role = replica',
];

/** Runs SQL with the append-only guard switched off, as a database's owner can. */
export async function tamperAt(url: string, statements: string) {
  const owner = await connect(url);
  try {
    // One at a time, because Citus passes the whole text of a SET on to its workers.
    for (const statement of [...UNGUARDED, ...statements.split(';'), 'COMMIT']) await owner.query(statement);
  } finally {
    await owner.end();
  }
}

export async function clusterIn(dataDir: string) {
  return openCluster(embeddedFolder(dataDir), await embeddedPassword(dataDir));
}

let server: Promise<string> | undefined;

async function startServer() {
  if (process.env.TEST_DATABASE_URL) return process.env.TEST_DATABASE_URL;
  const cluster = await clusterIn(join(scratch(), 'server'));
  const url = await cluster.start();
  if (process.env.AUDITQL_TEST_SCRATCH) {
    // No test cuts the power. Benchmarks keep durability.
    await sqlAt(url, 'ALTER SYSTEM SET fsync = off');
    await sqlAt(url, 'SELECT pg_reload_conf()');
  } else {
    process.prependListener('exit', cluster.interrupt);
  }
  return url;
}

/** A new empty database on the run's one server: the embedded one, or TEST_DATABASE_URL. */
export async function freshDatabase(clauses = ''): Promise<TestDatabase> {
  const serverUrl = await (server ??= startServer());
  const name = `auditql_test_${randomBytes(6).toString('hex')}`;
  const [{ citus }] = await sqlAt(serverUrl, `SELECT to_regclass('pg_dist_node') IS NOT NULL AS citus`);
  const nodes = citus ? await sqlAt(serverUrl, 'SELECT * FROM pg_dist_node ORDER BY groupid') : [];
  const workers = nodes.filter((node) => node.groupid !== 0);
  const servers = [
    serverUrl,
    ...workers.map((node) => changed(serverUrl, { host: `${node.nodename}:${node.nodeport}` })),
  ];
  const url = changed(serverUrl, { pathname: name });

  for (const each of servers) {
    await sqlAt(each, `CREATE DATABASE ${name} TEMPLATE template0 ${clauses}`);
    // Citus is set up for each database, on each node.
    if (citus) await sqlAt(changed(each, { pathname: name }), 'CREATE EXTENSION citus');
  }
  if (citus) await registerNodes(serverUrl, url, nodes);

  return {
    url,
    async drop() {
      for (const each of servers) await dropDatabase(each, name);
    },
  };
}

/** Citus starts a database's maintenance daemon again when it is killed, and then the database is in use. */
async function dropDatabase(serverUrl: string, name: string, attempts = 10) {
  try {
    await sqlAt(serverUrl, `DROP DATABASE IF EXISTS ${name} WITH (FORCE)`);
  } catch (error: any) {
    if (error.code !== '55006' || attempts === 1) throw error;
    await dropDatabase(serverUrl, name, attempts - 1);
  }
}

/** Adding a node rewrites the roles on it, which all databases share, so test files take turns. */
async function registerNodes(serverUrl: string, url: string, nodes) {
  const turn = await connect(serverUrl);
  try {
    await turn.query(`SELECT pg_advisory_lock(hashtext('auditql test nodes'))`);
    for (const { groupid, nodename, nodeport } of nodes) {
      const register = groupid === 0 ? 'citus_set_coordinator_host' : 'citus_add_node';
      await sqlAt(url, `SELECT ${register}($1, $2)`, [nodename, nodeport]);
    }
  } finally {
    await turn.end();
  }
}

function changed(url: string, parts: Partial<URL>) {
  return Object.assign(new URL(url), parts).href;
}
