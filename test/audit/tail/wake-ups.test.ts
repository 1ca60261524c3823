import { expect, it, onTestFinished } from 'vitest';
import { freshDatabase, spawnGateway, startGateway } from '../../support/index.js';
import { PGBOUNCER, startPgBouncer } from '../../support/pgbouncer.js';
import { clientOnNewLog, follow, numbered } from '../../support/tails.js';

it.skipIf(!PGBOUNCER)(
  'events arrive from another gateway through PgBouncer in transaction mode',
  async () => {
    const database = await freshDatabase();
    onTestFinished(database.drop);
    const writer = await spawnGateway({ databaseUrl: await startPgBouncer(database.url) });
    onTestFinished(writer.close);
    const reader = await spawnGateway({ beside: writer });
    onTestFinished(reader.close);
    const { client, another } = await clientOnNewLog(writer);
    const { through, states } = await follow(another({ url: reader.url }));

    for (const n of numbered(4)) {
      await client.log({ message: `event ${n}` });
      expect(await through(`event ${n}`)).toHaveLength(n + 1);
    }
    expect(states).toEqual(['connecting', 'live']);
  },
);

it('events still arrive after the listening backend is ended, and the gateway listens again', async () => {
  const writer = await startGateway();
  onTestFinished(writer.close);
  const reader = await startGateway({ beside: writer });
  onTestFinished(reader.close);
  const { client, another } = await clientOnNewLog(writer);
  const { through, states } = await follow(another({ url: reader.url }));
  await client.log({ message: 'before' });
  await through('before');
  const listening = `FROM pg_stat_activity WHERE datname = current_database() AND query ILIKE 'LISTEN%'`;

  const ended = await writer.sql(`SELECT pg_terminate_backend(pid, 10000) ${listening}`);
  await client.log({ message: 'after' });

  expect(ended.length).toBeGreaterThan(0);
  expect(await through('after')).toEqual(['before', 'after']);
  expect(states).toEqual(['connecting', 'live']);
  await expect.poll(() => writer.sql(`SELECT ${listening}`)).toHaveLength(ended.length);
});
