import { once } from 'node:events';
import { connect } from 'node:net';
import { expect, it, onTestFinished } from 'vitest';
import { append } from '../support/events.js';
import { freshDatabase, spawnCli, spawnGateway, startGateway, tempFolder } from '../support/index.js';
import { openSocket, TAIL } from '../support/tails.js';
import { forThisTest, holdLock, statusOf } from './support.js';

const HOLD_APPENDS = 'SELECT FROM auditql.heads FOR UPDATE';

it('finishes an append under way on SIGTERM, takes no new request, and tells tails to reconnect', async () => {
  const gateway = await forThisTest(spawnGateway({ env: { AUDITQL_DRAIN_SECONDS: '100' } }));
  await append(gateway, 'default', [{ message: 'first' }]);
  const { socket, subscribe } = await openSocket(gateway.url, gateway.adminKey);
  subscribe(TAIL, {});
  const socketClosed = once(socket, 'close');
  const lock = await holdLock(gateway, HOLD_APPENDS);
  const appending = append(gateway, 'default', [{ message: 'second' }]);
  await expect.poll(lock.waiting).toBe(1);

  const exited = gateway.stop('SIGTERM');
  await expect.poll(() => statusOf(gateway, '/readyz').catch(() => 'refused')).toBe('refused');
  // As npm does with one Ctrl-C.
  void gateway.stop('SIGINT');
  await lock.release();

  expect((await appending).events).toMatchObject([{ position: 1 }]);
  expect((await socketClosed)[0]).toBe(1001);
  expect(await exited).toBe(0);
  expect(gateway.stderr).not.toMatch(/"level":"(warn|error)"/);
});

it('does not wait for a connection that has sent nothing', async () => {
  const gateway = await forThisTest(startGateway({ drainSeconds: 3600 }));
  const idle = connect(Number(new URL(gateway.url).port), '127.0.0.1');
  await once(idle, 'connect');
  await statusOf(gateway, '/healthz');

  const [[hadError]] = await Promise.all([once(idle.resume(), 'close'), gateway.stop()]);
  expect(hadError).toBe(false);
});

it('cuts a request that outlasts the time to drain, and exits', async () => {
  const gateway = await forThisTest(
    spawnGateway({ env: { AUDITQL_DRAIN_SECONDS: '0', AUDITQL_SEARCH_SECONDS: '3600' } }),
  );
  await append(gateway, 'default', [{ message: 'first' }]);
  const lock = await holdLock(gateway, 'LOCK TABLE auditql.events_1');
  const searching = gateway.gql('{ search(query: "first") { totalCount } }').catch(() => 'cut');
  await expect.poll(lock.waiting).toBeGreaterThan(0);

  expect(await gateway.stop('SIGTERM')).toBe(0);
  expect(await searching).toBe('cut');
  expect(gateway.stderr).toContain('Cutting the requests that did not finish in time');
});

it('can be stopped while its start is stuck', async () => {
  const { url, drop } = await freshDatabase();
  onTestFinished(drop);
  const lock = await holdLock(
    { databaseUrl: url },
    `SELECT pg_advisory_xact_lock(hashtextextended('auditql.migrate', 0))`,
  );
  const serve = await spawnCli(['serve', '--port', '0', '--data-dir', tempFolder()], {
    env: { DATABASE_URL: url },
  });
  await expect.poll(lock.waiting).toBe(1);

  serve.child.kill('SIGINT');
  expect(await serve.exited).toBe(1);
  expect(serve.stderr).toBe('Stopped before the start had finished.\n');
});
