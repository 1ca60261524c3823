import { generateKeyPairSync } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { createSigner } from '../../../src/client/index.js';
import { setAsideSignedTrees, signedTreeOf } from '../../../src/store/signed-trees.js';
import { collect, makeLog, shift } from '../../proof/support.js';
import { startGateway } from '../../support/index.js';

let gateway;
beforeAll(async () => void (gateway = await startGateway({ logLevel: 'silent' })));
afterAll(() => gateway.close());

const signer = createSigner(
  generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }),
);
const REFUSED = { code: 'CONFLICT', details: { reason: 'INCONSISTENT_TREE' } };

async function failing(log) {
  const events = await collect(log.client().search('', { verify: true, order: 'OLDEST_FIRST' }));
  return events
    .filter(({ verification }) => verification.membership !== 'pass')
    .map(({ position }) => position);
}

test.each([`UPDATE events SET f0 = 'x'`, 'DELETE FROM events', 'TRUNCATE events'])(
  '%s is refused on the table and on its partitions',
  async (statement) => {
    const log = await makeLog(gateway, 3);
    for (const table of [log.table, `${log.table}_0`]) {
      await expect(gateway.sql(statement.replace('events', table))).rejects.toThrow(/append-only/);
    }
    expect((await log.verify()).events).toBe(3);
  },
);

describe.each(['RFC6962', 'PANGEA'])("the owner of a %s log's database", (hashing) => {
  test('is caught editing any column of awkward events, which verify after a restart', async () => {
    const types = ['STRING', 'NON_INDEXED_STRING', 'INTEGER', 'BOOLEAN', 'DATETIME', 'STRING'];
    const names = ['zeta', 'constructor', 'count', 'ok', 'at', 'absent'];
    const log = await makeLog(gateway, 0, {
      hashing,
      fields: names.map((name, i) => ({ name, type: types[i] })),
    });
    const event = {
      zeta: { b: '😀', 10: 1, 9: [], a: null },
      constructor: 'é\u2028"\\',
      count: -(2 ** 53 - 1),
      ok: false,
      at: '2026-01-01T05:30:00.123456+05:30',
    };
    const edits = [
      `f0 = f0 || ' '`,
      'f1 = NULL',
      'f2 = f2 + 1',
      'f3 = true',
      shift('f4', '1 microsecond'),
      `f5 = ''`,
      shift('received_at', '1 microsecond'),
      `salt = '${'0'.repeat(32)}'`,
      'imported = true',
      'signature = NULL',
      `public_key = public_key || ' '`,
      `spelling = '{"absent":null}'`,
      `${shift('f4', '1 day')}, spelling = '{"at":"2026-01-01T00:00:00.123456Z"}'`,
    ];
    await log.client().log(Array(edits.length + 1).fill(event), { signer });
    const checkpoint = await log.checkpoint();
    await gateway.restart();
    expect(await log.verify({ checkpoint })).toMatchObject({ events: 14, signed: 14 });

    for (const [position, edit] of [...edits.entries()].reverse()) {
      await log.tamper(`UPDATE events SET ${edit} WHERE position = ${position}`);
      await expect(log.verify(), edit).rejects.toThrow(`Position ${position} is wrong`);
    }
    expect(await failing(log)).toEqual([...edits.keys()]);
  });

  test.each([0, 21, 39])('is caught deleting row %i', async (position) => {
    const log = await makeLog(gateway, 40, { hashing });
    await log.tamper(`DELETE FROM events WHERE position = ${position}`);
    await expect(log.verify()).rejects.toThrow(`Position ${position} is missing`);
  });

  test('is caught swapping two rows', async () => {
    const log = await makeLog(gateway, 40, { hashing });
    await log.tamper(`
      CREATE TEMP TABLE pair AS SELECT * FROM events WHERE position IN (7, 30);
      UPDATE pair SET position = 37 - position;
      DELETE FROM events WHERE position IN (7, 30);
      INSERT INTO events SELECT * FROM pair`);
    await expect(log.verify()).rejects.toThrow('Position 7 is wrong');
    expect(await failing(log)).toEqual([7, 30]);
  });

  describe.each([
    ['cutting the end off', 'DELETE FROM events WHERE position >= 35', 0, /cut off/],
    ['cutting the end off and logging past it', 'DELETE FROM events WHERE position >= 35', 9, /rewritten/],
    ['editing an event', `UPDATE events SET f0 = 'innocent' WHERE position = 3`, 0, /rewritten/],
    [
      'editing an event and logging more',
      `UPDATE events SET f0 = 'innocent' WHERE position = 3`,
      9,
      /rewritten/,
    ],
  ])('%s, with the tree made to match,', (_, statement, more, finding) => {
    test('is caught by the gateway, and by an earlier checkpoint once the gateway forgets', async () => {
      const log = await makeLog(gateway, 40, { hashing });
      const checkpoint = await log.checkpoint();
      const client = log.client();
      await collect(client.search('', { verify: true }));
      await log.tamper(statement);
      await log.rebuildTree();
      if (more > 0) await log.append(more);

      await expect(log.verify()).rejects.toMatchObject(REFUSED);
      await expect(failing(log)).rejects.toMatchObject(REFUSED);

      await setAsideSignedTrees(gateway.dataDir, log.name);
      expect((await log.verify()).events).toBeGreaterThanOrEqual(35);
      await expect(log.verify({ checkpoint })).rejects.toThrow(finding);
      const [{ verification }] = await collect(client.search('', { verify: true, limit: 1 }));
      expect(verification).toMatchObject({
        consistency: 'fail',
        problems: { consistency: expect.stringMatching(finding) },
      });
    });
  });
});

test('an edit along with its stored hash is placed within its tile, after any earlier edit', async () => {
  const log = await makeLog(gateway, 60);
  await log.tamper(`
    UPDATE events SET f0 = 'x' WHERE position = 33;
    UPDATE auditql.tiles SET hashes = set_byte(hashes, 40, get_byte(hashes, 40) # 1)
    WHERE log_id = ${log.id} AND level = 0 AND index = 2`);
  await expect(log.verify()).rejects.toThrow(/positions 32 to 47/);
  await log.tamper(`UPDATE events SET f0 = 'x' WHERE position = 20`);
  await expect(log.verify()).rejects.toThrow('Position 20 is wrong');
});

test('a rewritten tree is refused after a restart, and by a gateway that shares the data folder', async () => {
  const log = await makeLog(gateway, 20);
  await log.checkpoint();
  await log.tamper(`UPDATE events SET f0 = 'x' WHERE position = 1`);
  await log.rebuildTree();
  await gateway.restart();
  const other = await startGateway({ beside: gateway, logLevel: 'silent' });
  try {
    await expect(log.verify()).rejects.toMatchObject(REFUSED);
    await expect(log.verify({}, log.client({ url: other.url }).request)).rejects.toMatchObject(REFUSED);
  } finally {
    await other.close();
  }
});

test('a log that is made again under its old name, with either hashing, is not signed', async () => {
  for (const hashing of ['RFC6962', 'PANGEA']) {
    const [log, impostor] = [await makeLog(gateway, 20), await makeLog(gateway, 25, { hashing })];
    await log.checkpoint();
    await gateway.sql(`
      UPDATE auditql.logs SET name = name || '_old' WHERE id = ${log.id};
      UPDATE auditql.logs SET name = '${log.name}' WHERE id = ${impostor.id}`);
    await gateway.restart();
    await expect(log.verify()).rejects.toMatchObject(REFUSED);
  }
});

test('a tree that nobody has asked about is remembered all the same', async () => {
  const own = await startGateway({ logLevel: 'silent', tuning: { upkeepMs: 20 } });
  try {
    const log = await makeLog(own, 20);
    await expect
      .poll(async () => (await signedTreeOf(own.dataDir, log.name).read()).size, { timeout: 20_000 })
      .toBe(20);
    await log.tamper(`UPDATE events SET f0 = 'x' WHERE position = 1`);
    await log.rebuildTree();
    await expect(log.verify()).rejects.toMatchObject(REFUSED);
  } finally {
    await own.close();
  }
});
