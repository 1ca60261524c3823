import { expect, test } from 'vitest';
import { forThisTest, holdLock, statusOf } from '../../faults/support.js';
import { append, range, tokenFor } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const tuning = { columns: { sizes: [4, 64], cacheBytes: 2 ** 24 }, indexMs: 20 };
const FACET = '{ search { totalCount facet(field: "action") { value count } } }';

test('a gateway serves while it reads its columns, is ready once it has them, and records no read for it', async () => {
  const gateway = await forThisTest(startGateway({ tuning }));
  const events = range(0, 256).map((i) => ({ message: 'm', action: `a${i % 4}`, tenantId: `t${i % 2}` }));
  await append(gateway, 'default', events);
  await gateway.data('mutation { setRecordsReads(log: "default", enabled: true) { name } }');
  const token = await tokenFor(gateway, { restriction: { tenantId: 't1' } });
  const built = 'SELECT count(*)::int FROM auditql.column_segments WHERE ready AND size = 64';
  await expect.poll(async () => (await gateway.sql(built))[0].count).toBe(4);
  const records = async () => (await gateway.data('{ search(log: "system") { totalCount } }')).search;
  const before = await records();

  const lock = await holdLock(gateway, 'LOCK TABLE auditql.columns');
  await gateway.restart();
  const unready = await fetch(`${gateway.url}/readyz`);
  expect([unready.status, await unready.text()]).toEqual([503, 'The server is warming up.\n']);
  expect((await append(gateway, 'default', [{ message: 'early' }])).count).toBe(1);
  await lock.release();
  await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
  await gateway.restart();
  await gateway.audit.warmedUp;
  expect(await records()).toEqual(before);

  // A search that still had to read a column would wait here for good.
  const again = await holdLock(gateway, 'LOCK TABLE auditql.columns');
  expect((await gateway.data(FACET, {}, token)).search).toEqual({
    totalCount: 128,
    facet: ['a1', 'a3'].map((value) => ({ value, count: 64 })),
  });
  await again.release();
});
