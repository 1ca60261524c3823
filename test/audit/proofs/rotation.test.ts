import { appendFileSync, copyFileSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { noteSignerFor } from '../../../src/audit/proofs/note-signer.js';
import { signErasure } from '../../../src/proof/erasure/record.js';
import { readVerifierKey } from '../../../src/proof/note.js';
import { PositionSet } from '../../../src/proof/position-set.js';
import { backUp, restore } from '../../../src/server/backup.js';
import { newKey, readKeyFile } from '../../../src/server/signing-key.js';
import { forThisTest } from '../../faults/support.js';
import { collect, daysAgo } from '../../proof/support.js';
import { codeOf, tokenFor } from '../../support/events.js';
import { freshDatabase, startGateway, tempFolder } from '../../support/index.js';
import { adminLog, checkExport, rotate, systemRecords } from '../erasure/support.js';

const options = { tuning: { upkeepMs: Infinity }, logLevel: 'silent' } as const;
const keyFileOf = ({ dataDir }) => join(dataDir, 'signing-key.pem');
const viewer = (gateway, token) => gateway.gql('{ viewer { subject } }', {}, token);

/** Of 30 events, 10 have expired and 1 is erased. An auditor has saved its key, a checkpoint and an export. */
async function audited() {
  const gateway = await forThisTest(startGateway(options));
  const log = await adminLog(gateway, 0, { retentionDays: 30 });
  await log.append(10, { receivedAt: daysAgo(50) });
  await log.append(20);
  await log.erase('message="event 15"');
  const saved = { key: await log.field('verifierKey'), checkpoint: await log.checkpoint() };
  return { gateway, log, saved, lines: await log.exported() };
}

test('after hand-overs the old key and checkpoint verify the growing log, on every gateway', async () => {
  const { gateway, log, saved, lines } = await audited();
  const other = await forThisTest(startGateway({ ...options, beside: gateway }));
  const [token, client] = [await tokenFor(gateway, {}), log.client()];
  const verdicts = async (verify) =>
    new Set(
      (await collect(client.search('', { verify }))).map(
        ({ verification: v }) => `${v.membership} ${v.consistency}`,
      ),
    );
  await verdicts(true);

  for (const size of [30, 35]) {
    const { keys } = await rotate(gateway);
    await log.append(5);
    const key = await log.field('verifierKey');
    expect([keys.includes(key), key === saved.key, key.split('+')[0]]).toEqual([
      true,
      false,
      saved.key.split('+')[0],
    ]);
    for (const [trust, { url }] of [
      [saved, gateway],
      [saved, other],
      [{ ...saved, key }, other],
    ]) {
      const verified = await log.verify(trust, log.client({ url }).request);
      expect(verified).toMatchObject({
        key: { text: key },
        events: size - 6,
        erased: 1,
        horizon: { size: 10 },
      });
      expect(verified.keyChanges.at(-1)).toMatchObject({ size, handedOver: true });
    }
    for (const verify of [true, saved]) expect(await verdicts(verify)).toEqual(new Set(['pass pass']));
    expect((await checkExport(saved.key, await log.exported(), { completeFrom: 10 })).key.text).toBe(key);
    expect((await checkExport(saved.key, lines)).events).toBe(19);
    for (const each of [token, await tokenFor(other, {})])
      expect(codeOf(await viewer(gateway, each))).toBeUndefined();
  }
  await log.admin.setRetention(20);
  await log.erase('message="event 16"');
  await gateway.restart();
  expect((await log.verify(saved)).erased).toBe(2);
  expect(await systemRecords(gateway, 'action=signing_key.rotate')).toHaveLength(2);
  expect((await (await adminLog(gateway, 1)).verify()).key.origin.split('/')[1]).toBe(
    saved.key.split('/')[1],
  );
});

test('a key that was handed over can sign nothing more, in the database or in a hand-over', async () => {
  const { gateway, log, saved } = await audited();
  const [old] = await readKeyFile(keyFileOf(gateway));
  await rotate(gateway);
  const { checkpoint } = await log.verify(saved);
  const thief = noteSignerFor(readVerifierKey(saved.key).origin, old);
  const erasure = { ...checkpoint, number: 2, erasedAt: daysAgo(0), erasedBy: 'admin', reason: 'x' };
  const note = signErasure(thief, new PositionSet().add(20), erasure);
  await log.tamper(`
    DELETE FROM events WHERE position = 20;
    INSERT INTO auditql.erasures VALUES (${log.id}, 2, '${note}', true);
    INSERT INTO auditql.erasure_parts VALUES (${log.id}, 2, 0, E'20\\n');
    UPDATE auditql.logs SET erasures = 2, version = version + 1 WHERE id = ${log.id}`);
  await expect(log.verify(saved)).rejects.toThrow(/Erasure 2 is signed by the log's key \w+, not by/);
  expect((await rotate(gateway)).unsigned).toEqual([expect.stringContaining('Erasure 2')]);
  await expect(log.verify(saved)).rejects.toThrow('Erasure 2');
});

test('a verifier that has seen the hand-over refuses a server that goes back to the old key', async () => {
  const { gateway, log, saved } = await audited();
  await rotate(gateway);
  const client = log.client();
  const membership = async () =>
    (await collect(client.search('', { verify: { key: saved.key } })))[0].verification.membership;
  const checkpoint = await log.checkpoint();
  expect(await membership()).toBe('pass');
  await gateway.sql(
    'DELETE FROM auditql.signing_keys; DELETE FROM auditql.key_chains; UPDATE auditql.logs SET version = version + 1',
  );
  await expect(log.verify({ key: saved.key, checkpoint })).rejects.toThrow(
    /checkpoint is signed by the log's key/,
  );
  expect(await membership()).toBe('fail');
});

test('after a loss the old key fails where trust was broken, the new one passes and says so, and old tokens end', async () => {
  const { gateway, log, saved } = await audited();
  await gateway.stop();
  rmSync(keyFileOf(gateway));
  await expect(gateway.restart()).rejects.toThrow('rotate-key --lost');
  await expect(rotate(gateway)).rejects.toThrow('--lost');
  await rotate(gateway, { lost: true });
  await gateway.restart();
  await log.append(1);
  await expect(log.verify(saved)).rejects.toThrow(/Trust was broken at .*, when the log had 30 events/);
  const key = await log.field('verifierKey');
  expect(await log.verify({ ...saved, key })).toMatchObject({
    events: 20,
    keyChanges: [{ size: 30, handedOver: false }],
  });

  const token = await tokenFor(gateway, {});
  expect(codeOf(await viewer(gateway, token))).toBeUndefined();
  await rotate(gateway, { lost: true });
  await log.checkpoint();
  expect(codeOf(await viewer(gateway, token))).toBe('UNAUTHENTICATED');
});

test('a gateway with a key file of its own signs nothing until that has the new key, which can be put there first', async () => {
  const { gateway, log, saved } = await audited();
  const dataDir = tempFolder();
  copyFileSync(keyFileOf(gateway), keyFileOf({ dataDir }));
  const apart = await forThisTest(
    startGateway({ ...options, databaseUrl: gateway.databaseUrl, dataDir, adminKey: gateway.adminKey }),
  );
  const there = log.client({ url: apart.url });
  await rotate(gateway);
  await expect(log.verify(saved, there.request)).rejects.toMatchObject({ code: 'UNAVAILABLE' });
  await there.log({ message: 'Appends go on' });
  copyFileSync(keyFileOf(gateway), keyFileOf(apart));
  expect((await log.verify(saved, there.request)).events).toBe(20);

  const next = newKey();
  for (const each of [gateway, apart]) appendFileSync(keyFileOf(each), next);
  expect((await rotate(gateway)).made).toBe(false);
  expect((await log.verify(saved, there.request)).keyChanges).toHaveLength(2);
});

test('backups from before and after a rotation both restore', async () => {
  const { gateway, log, saved } = await audited();
  const place = { dataDir: gateway.dataDir, databaseUrl: gateway.databaseUrl };
  const [before, after] = [join(tempFolder(), 'before'), join(tempFolder(), 'after')];
  await backUp(before, place);
  await rotate(gateway);
  await backUp(after, place);
  const dataDir = tempFolder();
  for (const [folder, changes] of [
    [after, 1],
    [before, 0],
  ] as const) {
    const { url, drop } = await freshDatabase();
    await restore(folder, { dataDir, databaseUrl: url });
    const restored = await startGateway({ ...options, dataDir, databaseUrl: url });
    onTestFinished(() => restored.close().then(drop));
    expect((await log.verify(saved, log.client({ url: restored.url }).request)).keyChanges).toHaveLength(
      changes,
    );
  }
  expect(readFileSync(keyFileOf({ dataDir }), 'utf8').match(/BEGIN/g)).toHaveLength(2);
});
