import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { adminKeyFile } from '../../src/server/data-folder.js';
import type { GatewayOptions } from '../../src/server/gateway.js';
import { spawnCli, type CliOptions } from './cli.js';
import { clusterIn, freshDatabase, sqlAt } from './database.js';
import { tempFolder } from './folders.js';

export interface Placement {
  /** Use the database and data folder of this gateway. Close that one last: it drops the database. */
  beside?: { databaseUrl: string; dataDir: string };
  /** Have no DATABASE_URL, and so a PostgreSQL of its own, with durability on. */
  embedded?: boolean;
  databaseUrl?: string;
  dataDir?: string;
  port?: number;
}

export interface Answer {
  data?: any;
  errors?: { message: string; path?: unknown[]; extensions: any }[];
}

export type TestGateway = Awaited<ReturnType<typeof startGateway>>;
export type SpawnedGateway = Awaited<ReturnType<typeof spawnGateway>>;

/** A gateway in this process, on a fresh database. It takes any setting, and `env`, `logger` and `tuning`. */
export async function startGateway({ beside, embedded, ...options }: Placement & GatewayOptions = {}) {
  const { openServer } = await import('../../src/server/server.js');
  const { drop, ...place } = await placeFor({ beside, embedded, ...options });
  const open = (more: GatewayOptions) =>
    openServer({ env: {}, logLevel: 'error', port: 0, ...options, ...place, ...more });
  let running = await open({});

  return {
    ...(await accessTo(running.url, running.adminKey, place)),
    get audit() {
      return running.audit;
    },
    get db() {
      return running.db;
    },
    get auth() {
      return running.auth;
    },
    /** Drains and stops, but keeps the database for `restart`. */
    stop: () => running.close(),
    /** Stops if need be, and starts again on the same port. */
    async restart(changes: GatewayOptions = {}) {
      await running.close();
      running = await open({ port: Number(new URL(running.url).port), ...changes });
    },
    async close() {
      await running.close();
      await drop();
    },
  };
}

/** `auditql serve` as a process of its own, on a fresh database. */
export async function spawnGateway(options: Placement & CliOptions & { args?: string[] } = {}) {
  const { drop, ...place } = await placeFor(options);
  const env: CliOptions['env'] = { DATABASE_URL: place.databaseUrl, ...options.env };

  async function serve(port: number | string) {
    const args = ['serve', '--port', String(port), '--data-dir', place.dataDir, ...(options.args ?? [])];
    const run = await spawnCli(args, { ...options, env });
    const ended = run.exited.then(() => 'ended');
    for (;;) {
      const url = /http:\/\/[\d.]+:\d+/.exec(run.stdout)?.[0];
      if (url) return Object.assign(run, { url });
      if ((await Promise.race([once(run.child.stdout, 'data'), ended])) === 'ended') {
        throw new Error(`The gateway did not start.\n${run.stderr}`);
      }
    }
  }

  let run = await serve(options.port ?? 0);
  const adminKey = env.AUDITQL_ADMIN_KEY ?? (await readFile(adminKeyFile(place.dataDir), 'utf8')).trim();
  const stop = (signal: NodeJS.Signals = 'SIGTERM') => (run.child.kill(signal), run.exited);

  return {
    ...(await accessTo(run.url, adminKey, place)),
    get pid() {
      return run.child.pid!;
    },
    get stdout() {
      return run.stdout;
    },
    get stderr() {
      return run.stderr;
    },
    /** Signals the process and returns its exit status. The database is kept for `restart`. */
    stop,
    /** Stops if need be, and starts again on the same port. */
    async restart(signal?: NodeJS.Signals) {
      await stop(signal);
      run = await serve(new URL(run.url).port);
    },
    async close() {
      await stop();
      await drop();
    },
  };
}

async function placeFor({ beside, embedded, ...given }: Placement) {
  const dataDir = given.dataDir ?? beside?.dataDir ?? tempFolder();
  const databaseUrl = given.databaseUrl ?? beside?.databaseUrl;
  if (embedded || databaseUrl) return { dataDir, databaseUrl, drop: async () => {} };
  const { url, drop } = await freshDatabase();
  return { dataDir, databaseUrl: url, drop };
}

async function accessTo(url: string, adminKey: string, place: { dataDir: string; databaseUrl?: string }) {
  const databaseUrl = async () => place.databaseUrl ?? (await clusterIn(place.dataDir)).start();

  /** Posts an operation, as the admin unless given a token or null, and returns the whole answer. */
  async function gql(query: string, variables?: object, token: string | null = adminKey): Promise<Answer> {
    const response = await fetch(`${url}/graphql`, {
      method: 'POST',
      headers: {
        'content-type': 'application/json',
        ...(token !== null && { authorization: `Bearer ${token}` }),
      },
      body: JSON.stringify({ query, variables }),
    });
    return response.json();
  }

  return {
    url,
    adminKey,
    dataDir: place.dataDir,
    databaseUrl: await databaseUrl(),
    /** Points the command line at this gateway. */
    env: { AUDITQL_URL: url, AUDITQL_TOKEN: adminKey },
    gql,
    metrics: async () =>
      (await fetch(`${url}/metrics`, { headers: { authorization: `Bearer ${adminKey}` } })).text(),
    /** Like `gql`, but returns the data and throws on any error. */
    async data(...args: Parameters<typeof gql>) {
      const { data, errors } = await gql(...args);
      if (errors) throw new Error(JSON.stringify(errors));
      return data;
    },
    sql: async (text: string, values?: unknown[]) => sqlAt(await databaseUrl(), text, values),
  };
}
