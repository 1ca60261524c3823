import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { keyPairOf } from '../../../src/proof/ed25519.js';
import { keyIdOf } from '../../../src/proof/keys/verifier-key.js';
import { forgetCheckpoints } from '../../../src/server/forget-checkpoints.js';
import { forThisTest, keptLog } from '../../faults/support.js';
import { mlDsaWitness } from '../../proof/ml-dsa-witness.js';
import { runCli, startGateway, tempFolder } from '../../support/index.js';
import { adminLog, checkExport, rotate } from '../erasure/support.js';
import { LITEWITNESS, startWitness } from './litewitness.js';

const { publicKey } = keyPairOf(new Uint8Array(32).fill(7));
const STRANGER = `stranger.example+${keyIdOf('stranger.example', 4, publicKey)}+${Buffer.from([4, ...publicKey]).toString('base64')}`;

async function witnessedBy(url, key) {
  const { logger, saying } = keptLog();
  const env = { AUDITQL_WITNESSES: `${url} ${key}` };
  const gateway = await forThisTest(startGateway({ env, logger, tuning: { upkeepMs: Infinity } }));
  return {
    gateway,
    saying,
    round: () => gateway.audit.proofs.witnessing.run(),
    async metric(name) {
      const answer = await fetch(`${gateway.url}/metrics`, {
        headers: { authorization: `Bearer ${gateway.adminKey}` },
      });
      return Number(new RegExp(`^auditql_witness_${name} (\\d+)`, 'm').exec(await answer.text())?.[1]);
    },
  };
}

async function mockWitness(answer) {
  const server = createServer(answer).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

test.skipIf(!LITEWITNESS)(
  'litewitness cosigns a log as it grows and changes its key, and refuses a fork of it',
  async () => {
    const witness = await startWitness();
    const { gateway, saying, round, metric } = await witnessedBy(witness.url, witness.key);
    const log = await adminLog(gateway);
    const key = await log.field('verifierKey');
    const witnesses = [witness.key];
    witness.addLog(key);
    witness.addKey(key);
    await log.append(20);
    const { stdout } = await runCli(['verify', '--key', key, '--witness', witness.key], { env: gateway.env });
    expect(stdout).toMatch(/Witness {2}witness.example cosigned 20 events at 20\d\d-.*Z\n/);

    await gateway.restart();
    await log.append(17);
    await round();
    expect(await log.checkpoint()).toContain('\n— witness.example ');
    const lines = await log.exported();
    expect((await checkExport(key, lines, { witnesses })).witnessed).toMatchObject([{ size: 37 }]);
    await expect(checkExport(key, lines, { witnesses: [STRANGER] })).rejects.toThrow(
      'no cosignature of "stranger.example"',
    );

    await rotate(gateway);
    await log.append(3);
    await round();
    expect([await metric('refusing'), saying(/refuses/).at(-1)?.reason]).toEqual([
      1,
      expect.stringMatching(/give it the new one/),
    ]);
    witness.addKey(await log.field('verifierKey'));
    await round();
    expect((await log.verify({ key, witnesses })).witnessed).toMatchObject([{ size: 40 }]);
    expect(await metric('refusing')).toBe(0);

    // The operator rewrites an event, and makes the gateway forget what it has signed.
    await log.tamper(`UPDATE events SET f0 = 'rewritten' WHERE position = 5`);
    await log.rebuildTree();
    await forgetCheckpoints(log.name, { dataDir: gateway.dataDir });
    await gateway.restart();
    for (const more of [0, 5]) {
      const refusals = await metric('refusals_total');
      if (more) await log.append(more);
      await round();
      expect([await metric('refusing'), (await metric('refusals_total')) > refusals]).toEqual([1, true]);
    }
    expect(saying(/refuses/).at(-1)).toMatchObject({
      level: 50,
      log: log.name,
      reason: expect.stringMatching(/does not extend/),
    });
    expect((await log.verify({ key })).events).toBe(45);
    await expect(log.verify({ key, witnesses })).rejects.toThrow('has a cosignature of "witness.example"');
  },
);

test('a witness with an ML-DSA-44 key cosigns for the client, the command and an export', async () => {
  const witness = mlDsaWitness('w'.repeat(255));
  // A verifier must take 16 signatures.
  const others = Array.from({ length: 15 }, (_, i) => mlDsaWitness(`other-${i}.example`)).map((other) =>
    other.cosign(`origin\n1\n${Buffer.alloc(32).toString('base64')}\n`),
  );
  const url = await mockWitness(async (request, response) =>
    response.end(others.join('') + witness.cosign((await text(request)).split('\n\n')[1])),
  );
  const { gateway, round } = await witnessedBy(url, witness.key);
  const log = await adminLog(gateway, 5);
  const key = await log.field('verifierKey');
  await round();
  expect((await log.verify({ key, witnesses: [witness.key] })).witnessed).toMatchObject([{ size: 5 }]);

  const lines = await log.exported();
  expect(lines.map((line) => line.length > 3000)).toEqual([true, false, false, false, false]);
  const file = join(tempFolder(), 'export.ndjson');
  writeFileSync(file, lines.join('\n'));
  for (const source of [[], [file]]) {
    const args = ['verify', ...source, '--key', key, '--witness', witness.key];
    expect((await runCli(args, { env: gateway.env })).stdout).toMatch(
      /Witness {2}w+ cosigned 5 events at 20/,
    );
  }

  const rest = lines.slice(1);
  expect((await checkExport(key, rest, { partial: true })).events).toBe(4);
  await expect(checkExport(key, rest, { partial: true, witnesses: [witness.key] })).rejects.toThrow(
    'no cosignature',
  );
});

test('a witness that hangs holds up no append, proof, export or stop', async () => {
  let asked = 0;
  const { gateway } = await witnessedBy(await mockWitness(() => asked++), STRANGER);
  const log = await adminLog(gateway, 5);
  await expect.poll(() => asked).toBeGreaterThan(0);
  await log.append(5);
  expect([(await log.verify()).events, (await log.exported()).length]).toEqual([10, 10]);
  // Had any of them waited for its time limit, that would be a failure.
  await gateway.stop();
  expect(gateway.audit.stats().witnesses).toMatchObject({ failures: 0, cosigned: 0 });
});

test.each([
  [
    'signs with another key',
    200,
    `— stranger.example ${Buffer.alloc(76).toString('base64')}\n`,
    /no cosignature by the key/,
  ],
  ['has seen more events', 409, '99\n', /cosigned 99 events, but the log has 5/],
])('a witness that %s is an alarm, and nothing of it is passed on', async (_, status, body, reason) => {
  const url = await mockWitness((_request, response) => response.writeHead(status).end(body));
  const { gateway, saying, round, metric } = await witnessedBy(url, STRANGER);
  const log = await adminLog(gateway, 5);
  await round();
  expect(saying(/refuses/).filter((line) => line.log === log.name)).toMatchObject([
    { reason: expect.stringMatching(reason) },
  ]);
  expect(await metric('refusing')).toBeGreaterThan(0);
  expect(await log.field('witnessedCheckpoints { size }')).toEqual([]);
});

test('a cosignature that was made up in the database fails, and a row for another tree is not signed', async () => {
  const { gateway } = await witnessedBy(
    await mockWitness((_request, response) => response.writeHead(503).end()),
    STRANGER,
  );
  const log = await adminLog(gateway, 5);
  const line = `— stranger.example ${Buffer.concat([Buffer.from(STRANGER.split('+')[1], 'hex'), Buffer.alloc(72)]).toString('base64')}\n`;
  await gateway.sql('INSERT INTO auditql.cosignatures VALUES ($1, $2, 5, $3, $4)', [
    log.id,
    STRANGER,
    (await log.field('checkpoint { rootHash }')).rootHash,
    line,
  ]);
  await expect(log.verify({ witnesses: [STRANGER] })).rejects.toThrow('does not match the checkpoint');
  await gateway.sql(`UPDATE auditql.cosignatures SET root_hash = repeat('0', 64)`);
  expect(await log.field('witnessedCheckpoints { size }')).toEqual([]);
});

test('a witness with no key is refused at the start', async () => {
  await expect(
    startGateway({ databaseUrl: 'postgresql://unused', env: { AUDITQL_WITNESSES: 'https://w.example' } }),
  ).rejects.toThrow("AUDITQL_WITNESSES must list each witness's URL and key");
});
