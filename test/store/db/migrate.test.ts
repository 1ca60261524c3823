import { execFile } from 'node:child_process';
import { createServer, type AddressInfo } from 'node:net';
import { promisify } from 'node:util';
import { describe, expect, it, onTestFinished } from 'vitest';
import { inOwnTransaction } from '../../../src/store/db/connect.js';
import { applyMigrations, knownMigrations, migrate } from '../../../src/store/db/migrate.js';
import { ROOT } from '../../support/folders.js';
import { freshDatabase, sqlAt } from '../../support/index.js';
import { startProxy } from '../../support/proxy.js';

async function database(clauses?: string) {
  const { url, drop } = await freshDatabase(clauses);
  onTestFinished(drop);
  return url;
}

function prisma(url: string, ...args: string[]) {
  const env = { ...process.env, DATABASE_URL: `${url}?schema=auditql`, CHECKPOINT_DISABLE: '1' };
  return promisify(execFile)(process.execPath, ['node_modules/prisma/build/index.js', ...args], {
    cwd: ROOT,
    env,
  });
}

const tablesIn = async (url: string, schema: string) =>
  (await sqlAt(url, 'SELECT tablename FROM pg_tables WHERE schemaname = $1 ORDER BY 1', [schema])).map(
    (row) => row.tablename,
  );

describe('migrating', () => {
  it('leaves what Prisma takes for its own finished work, in the shape of schema.prisma', async () => {
    const url = await database();
    await migrate(url);

    expect((await prisma(url, 'migrate', 'status')).stdout).toContain('Database schema is up to date');
    const diff = ['migrate', 'diff', '--from-config-datasource', '--to-schema', 'prisma'];
    expect((await prisma(url, ...diff, '--exit-code')).stdout).toContain('No difference');
  });

  it('finds nothing to do after prisma migrate deploy, and would have recorded the same', async () => {
    const [theirs, ours] = [await database(), await database()];
    await prisma(theirs, 'migrate', 'deploy');
    await migrate(ours);

    expect(await migrate(theirs)).toEqual([]);
    const history =
      'SELECT migration_name, checksum, applied_steps_count FROM auditql._prisma_migrations ORDER BY 1';
    expect(await sqlAt(ours, history)).toEqual(await sqlAt(theirs, history));
  });

  it('brings the first format up to date, and drops only its text index', async () => {
    const url = await database();
    await inOwnTransaction(url, (client) => applyMigrations(client, ['0001_init']));
    await sqlAt(
      url,
      `INSERT INTO auditql.logs (name, hashing, fields, partition_size) VALUES ('old', 'RFC6962', '[]', 8);
       INSERT INTO auditql.segments (log_id, start, size) VALUES (1, 0, 512);
       INSERT INTO auditql.segment_pages VALUES (1, 0, 'bits')`,
    );

    expect(await migrate(url)).toEqual((await knownMigrations()).slice(1));
    expect(await sqlAt(url, 'SELECT name FROM auditql.logs')).toEqual([{ name: 'old' }]);
    expect(await sqlAt(url, 'TABLE auditql.segments')).toEqual([]);
  });

  it('happens once when many start together, whatever isolation the database prefers', async () => {
    const url = await database();
    const name = new URL(url).pathname.slice(1);
    await sqlAt(url, `ALTER DATABASE ${name} SET default_transaction_isolation = 'serializable'`);

    const applied = await Promise.all(Array.from({ length: 6 }, () => migrate(url)));
    expect(applied.flat()).toEqual(await knownMigrations());
  });

  it("leaves an app's own Prisma history alone", async () => {
    const url = await database();
    await sqlAt(url, `CREATE TABLE _prisma_migrations AS SELECT '20240101_app' AS migration_name`);
    await migrate(url);

    expect(await tablesIn(url, 'public')).toEqual(['_prisma_migrations']);
    expect(await sqlAt(url, 'TABLE public._prisma_migrations')).toEqual([{ migration_name: '20240101_app' }]);
  });

  it('keeps nothing of a migration that fails half-way', async () => {
    const url = await database();
    await sqlAt(url, 'CREATE SCHEMA auditql; CREATE TABLE auditql.handles ()');

    await expect(migrate(url)).rejects.toThrow('"handles" already exists');
    expect(await tablesIn(url, 'auditql')).toEqual(['handles']);
  });

  it('refuses a database from a newer version, and applies nothing to it', async () => {
    const url = await database();
    await sqlAt(
      url,
      `CREATE SCHEMA auditql;
       CREATE TABLE auditql._prisma_migrations AS
       SELECT '9999_future' AS migration_name, now() AS finished_at, null::timestamptz AS rolled_back_at`,
    );

    await expect(migrate(url)).rejects.toThrow(/newer version of auditql.*9999_future/);
    expect(await tablesIn(url, 'auditql')).toEqual(['_prisma_migrations']);
  });

  it('refuses a database that is not in UTF8', async () => {
    const url = await database(`ENCODING 'LATIN1' LOCALE_PROVIDER libc LOCALE 'C'`);

    await expect(migrate(url)).rejects.toThrow("The database's encoding is LATIN1. auditql needs UTF8");
    expect(await tablesIn(url, 'auditql')).toEqual([]);
  });

  it('refuses PostgreSQL 14', async () => {
    const url = await database();
    // No old server is at hand, so this one is made to give an old one's version.
    await sqlAt(
      url,
      `CREATE FUNCTION public.current_setting(name text) RETURNS text LANGUAGE sql
       AS $$ SELECT CASE name WHEN 'server_version_num' THEN '140012' ELSE pg_catalog.current_setting(name) END $$`,
    );

    await expect(migrate(`${url}?options=-c search_path=public,pg_catalog`)).rejects.toThrow(
      'The server runs PostgreSQL 14. auditql needs 15 or later.',
    );
  });

  it('says where it could not connect, and keeps the password to itself', async () => {
    const server = createServer((socket) => socket.destroy());
    await new Promise<void>((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const { port } = server.address() as AddressInfo;

    const error = await migrate(`postgresql://me:hunter2@127.0.0.1:${port}/audit`).catch((error) => error);
    expect(error.message).toContain(`Could not connect to PostgreSQL at 127.0.0.1:${port}`);
    expect(error.message).not.toContain('hunter2');
  });

  // Another server may ask for no password.
  it.skipIf(process.env.TEST_DATABASE_URL)('says that a password is needed, and hangs up', async () => {
    const url = await database();
    const proxy = await startProxy(url);
    const bare = Object.assign(new URL(url), { password: '', host: new URL(proxy.url).host });
    await expect(migrate(bare.href)).rejects.toThrow('it asks for a password, and the URL has none');
    await expect.poll(() => proxy.open, { timeout: 20_000 }).toBe(0);
  });
});

it('refuses a first start under a publication of all tables, unless the operator allows it', async () => {
  const url = await database();
  await sqlAt(url, 'SET client_min_messages = error; CREATE PUBLICATION everything FOR ALL TABLES');
  await expect(migrate(url)).rejects.toThrow(/"everything" FOR ALL TABLES.*AUDITQL_ALLOW_PUBLICATION/);
  expect(await tablesIn(url, 'auditql')).toEqual([]);
  await migrate(url, { allowPublication: true });
  expect(await migrate(url)).toEqual([]);
});
