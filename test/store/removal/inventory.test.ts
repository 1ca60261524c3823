import { readdirSync, readFileSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { dumpDatabase } from '../../../src/store/backup/dump.js';
import { CACHES, TABLES } from '../../../src/store/removal/inventory.js';
import { startGateway, tempFolder, type TestGateway } from '../../support/index.js';

const LISTED = `relnamespace = 'auditql'::regnamespace AND relkind IN ('r', 'p') AND relname !~ '^events_'`;
const tablesWhere = (test) => Object.keys(TABLES).filter((name) => test(TABLES[name], name));

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

const namesOf = async (query: string) => (await gateway.sql(query)).map(({ relname }) => relname).sort();

test('the inventory lists every table of the database, and no other', async () => {
  expect(Object.keys(TABLES).sort()).toEqual(await namesOf(`SELECT relname FROM pg_class WHERE ${LISTED}`));
});

test('the inventory lists every file that keeps a cache, and no other', () => {
  const source = new URL('../../../src/', import.meta.url);
  const keeping = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter(
    (file) => file.endsWith('.ts') && readFileSync(new URL(file, source), 'utf8').includes('new LRUCache'),
  );
  expect(Object.keys(CACHES).sort()).toEqual(keeping.sort());
});

test('deleting a log reaches every table that has a log_id', async () => {
  const ofLogs = await namesOf(
    `SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid WHERE ${LISTED} AND attname = 'log_id'`,
  );
  expect(ofLogs).toContain('heads');
  expect(ofLogs.filter((name) => TABLES[name].logDeletion === 'kept')).toEqual([]);
});

test('foreign keys bear out what is said to cascade, and a backup has all that its rows refer to', async () => {
  const keys = await gateway.sql(`
    SELECT relname AS child, (SELECT relname FROM pg_class AS p WHERE p.oid = confrelid) AS parent, confdeltype
    FROM pg_constraint JOIN pg_class ON pg_class.oid = conrelid WHERE contype = 'f' AND ${LISTED}
    -- On Citus, triggers stand in for the keys that cannot reach the workers.
    UNION SELECT split_part(encode(tgargs, 'escape'), '\\000', 1), relname, 'c'
    FROM pg_trigger JOIN pg_class ON pg_class.oid = tgrelid WHERE tgname = 'delete_parts'`);
  for (const operation of ['erasure', 'expiry', 'logDeletion']) {
    const cascading = keys
      .filter(({ parent, confdeltype }) => confdeltype === 'c' && TABLES[parent][operation] !== 'kept')
      .map(({ child }) => child)
      // It may have work of its own to do as well.
      .filter((child) => typeof TABLES[child][operation] !== 'object');
    expect(tablesWhere((rules) => rules[operation] === 'cascades').sort(), operation).toEqual(
      cascading.sort(),
    );
  }
  const isCopied = (name) => TABLES[name].backup !== 'left out';
  expect(keys.filter(({ child, parent }) => isCopied(child) && !isCopied(parent))).toEqual([]);
});

test('a backup has a file for each table that is not left out', async () => {
  const folder = tempFolder();
  await dumpDatabase(gateway.databaseUrl, folder);
  const files = readdirSync(folder).filter((name) => !name.startsWith('events_'));
  const copied = tablesWhere(({ backup }) => backup !== 'left out').map((name) => `${name}.gz`);
  expect(files.sort()).toEqual(copied.sort());
  expect(files).not.toContain('columns.gz');
});
