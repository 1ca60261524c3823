import { pino } from 'pino';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { type Database, openDatabase } from '../../../src/store/db/database.js';
import { migrate } from '../../../src/store/db/migrate.js';
import { hidden, sql, withFixedPlan } from '../../../src/store/db/sql.js';
import { forThisTest } from '../../faults/support.js';
import { append, positions } from '../../support/events.js';
import { freshDatabase, spawnGateway } from '../../support/index.js';

let place, db: Database;
beforeAll(async () => {
  place = await freshDatabase();
  await migrate(place.url);
  db = openDatabase({ url: place.url, logger: pino({ level: 'silent' }), connections: 2 });
});
afterAll(() => db.close().then(place.drop));

const names = async (prefix) =>
  (await db.prisma.setting.findMany({ where: { name: { startsWith: prefix } } }))
    .map(({ name }) => name)
    .sort();

it("gives each type of Prisma's models back as it was stored", async () => {
  const time = new Date('2024-02-29T23:59:59.123Z');
  const log = {
    name: 'types',
    hashing: 'PANGEA',
    fields: [{ a: null }],
    partitionSize: 7,
    createdAt: time,
  } as const;
  const head = { size: 2n ** 60n + 1n, edge: Uint8Array.of(0, 255) };
  const { id } = await db.prisma.log.create({ data: { ...log, head: { create: head } } });
  expect(await db.prisma.log.findUnique({ where: { id }, include: { head: true } })).toMatchObject({
    ...log,
    head,
  });

  const tick = { logId: id, until: time, times: [time], positions: [1n, 2n] };
  expect(await db.prisma.tick.create({ data: tick })).toEqual(tick);
  const key = { id: crypto.randomUUID(), name: 'k', secretHash: 'h', scopes: ['a,"b"', 'NULL', ''] };
  expect(await db.prisma.apiKey.create({ data: key })).toMatchObject({ ...key, revokedAt: null });
});

it('commits or undoes models and SQL together, in transactions that overlap', async () => {
  const write = (name: string) =>
    db.transaction(async (tx) => {
      await tx.prisma.setting.create({ data: { name: `${name} model`, value: '' } });
      await tx.execute(sql`INSERT INTO auditql.settings VALUES (${`${name} sql`}, '')`);
      if (name.endsWith('undone')) throw new Error('No.');
    });
  await Promise.allSettled(['tx undone', 'tx a', 'tx b undone', 'tx c'].map(write));
  expect(await names('tx')).toEqual(['tx a model', 'tx a sql', 'tx c model', 'tx c sql']);
});

it('does not report a commit of a transaction whose failure was swallowed', async () => {
  const swallowing = db.transaction((tx) => tx.query(sql`SELECT 1 / 0`).catch(() => undefined));
  await expect(swallowing).rejects.toThrow();
});

it('prepares a statement with a fixed plan, and sends its text unchanged', async () => {
  const prepared = await db.transaction(async (tx) => {
    await tx.query(withFixedPlan(sql`SELECT ${hidden(1)}`));
    await tx.query(sql`SELECT ${hidden(1)} + 1`);
    return tx.query(sql`SELECT statement FROM pg_prepared_statements`);
  });
  expect(prepared).toEqual([{ statement: 'SELECT (SELECT $1::bigint)' }]);
});

it('serves in an app that pins pg 8.16.3', async () => {
  const asUrl = (code: string) => `data:text/javascript,${encodeURIComponent(code)}`;
  // Only our own imports are redirected, so any dependency with a `pg` of its own has a second copy.
  const hooks = `export function resolve(name, context, next) {
    if (name !== 'pg' || !context.parentURL.includes('/dist/store/')) return next(name, context);
    process._rawDebug('pinned');
    return next('pg-8.16', context);
  }`;
  const register = `import { register } from 'node:module'; register(${JSON.stringify(asUrl(hooks))});`;
  const gateway = await forThisTest(spawnGateway({ nodeArgs: ['--import', asUrl(register)] }));

  await append(gateway, 'default', [{ message: 'stored' }]);
  expect(await positions(gateway, 'default')).toEqual([0]);
  expect(gateway.stderr).toContain('pinned');
});
