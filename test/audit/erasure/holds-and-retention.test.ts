import { afterAll, beforeAll, expect, test } from 'vitest';
import { forThisTest, keptLog } from '../../faults/support.js';
import { daysAgo } from '../../proof/support.js';
import { APPEND, codeOf } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { follow } from '../../support/tails.js';
import { adminLog, failure, systemRecords } from './support.js';

const tuning = { upkeepMs: Infinity };
const { logger, lines } = keptLog();

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning, logger });
  other = await startGateway({ beside: gateway, tuning, logger });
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
  await log.admin.setRetention(9);
  for (const { id } of holds) {
    await other.audit.retention.sweep();
    expect(await log.verify()).toMatchObject({ events: 35, horizon: undefined });
    await expect(log.erase('event')).rejects.toMatchObject(failure('CONFLICT', 'LOG_HELD'));
    await expect(log.admin.deleteLog(log.name, log.name)).rejects.toMatchObject(
      failure('CONFLICT', 'LOG_HELD'),
    );
    await log.admin.releaseHold(id);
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
  await log.admin.setRetention(9);
  expect(await log.count()).toBe(5);
  await log.admin.placeHold('Meant 90');
  expect(await log.count('', other)).toBe(35);
});

test('a preview counts what would expire, and another count changes nothing', async () => {
  const log = await history();
  const preview = await log.admin.previewRetention(90);
  expect(preview).toMatchObject({ count: 10, kept: 25, retentionDays: null });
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
  await log.admin.setRetention(9);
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

test('a deleted log leaves its last checkpoint, and its name to a log of another origin', async () => {
  const log = await adminLog(gateway, 40);
  const { name } = log;
  await log.erase('"event 7"');
  const [key, last] = [await log.field('verifierKey'), await log.checkpoint()];
  const tail = await follow(log.client({ url: other.url }));
  await expect(log.admin.deleteLog(name, 'other')).rejects.toMatchObject(failure('BAD_USER_INPUT'));
  await expect(log.admin.deleteLog('system', 'system')).rejects.toMatchObject(failure('FORBIDDEN'));

  expect(await log.admin.deleteLog(name, name)).toEqual({ size: 40, note: last });
  expect(await systemRecords(gateway, `action=log.delete target=${name}`)).toMatchObject([
    { old: { checkpoint: last, verifierKey: key } },
  ]);
  expect(await tail.ended).toMatchObject(failure('NOT_FOUND', 'LOG_DELETED'));
  for (const at of [gateway, other]) {
    expect(await at.data(`{ log(name: "${name}") { name } }`)).toEqual({ log: null });
    expect(codeOf(await at.gql(APPEND, { log: name, events: [{ message: 'x' }] }))).toBe('NOT_FOUND');
  }
  const owners = await gateway.sql(
    `SELECT table_name FROM information_schema.columns WHERE table_schema = 'auditql' AND column_name = 'log_id'`,
  );
  const left = [];
  for (const { table_name: table } of owners)
    if ((await gateway.sql(`SELECT FROM auditql.${table} WHERE log_id = ${log.id}`)).length > 0)
      left.push(table);
  expect([left, await gateway.sql(`SELECT to_regclass('${log.table}')`)]).toEqual([
    ['deleted_logs'],
    [{ to_regclass: null }],
  ]);

  await other.data(`mutation { createLog(input: { name: "${name}" }) { name } }`);
  await log.append(3);
  expect(await log.verify()).toMatchObject({
    events: 3,
    key: { log: name, origin: `${key.split('+')[0]}/2` },
  });
  await expect(log.verify({ key })).rejects.toThrow(/but the key is that of/);
  expect(lines.filter(({ level }) => level >= 50)).toEqual([]);
});
