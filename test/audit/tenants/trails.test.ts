import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createRootBuilder } from '../../../src/proof/range.js';
import { entryHash, TRAIL_HASHER } from '../../../src/proof/trail/checkpoint.js';
import { forgetCheckpoints } from '../../../src/server/forget-checkpoints.js';
import { oracle } from '../../proof/oracle.js';
import { tokenFor } from '../../support/events.js';
import { runCli, startGateway, tempFolder } from '../../support/index.js';
import { checkExport, failure, rotate, tablesHolding } from '../erasure/support.js';
import { exportedBy, NOTE, withFields } from '../secrets/support.js';
import { sharedLog } from './support.js';

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ logLevel: 'silent' });
  other = await startGateway({ beside: gateway, logLevel: 'silent' });
});
afterAll(() => other.close().then(gateway.close));

const tenant = 'acme';
const naive = oracle('RFC6962');

test('a trail is the RFC 6962 tree of its entries, built or not, and at any earlier size of the log', async () => {
  const log = await sharedLog(gateway, 1800);
  const hashes = [
    ...(await log.field('leafHashes(from: 0, to: 1000)')),
    ...(await log.field('leafHashes(from: 1000, to: 1800)')),
  ];
  const entries = hashes.flatMap((leaf, position) =>
    position % 3 === 0 ? naive.leaf(`${position} ${leaf}`) : [],
  );
  for (const when of ['before it is built', 'afterwards']) {
    for (const logSize of [0, 1, 2, 766, 768, 769, 1000, 1536, 1800]) {
      const own = entries.slice(0, Math.ceil(logSize / 3));
      const { checkpoint } = await log.field(
        `trail(tenant: "acme", logSize: ${logSize}) { checkpoint { size rootHash } }`,
      );
      expect(checkpoint, `${logSize} ${when}`).toEqual({ size: own.length, rootHash: naive.root(own) });
    }
    await log.buildTrails();
  }
});

test('a tenant verifies its own through erasures, expiry, redaction, private fields and a new key', async () => {
  const log = await sharedLog(gateway, 3300, {
    ...withFields({ name: 'note', type: 'STRING' }),
    redact: null,
  });
  const own = await log.as(tenant, { url: other.url });
  const notes: string[] = [];
  async function check(expected) {
    for (const checkpoint of [undefined, ...notes]) {
      expect(await own.verifyTrail({ tenant, key: log.key, checkpoint })).toMatchObject(expected);
      await own.trailCheckpoint({ tenant, key: log.key, checkpoint });
    }
    notes.push((await own.trailCheckpoint({ tenant })).note);
    for (const order of ['OLDEST_FIRST', 'NEWEST_FIRST']) {
      const lines = await exportedBy(own, { order });
      expect(lines.join()).not.toMatch(/globex|initech|Request/);
      if (expected.unproven) expect(lines.join()).not.toContain(NOTE);
      const { trail, events } = await checkExport(log.key, lines, { completeFrom: 0 });
      expect({ events, ...trail }).toMatchObject({
        events: expected.events,
        erased: expected.erased,
        expired: expected.expired,
      });
    }
  }
  await check({ events: 1100, erased: 0, expired: 0 });
  await log.erase('actor=user1');
  await log.client().log([
    { message: 'm', tenant_id: tenant, note: NOTE },
    { message: 'm', tenant_id: tenant, new: { password: 'x' } },
  ]);
  await log.retain(tenant, 70);
  await check({ events: 588, erased: 220, expired: 294 });

  await log.admin.updateField('note', { private: true });
  await log.admin.updateLog({ redact: {} });
  await log.admin.redact('', { reason: 'Request 7', expectedCount: 1 });
  await log.client().log({ message: 'm', tenant_id: tenant, note: NOTE });
  await log.setRetention(80);
  await log.retain(tenant, 30);
  await rotate(gateway);
  await check({ events: 296, erased: 220, expired: 587, unproven: 1, redactions: [{ count: 1 }] });

  expect((await log.verify({ key: log.key, checkpoint: notes[0] })).trail).toMatchObject({
    events: 296,
    unproven: 0,
  });
  await expect(own.verifyTrail({ tenant, minRetentionDays: 60 })).rejects.toThrow(/expired too soon/);
  await own.verifyTrail({ tenant, minRetentionDays: 30 });
});

test("only whoever may read all of a tenant's events has its trail", async () => {
  const log = await sharedLog(gateway);
  const ask = async (input) => log.client({ token: await tokenFor(gateway, input) }).verifyTrail({ tenant });
  for (const restriction of [
    { tenantId: 'globex' },
    { tenantId: tenant, actor: 'user1' },
    { actor: 'user1' },
  ])
    await expect(ask({ restriction })).rejects.toMatchObject(failure('FORBIDDEN'));
  await expect(ask({ scopes: ['WRITE'], restriction: { tenantId: tenant } })).rejects.toMatchObject(
    failure('FORBIDDEN'),
  );
  for (const input of [{}, { restriction: { tenantId: [tenant, 'globex'] } }])
    expect((await ask(input)).events).toBe(30);

  const { note } = await log.client().trailCheckpoint({ tenant: 'globex' });
  await expect(log.client().verifyTrail({ tenant, checkpoint: note })).rejects.toThrow(
    /that of the tenant "globex"/,
  );
  await expect(log.client().verifyTrail({ tenant, checkpoint: await log.checkpoint() })).rejects.toThrow(
    /not that of a tenant's trail/,
  );
});

test('the command line does it all, and an export that lacks a line is not complete', async () => {
  const [log, folder] = [await sharedLog(gateway), tempFolder()];
  const env = { ...gateway.env, AUDITQL_TOKEN: await log.tokenOf(tenant) };
  const run = (args, as = env) => runCli([...args, '--key', log.key], { env: as });
  const save = (name, text) => (writeFileSync(join(folder, name), text), join(folder, name));
  const saved = save('checkpoint', (await run(['checkpoint', '--tenant', tenant])).stdout);
  await log.erase('tenant_id=acme actor=user0');

  expect((await run(['verify', '--tenant', tenant, '--checkpoint', saved])).stdout).toMatch(
    /^Verified 24 events of the tenant "acme".*Extends +the saved checkpoint of 30 events.*Erased +6 events\n$/s,
  );
  expect((await run(['verify', '--tenant', 'globex'])).code).toBe(1);
  expect((await run(['verify', '--checkpoint', saved], gateway.env)).stdout).toMatch(
    /^Verified 84 events of the log.*Trail +of "acme" extends/s,
  );
  const lines = (await runCli(['export', '', '--proofs', '--log', log.name], { env })).stdout.split(
    /(?<=\n)/,
  );
  expect((await run(['verify', save('whole', lines.join('')), '--complete'])).stdout).toContain(
    'the trail of "acme", of 30 events',
  );
  const short = await run([
    'verify',
    save('short', lines.toSpliced(3, 1).join('')),
    '--partial',
    '--complete',
  ]);
  expect([short.code, short.stderr]).toEqual([1, expect.stringContaining('is missing')]);
});

test('a tenant that was a person leaves no name behind when its events are erased', async () => {
  const log = await sharedLog(gateway);
  await log.append(2, { tenantId: 'solo@example.com' });
  await log.erase('tenant_id="solo@example.com"');
  expect(await tablesHolding(gateway, 'solo@example.com')).toEqual([]);
  expect(await log.client().verifyTrail({ tenant: 'solo@example.com' })).toMatchObject({
    events: 0,
    erased: 2,
  });
});

// The table in docs/tenants.md. Position 33 is one of acme's, and 50 days old.
describe('who catches what', () => {
  /** Writes acme's trail anew, with these of its positions, as someone with the database could. */
  async function rewriteTrail(log, keep = (_position) => true) {
    const leaves = await log.field('leafHashes(from: 0, to: 90)');
    const positions = leaves
      .map((_, position) => position)
      .filter((position) => position % 3 === 0 && keep(position));
    const tree = createRootBuilder(TRAIL_HASHER);
    for (const position of positions) tree.add(entryHash(position, leaves[position]));
    const steps = positions.slice(1).map((position, i) => (position - positions[i]).toString(36));
    await gateway.sql(
      `UPDATE auditql.trails SET steps = $1, range = decode($2, 'hex') WHERE log_id = $3 AND tenant = 'acme'`,
      [steps.join(' '), tree.range().join(''), log.id],
    );
  }
  const leaveOut = (log) => rewriteTrail(log, (position) => position !== 33);
  const remove = (log) => log.tamper('DELETE FROM events WHERE position = 33');
  const change = (log) => log.tamper(`UPDATE events SET f0 = 'other' WHERE position = 33`);

  // Each is caught, or not, by: the tenant alone, the tenant with a checkpoint from before, and an auditor with that checkpoint.
  const ROWS: [string, (log) => Promise<unknown>, boolean[]][] = [
    ['nothing', async () => {}, [false, false, false]],
    ['the owner changes an event', change, [true, true, true]],
    ['the owner deletes an event', remove, [true, true, true]],
    [
      'the owner swaps two events',
      (log) =>
        log.tamper(
          `UPDATE events SET f0 = CASE position WHEN 33 THEN 'event 36' ELSE 'event 33' END WHERE position IN (33, 36)`,
        ),
      [true, true, true],
    ],
    [
      'the owner gives an event to another tenant',
      (log) => log.tamper(`UPDATE events SET f8 = 'globex' WHERE position = 33`),
      [true, true, true],
    ],
    [
      "the owner deletes an event that the log's shorter retention would have expired",
      async (log) => {
        await log.retain(tenant, 365);
        await log.setRetention(30);
        await remove(log);
        await gateway.audit.retention.sweep();
      },
      [true, true, true],
    ],
    [
      'the owner deletes an event and adds it to a record of expiry',
      async (log) => {
        await log.retain('globex', 30);
        await gateway.audit.retention.sweep();
        await remove(log);
        await gateway.sql(
          'UPDATE auditql.expiries SET positions = set_bit(positions, 33, 1) WHERE log_id = $1',
          [log.id],
        );
      },
      [true, true, true],
    ],
    [
      'the owner deletes an event and its entry in the trail',
      (log) => leaveOut(log).then(() => remove(log)),
      [false, true, true],
    ],
    [
      "the key's holder rewrites an event, the tree and the trail",
      async (log) => {
        await change(log);
        await log.rebuildTree();
        await forgetCheckpoints(log.name, { dataDir: gateway.dataDir });
        await gateway.restart();
        await rewriteTrail(log);
      },
      [false, true, true],
    ],
  ];
  const caught = (checks) =>
    Promise.all(
      checks.map((check) =>
        check.then(
          () => false,
          (error) => error.name === 'ProofError' || error.code === 'CONFLICT' || error,
        ),
      ),
    );

  test.each(ROWS)('%s', async (_, tamper, expected) => {
    const log = await sharedLog(gateway);
    await log.buildTrails();
    const [own, { key }] = [await log.as(tenant), log];
    const { note: checkpoint } = await own.trailCheckpoint({ tenant });
    await tamper(log);
    expect(
      await caught([
        own.verifyTrail({ tenant, key }),
        own.verifyTrail({ key, checkpoint }),
        log.verify({ key, checkpoint }),
      ]),
    ).toEqual(expected);
  });

  test('an event that was left out of the trail from the start is caught only by an auditor', async () => {
    const log = await sharedLog(gateway);
    await log.buildTrails();
    await leaveOut(log);
    const own = await log.as(tenant);
    const { note: checkpoint } = await own.trailCheckpoint({ tenant });
    expect((await own.verifyTrail({ checkpoint })).events).toBe(29);
    await expect(log.verify({ checkpoint })).rejects.toThrow(
      /Position 33 is an event of "acme", but was left out/,
    );
  });

  test.each([
    ['deleted', 'DELETE FROM events WHERE position = 33'],
    ['given to another tenant', `UPDATE events SET f8 = 'globex' WHERE position = 33`],
  ])(
    'an event that is %s before any trail has it stops all trails, until it is back',
    async (how, statement) => {
      const log = await sharedLog(gateway);
      await log.tamper(
        `CREATE TABLE public.kept${log.id} AS SELECT * FROM events WHERE position = 33; ${statement}`,
      );
      const verify = async () => (await log.as(tenant)).verifyTrail({ tenant });
      if (how === 'deleted') await expect(verify()).rejects.toThrow(/is missing/);
      await log.buildTrails();
      await expect(verify()).rejects.toThrow(/Position 33 is missing or was changed/);
      await log.tamper(
        `DELETE FROM events WHERE position = 33; INSERT INTO events SELECT * FROM public.kept${log.id}`,
      );
      expect((await verify()).events).toBe(30);
    },
  );

  test('a retention that was shortened is caught by whoever states the right one', async () => {
    const log = await sharedLog(gateway);
    await log.retain(tenant, 30);
    const own = await log.as(tenant);
    const { note: checkpoint } = await log.client().trailCheckpoint({ tenant: 'globex' });
    expect((await log.verify({ checkpoint, minRetentionDays: 365 })).expired).toBe(20);
    expect((await own.request(`{ log(name: "${log.name}") { retentionDays } }`)).log.retentionDays).toBe(30);
    expect(
      await caught([
        own.verifyTrail({ tenant }),
        own.verifyTrail({ tenant, minRetentionDays: 90 }),
        log.verify({ minRetentionDays: 90 }),
      ]),
    ).toEqual([false, true, true]);
  });
});
