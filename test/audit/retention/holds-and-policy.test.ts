import { afterAll, beforeAll, expect, test } from 'vitest';
import { forThisTest } from '../../faults/support.js';
import { daysAgo } from '../../proof/support.js';
import { startGateway } from '../../support/index.js';
import { adminLog, failure, systemRecords } from '../erasure/support.js';

const tuning = { upkeepMs: Infinity };

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning });
  other = await startGateway({ beside: gateway, tuning });
});
afterAll(() => other.close().then(gateway.close));

/** 10 events are 100 days old, 20 are 50, and 5 are new. */
async function history(at = gateway) {
  const log = await adminLog(at);
  await log.append(10, { receivedAt: daysAgo(100) });
  await log.append(20, { receivedAt: daysAgo(50) });
  await log.append(5);
  return log;
}

test('while a log has a hold nothing in it expires, is erased or is deleted', async () => {
  const log = await history();
  const holds = [await log.admin.placeHold('Case 7'), await log.admin.placeHold('Case 8')];
  expect(await log.admin.holds()).toEqual(holds);
  await log.setRetention(9);
  for (const { id } of holds) {
    await other.audit.retention.sweep();
    expect(await log.verify()).toMatchObject({ events: 35, horizon: undefined });
    await expect(log.erase('event')).rejects.toMatchObject(failure('CONFLICT', 'LOG_HELD'));
    await expect(log.admin.deleteLog(log.name, log.name)).rejects.toMatchObject(
      failure('CONFLICT', 'LOG_HELD'),
    );
    // Releasing the last one lets the retention destroy what it has kept.
    const isLast = (await log.admin.holds()).length === 1;
    if (isLast)
      await expect(log.admin.releaseHold(id)).rejects.toMatchObject({
        details: { reason: 'COUNT_DIFFERS', count: 30 },
      });
    await log.admin.releaseHold(id, { expect: { count: isLast ? 30 : 0 } });
  }
  expect(await log.verify()).toMatchObject({ events: 5, horizon: { size: 30 } });
  for (const id of [holds[0].id, 'nonsense'])
    await expect(log.admin.releaseHold(id)).rejects.toMatchObject(failure('NOT_FOUND'));
  const records = await systemRecords(gateway, `action:hold. target=${log.name}`);
  expect(records.map((record) => `${record.action} ${(record.new ?? record.old).reason}`)).toEqual([
    'hold.place Case 7',
    'hold.place Case 8',
    'hold.release Case 7',
    'hold.release Case 8',
  ]);
});

test('a hold brings back what a slip has hidden but not yet removed', async () => {
  const log = await history();
  await log.setRetention(9);
  expect(await log.count()).toBe(5);
  await log.admin.placeHold('Meant 90');
  expect(await log.count('', other)).toBe(35);
});

test('a preview counts what would expire, and another count changes nothing', async () => {
  const log = await history();
  const preview = await log.admin.previewRetention(90);
  expect(preview).toMatchObject({ count: 10, kept: 25, retentionDays: null });
  await expect(log.admin.setRetention(9)).rejects.toMatchObject(failure('CONFLICT', 'COUNT_DIFFERS'));
  for (const expected of [preview, { count: 31 }])
    await expect(log.admin.setRetention(9, { expect: expected })).rejects.toMatchObject(
      failure('CONFLICT', 'COUNT_DIFFERS'),
    );
  await expect(log.admin.setRetention(90, { expect: { count: 0, asOf: daysAgo(20) } })).rejects.toThrow(
    /last 15 minutes/,
  );
  expect(await log.count()).toBe(35);
  await log.admin.setRetention(90, { expect: preview });
  expect(await log.admin.previewRetention(9)).toMatchObject({ count: 20, kept: 5, retentionDays: 90 });
  expect(await log.admin.previewRetention(null)).toMatchObject({ count: 0, kept: 25, before: null });
});

test("no call goes under the operator's floor, and a retention that is under it is raised", async () => {
  const own = await forThisTest(startGateway({ tuning, logLevel: 'silent' }));
  const log = await history(own);
  await log.setRetention(9);
  await own.restart({ env: { AUDITQL_MIN_RETENTION_DAYS: '60' } });
  expect([await log.field('retentionDays'), await log.field('minRetentionDays'), await log.count()]).toEqual([
    60, 60, 25,
  ]);
  const under = failure('BAD_USER_INPUT', 'UNDER_RETENTION_FLOOR');
  await expect(log.admin.setRetention(59)).rejects.toMatchObject(under);
  await expect(log.admin.previewRetention(59)).rejects.toMatchObject(under);
  await expect(adminLog(own, 0, { retentionDays: 59 })).rejects.toThrow('UNDER_RETENTION_FLOOR');
  await expect(log.admin.deleteLog(log.name, log.name)).rejects.toMatchObject(
    failure('CONFLICT', 'UNDER_RETENTION_FLOOR'),
  );

  await own.sql(`UPDATE auditql.logs SET retention_days = 1, version = version + 1 WHERE id = ${log.id}`);
  await own.audit.retention.sweep();
  await own.audit.retention.sweep();
  expect(await log.verify()).toMatchObject({ events: 25, horizon: { size: 10, retentionDays: 60 } });
});
