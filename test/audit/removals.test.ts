// What was revoked, erased or deleted stays so when the database goes back in time, and an import does not undo it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { backUp, restore } from '../../src/server/backup.js';
import { forgetCheckpoints } from '../../src/server/forget-checkpoints.js';
import { createKey, VIEWER } from '../auth/operations.js';
import { forThisTest } from '../faults/support.js';
import { daysAgo } from '../proof/support.js';
import { startPostgres } from '../support/cluster.js';
import { codeOf } from '../support/events.js';
import { freshDatabase, runCli, startGateway, tempFolder } from '../support/index.js';
import { adminLog, logWithPerson, PERSON, tablesHolding } from './erasure/support.js';

const quiet = { logLevel: 'silent' } as const;

/** Gives the steps that come after a backup, and the check that they still hold. */
async function stage(gateway) {
  const [log, doomed, key] = [
    await logWithPerson(gateway),
    await adminLog(gateway, 2),
    await createKey(gateway),
  ];
  await gateway.data(
    `mutation { saveQuery(input: { log: "${log.name}", name: "his", query: "actor=${PERSON}" }) { id } }`,
  );
  return {
    log,
    async remove() {
      await log.append(3, { actor: PERSON });
      await log.erase(`actor=${PERSON}`);
      await gateway.data(`mutation { revokeApiKey(id: "${key.id}") { id } }`);
      await doomed.admin.deleteLog(doomed.name, doomed.name, { expectedCount: 2 });
    },
    async expectRemoved(at) {
      await expect.poll(() => log.count(`actor=${PERSON}`, at).catch(() => undefined)).toBeDefined();
      expect(await log.count('', at)).toBe(50);
      expect(codeOf(await at.gql(VIEWER, {}, key.secret))).toBe('UNAUTHENTICATED');
      expect(await at.data(`{ log(name: "${doomed.name}") { id } savedQueries { nodes { id } } }`)).toEqual({
        log: null,
        savedQueries: { nodes: [] },
      });
    },
  };
}

test('a restore into the same data folder applies them again, once, and the log verifies', async () => {
  const first = await startGateway(quiet);
  const [{ dataDir }, folder, { log, remove, expectRemoved }] = [
    first,
    join(tempFolder(), 'backup'),
    await stage(first),
  ];
  await backUp(folder, { dataDir, databaseUrl: first.databaseUrl });
  await remove();
  await first.close();
  for (const name of readdirSync(join(dataDir, 'removals')))
    expect(readFileSync(join(dataDir, 'removals', name), 'utf8')).not.toContain(PERSON);

  const { url: databaseUrl, drop } = await freshDatabase();
  onTestFinished(drop);
  expect(await restore(folder, { dataDir, databaseUrl })).toMatchObject({ remembers: true });
  const second = await forThisTest(startGateway({ ...quiet, dataDir, databaseUrl }));
  await expectRemoved(second);
  await forgetCheckpoints(undefined, { dataDir });
  // Other events now take the positions of erased ones, and must stay.
  await log.client({ url: second.url }).log([{ message: 'a' }, { message: 'b' }]);
  await second.restart();
  expect(await log.client({ url: second.url }).verifyLog()).toMatchObject({
    events: 52,
    erased: 10,
    erasures: [{ reason: expect.stringContaining('Request 1042, again') }],
  });
});

test.skipIf(process.env.TEST_DATABASE_URL)(
  'a running gateway applies them again before it answers from a database that went back',
  async () => {
    const server = await startPostgres();
    onTestFinished(server.stop);
    const gateway = await forThisTest(startGateway({ ...quiet, databaseUrl: server.url }));
    const { log, remove, expectRemoved } = await stage(gateway);
    await server.backUp();
    await expect.poll(() => log.count().catch(() => 0)).toBe(60);
    await remove();
    await server.restore();
    await expectRemoved(gateway);
  },
);

let gateway;
beforeAll(async () => void (gateway = await startGateway(quiet)));
afterAll(() => gateway.close());

test.each([
  ['their own times', (days: number) => ({ timestamp: daysAgo(days) })],
  ['no time', () => ({})],
])(
  'importing records with %s again does not bring back those that were erased or have expired',
  async (_, timeOf) => {
    const log = await adminLog(gateway);
    const records = [
      ['old', 40],
      [PERSON, 5],
      ['ray', 4],
    ].map(([actor, days]) => ({ message: 'in', actor, ...timeOf(days as number) }));
    async function load(list) {
      const file = join(tempFolder(), 'events.ndjson');
      writeFileSync(file, list.map((record) => JSON.stringify(record)).join('\n'));
      return runCli(['import', file, '--log', log.name], { env: gateway.env });
    }
    await load(records);
    await log.erase(`actor=${PERSON}`);
    await log.setRetention(30);
    const kept = await log.count();

    const again = await load([...records, { message: 'in', actor: 'ellie', ...timeOf(1) }]);
    expect(again).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('Imported 1 event'),
      stderr: expect.stringContaining(`Left out ${3 - kept} record`),
    });
    expect(await log.count()).toBe(kept + 1);
    expect(await tablesHolding(gateway, PERSON)).toEqual([]);
  },
);
