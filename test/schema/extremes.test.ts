import { createClient } from 'graphql-ws';
import { expect, onTestFinished, test } from 'vitest';
import WebSocket from 'ws';
import { addPartition } from '../../src/store/events/tables.js';
import { append, positions } from '../support/events.js';
import { freshDatabase, runCli, spawnGateway, sqlAt, startGateway } from '../support/index.js';

test('the time zone of the database and the process changes no instant, filter or proof', async () => {
  const database = await freshDatabase();
  const name = new URL(database.url).pathname.slice(1);
  await sqlAt(database.url, `ALTER DATABASE "${name}" SET timezone = 'Asia/Kolkata'`);
  await sqlAt(database.url, `ALTER DATABASE "${name}" SET datestyle = 'SQL, DMY'`);
  const gateway = await spawnGateway({ databaseUrl: database.url, env: { TZ: 'Asia/Kolkata' } });
  onTestFinished(() => gateway.close().then(database.drop));

  const time = '2024-02-29T23:59:59.999999Z';
  await append(gateway, 'default', [
    { message: 'm', timestamp: '2024-03-01T05:29:59.999999+05:30', receivedAt: time },
  ]);
  const [stored] = await gateway.sql(
    'SELECT extract(epoch FROM received_at)::text AS received, extract(epoch FROM f9)::text AS own FROM auditql.events_1',
  );
  expect(stored).toEqual({ received: '1709251199.999999', own: '1709251199.999999' });
  expect(await positions(gateway, 'default', 'received_at=2024-02-29 timestamp=2024-02-29')).toEqual([0]);
  expect(await positions(gateway, 'default', 'received_at=2024-03-01 OR timestamp=2024-03-01')).toEqual([]);
  expect((await gateway.data('{ search { nodes { receivedAt timestamp } } }')).search.nodes).toEqual([
    { receivedAt: time, timestamp: time },
  ]);

  await gateway.data('mutation { saveQuery(input: { name: "n", query: "" }) { id } }');
  const [{ age }] = await gateway.sql(
    'SELECT abs(extract(epoch FROM now() - created_at))::int AS age FROM auditql.saved_queries',
  );
  expect(age).toBeLessThan(1800);
  expect(await runCli(['verify'], { env: { ...gateway.env, TZ: 'Asia/Kolkata' } })).toMatchObject({
    code: 0,
  });
});

test('positions and counts above 2^31 are plain numbers over HTTP, WebSocket and export', async () => {
  const gateway = await startGateway({
    tuning: { indexMs: Infinity, upkeepMs: 3_600_000, partitionSize: 2 ** 30 },
  });
  onTestFinished(() => gateway.close());
  // The log is moved on as if 2^32 events had come and gone. At that size the tree's edge is one hash.
  const far = 2 ** 32;
  const stored = await gateway.audit.logs.get(
    await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`),
    'default',
  );
  for (const index of [0, 1, 2, 3]) await gateway.db.transaction((tx) => addPartition(tx, stored, index));
  await gateway.sql(`UPDATE auditql.heads SET size = $1, capacity = $1, edge = sha256('') WHERE log_id = 1`, [
    far,
  ]);
  await gateway.sql('INSERT INTO auditql.tiles (log_id, level, index, hashes) VALUES (1, 0, $1, $2)', [
    far / 16 - 1,
    Buffer.alloc(512, 1),
  ]);
  const { log } = await gateway.data('{ log { tailCursor } }');
  expect((await append(gateway, 'default', [{ message: 'far out' }])).events[0].position).toBe(far);
  expect((await gateway.data('{ search { totalCount } }')).search.totalCount).toBe(far + 1);
  await gateway.sql('UPDATE auditql.heads SET horizon = $1 WHERE log_id = 1', [far]);
  expect(await positions(gateway, 'default', '"far out"')).toEqual([far]);

  const client = createClient({
    url: `${gateway.url.replace('http', 'ws')}/graphql`,
    webSocketImpl: WebSocket,
    connectionParams: { authorization: `Bearer ${gateway.adminKey}` },
  });
  const tail = client.iterate({
    query: `subscription { tail(after: "${log.tailCursor}") { node { position } } }`,
  });
  expect((await tail.next()).value.data.tail.node.position).toBe(far);
  await client.dispose();

  const { stdout } = await runCli(['export', '', '--proofs'], { env: gateway.env });
  expect(JSON.parse(stdout)).toMatchObject({ message: 'far out', _proof: { position: far } });
});
