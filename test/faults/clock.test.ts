import { expect, it, onTestFinished, vi } from 'vitest';
import { append, positions } from '../support/events.js';
import { startGateway } from '../support/index.js';
import { forThisTest, keptLog } from './support.js';

const DAY_MS = 86_400_000;

/** Moves the clock of this process, and not the database's. */
function setClock(daysAhead: number) {
  const now = vi.getRealSystemTime() + daysAhead * DAY_MS;
  vi.useFakeTimers({ toFake: ['Date'], now, shouldAdvanceTime: true });
  onTestFinished(() => void vi.useRealTimers());
}

it.each([
  [400, 'while it runs'],
  [400, 'before it starts'],
  [-400, 'while it runs'],
])("expires nothing and stores no wrong time when a gateway's clock jumps %i days %s", async (days, when) => {
  const log = keptLog();
  const gateway = await forThisTest(startGateway({ logger: log.logger }));
  await gateway.data('mutation { setRetention(log: "default", days: 30) { id } }');
  await append(gateway, 'default', [{ message: 'before' }]);

  setClock(days);
  if (when === 'before it starts') await gateway.restart();
  const [{ receivedAt }] = (await append(gateway, 'default', [{ message: 'during' }])).events;
  await gateway.data('mutation { createLog(input: { name: "during" }) { id } }');
  await gateway.data('mutation { createApiKey(input: { name: "during", scopes: [READ] }) { secret } }');
  await gateway.audit.retention.sweep();
  expect(await positions(gateway, 'default')).toEqual([0, 1]);
  expect((await gateway.data('{ search(start: "1h") { totalCount } }')).search.totalCount).toBe(2);
  expect(Math.abs(Date.parse(receivedAt) - vi.getRealSystemTime())).toBeLessThan(60_000);
  const wrong = await gateway.sql(`
    SELECT time FROM (
      SELECT created_at FROM auditql.logs UNION SELECT created_at FROM auditql.api_keys
      UNION SELECT received_at::timestamptz FROM auditql.heads) AS stored (time)
    WHERE time NOT BETWEEN now() - interval '1 hour' AND now() + interval '1 minute'`);
  expect(wrong).toEqual([]);
  expect(await gateway.sql('SELECT FROM auditql.heads WHERE horizon > 0')).toEqual([]);

  await gateway.db.ping();
  expect(log.saying(/clock and the database's disagree/)).toMatchObject([{ level: 50 }]);
  expect(gateway.audit.stats().clockSkewSeconds / 86_400).toBeCloseTo(400);

  vi.useRealTimers();
  await expect.poll(() => gateway.db.ping().then(() => log.saying(/agree again/))).toHaveLength(1);
});
