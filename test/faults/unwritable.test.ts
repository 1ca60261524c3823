import { existsSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { startPostgres, type TestServer } from '../support/cluster.js';
import { APPEND, append, codeOf, makeLog, positions, range } from '../support/events.js';
import { sqlAt, startGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { forThisTest, keptLog, onceAvailable, reasonOf, statusOf, through } from './support.js';

const ONE = { events: [{ message: 'one' }] };
const SEARCH = 'query ($log: String) { search(log: $log) { totalCount nodes { id } } }';

let postgres: TestServer;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

/** A gateway whose role is no superuser. `admin` is a superuser's URL of its database. */
async function gatewayOn(name: string) {
  await sqlAt(postgres.url, `CREATE ROLE ${name} LOGIN PASSWORD 'secret'`);
  await sqlAt(postgres.url, `CREATE DATABASE ${name} OWNER ${name}`);
  const admin = Object.assign(new URL(postgres.url), { pathname: name }).href;
  const own = Object.assign(new URL(admin), { username: name, password: 'secret' }).href;
  const relay = await startProxy(postgres.url);
  const log = keptLog();
  const gateway = await forThisTest(startGateway({ databaseUrl: through(relay, own), logger: log.logger }));
  return { gateway, log, relay, admin };
}

it('says so while the database is read-only, still searches, and resumes by itself', async () => {
  const { gateway, log } = await gatewayOn('demoted');
  await append(gateway, 'default', [{ message: 'before' }]);
  await postgres.set('default_transaction_read_only', 'on');
  onTestFinished(() => postgres.set('default_transaction_read_only', 'off'));

  const answers = await Promise.all(range(0, 10).map(() => gateway.gql(APPEND, ONE)));
  answers.push(await gateway.gql('mutation { createLog(input: { name: "new" }) { id } }'));
  for (const answer of answers)
    expect([codeOf(answer), reasonOf(answer)]).toEqual(['UNAVAILABLE', 'DATABASE_READ_ONLY']);
  expect(await statusOf(gateway, '/readyz')).toBe(503);
  expect(gateway.audit.stats().writable).toBe(false);
  expect(log.saying(/read-only/)).toMatchObject([{ code: '25006' }]);
  expect(await positions(gateway, 'default')).toEqual([0]);

  await postgres.set('default_transaction_read_only', 'off');
  await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
  expect((await append(gateway, 'default', [{ message: 'after' }])).events[0].position).toBe(1);
  expect(gateway.audit.stats().writable).toBe(true);
  expect(log.saying(/available again/)).toHaveLength(1);
});

it('leaves connections that stay read-only for new ones that are not', async () => {
  const { gateway, relay } = await gatewayOn('renewed');
  await sqlAt(postgres.url, 'ALTER DATABASE renewed SET default_transaction_read_only = on');
  relay.cut();
  await expect.poll(async () => reasonOf(await gateway.gql(APPEND, ONE))).toBe('DATABASE_READ_ONLY');
  // Reads fill the pool with sessions that will never be able to write.
  await Promise.all(range(0, 20).map(() => gateway.gql('{ logs { name } }')));

  await sqlAt(postgres.url, 'ALTER DATABASE renewed RESET default_transaction_read_only');
  await gateway.gql(APPEND, ONE);
  for (let i = 0; i < 10; i++) expect((await gateway.gql(APPEND, ONE)).errors).toBeUndefined();
});

it.skipIf(!existsSync('/dev/full'))('says so while the disk is full, and resumes by itself', async () => {
  const { gateway, log, admin } = await gatewayOn('filled');
  await append(gateway, 'default', [{ message: 'before' }]);
  const name = await makeLog(gateway);
  // It is refused, but has the log's first partition made.
  await gateway.gql(APPEND, {
    log: name,
    events: [{ message: 'early', receivedAt: '2999-01-01T00:00:00Z' }],
  });
  const [{ path }] = await sqlAt(
    admin,
    `SELECT pg_relation_filepath('auditql.events_' || id || '_0') AS path FROM auditql.logs WHERE name = $1`,
    [name],
  );
  // The kernel answers each write to /dev/full with ENOSPC. The table is empty, so nothing is read from it.
  const file = join(postgres.folder, path);
  const reopen = () =>
    sqlAt(admin, `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'filled'`);
  renameSync(file, `${file}.aside`);
  symlinkSync('/dev/full', file);
  await reopen();

  const write = () => gateway.gql(APPEND, { ...ONE, log: name });
  await expect.poll(async () => reasonOf(await write())).toBe('DISK_FULL');
  expect(codeOf(await write())).toBe('UNAVAILABLE');
  expect(await statusOf(gateway, '/readyz')).toBe(503);
  expect(log.saying(/disk is full/)).toMatchObject([
    { code: '53100', reason: expect.stringMatching(/No space/) },
  ]);
  expect((await onceAvailable(gateway, SEARCH)).data.search.totalCount).toBe(1);

  rmSync(file);
  renameSync(`${file}.aside`, file);
  await reopen();
  expect(
    (await onceAvailable(gateway, APPEND, { ...ONE, log: name })).data.logEvents.events[0].position,
  ).toBe(0);
  await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
});

it.each([
  ['privilege', 'REVOKE ALL ON auditql.events_1, auditql.events_1_0 FROM CURRENT_USER', /permission denied/],
  ['heads', 'ALTER TABLE auditql.heads RENAME TO gone', /auditql.heads" does not exist/],
  ['events', 'DROP TABLE auditql.events_1', /events_1\b.* is missing/],
  ['partition', 'DROP TABLE auditql.events_1_0', /partition of its events is missing/],
  ['head', 'DELETE FROM auditql.heads WHERE log_id = 1', /missing from auditql.heads/],
])('logs a permanent fault once, and gives no empty answer: %s', async (name, damage, cause) => {
  const { gateway, log } = await gatewayOn(`lacks_${name}`);
  await append(gateway, 'default', [{ message: 'before' }]);
  await gateway.sql(damage);

  for (let i = 0; i < 3; i++) {
    for (const answer of [await gateway.gql(SEARCH), await gateway.gql(APPEND, ONE)]) {
      expect(answer.data ?? null).toBeNull();
      expect(codeOf(answer)).toBe(name === 'partition' ? 'CONFLICT' : 'INTERNAL_SERVER_ERROR');
    }
  }
  // A head that was read and is then gone also counts as lost events.
  const errors = log.lines.filter(({ level, had }) => level >= 50 && !(name === 'head' && had >= 0));
  expect(errors).toMatchObject([{ reason: expect.stringMatching(cause) }]);
  if (name === 'heads') expect(await statusOf(gateway, '/readyz')).toBe(503);
});
