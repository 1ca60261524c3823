import { afterAll, beforeAll, expect, test } from 'vitest';
import { keptLog } from '../../faults/support.js';
import { APPEND, codeOf } from '../../support/events.js';
import { startGateway } from '../../support/index.js';
import { follow } from '../../support/tails.js';
import { adminLog, failure, systemRecords } from '../erasure/support.js';

const tuning = { upkeepMs: Infinity };
const { logger, lines } = keptLog();

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning, logger });
  other = await startGateway({ beside: gateway, tuning, logger, forwardAllow: ['127.0.0.1'] });
});
afterAll(() => other.close().then(gateway.close));

test('a deleted log leaves its last checkpoint, and its name to a log of another origin', async () => {
  const log = await adminLog(gateway, 40);
  const { name } = log;
  await log.erase('"event 7"');
  const [key, last] = [await log.field('verifierKey'), await log.checkpoint()];
  const tail = await follow(log.client({ url: other.url }));
  await expect(log.admin.deleteLog(name, 'other')).rejects.toMatchObject(failure('BAD_USER_INPUT'));
  await expect(log.admin.deleteLog('system', 'system')).rejects.toMatchObject(failure('FORBIDDEN'));

  for (const expectedCount of [undefined, 40])
    await expect(log.admin.deleteLog(name, name, { expectedCount })).rejects.toMatchObject({
      code: 'CONFLICT',
      details: { reason: 'COUNT_DIFFERS', count: 39 },
    });

  expect(await log.admin.deleteLog(name, name, { expectedCount: 39 })).toEqual({ size: 40, note: last });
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

test('a gateway that knew a deleted log makes a forwarder on the one that took its name', async () => {
  const { name, admin } = await adminLog(gateway, 0);
  await other.data(`{ log(name: "${name}") { name } }`);
  await admin.deleteLog(name, name);
  const { createLog } = await gateway.data(`mutation { createLog(input: { name: "${name}" }) { id } }`);

  const input = `{ log: "${name}", name: "new", kind: WEBHOOK, url: "http://127.0.0.1:9" }`;
  const made = await other.data(`mutation { createForwarder(input: ${input}) { forwarder { log { id } } } }`);
  expect(made.createForwarder.forwarder.log).toEqual(createLog);
});
