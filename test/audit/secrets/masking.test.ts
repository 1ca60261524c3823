import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { canonicalJson } from '../../../src/proof/canonical.js';
import { backUp, restore } from '../../../src/server/backup.js';
import { forgetCheckpoints } from '../../../src/server/forget-checkpoints.js';
import { createKey } from '../../auth/operations.js';
import { collect, daysAgo } from '../../proof/support.js';
import { APPEND, range, tokenFor } from '../../support/events.js';
import { freshDatabase, runCli, startGateway, tempFolder } from '../../support/index.js';
import { adminLog, checkExport, failure, rotate, systemRecords, tablesHolding } from '../erasure/support.js';
import { exportedBy, INDEXED, SECRET, signer, untilIndexed } from './support.js';

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ tuning: INDEXED, logLevel: 'silent' });
});
afterAll(() => gateway.close());

describe('on entry', () => {
  test('secrets go by default, the notices name them, and the rest keeps its bytes', async () => {
    const [log, { secret }] = [await adminLog(gateway), await createKey(gateway)];
    const error = Object.assign(new Error('Refused'), {
      config: { headers: { Authorization: `Bearer ${SECRET}` } },
    });
    const { events, notices } = await log.client().log(
      [
        { message: `Used ${secret}`, old: `{ "author": 1.0,  "password": "${SECRET}" }` },
        { message: 'Failed', new: error },
      ],
      { verify: true },
    );
    expect(events[0].fields).toEqual({
      message: 'Used [redacted]',
      old: '{ "author": 1.0,  "password": "[redacted]" }',
    });
    expect(notices).toEqual([
      'Secrets were stored as "[redacted]" in: message, old.password, new.config.headers.Authorization.',
    ]);
    expect(events.map(({ verification }) => verification.membership)).toEqual(['pass', 'pass']);
    for (const text of [SECRET, secret]) expect(await tablesHolding(gateway, text)).toEqual([]);
  });

  test('the outbox, dead letters and the REST dialect leave none behind', async () => {
    const log = await adminLog(gateway);
    for (const [name, event] of [
      [log.name, { message: 'fine', new: { password_hash: SECRET } }],
      [log.name, { message: 'refused', unknown: { apiKey: SECRET } }],
      [log.name, { message: 'quoted', timestamp: `postgres://app:${SECRET}@db/app` }],
      [log.name, [{ cookie: SECRET }]],
      ['no-such-log', { access_token: SECRET }],
    ])
      await gateway.sql('SELECT auditql.enqueue($1, $2::text::jsonb)', [name, JSON.stringify(event)]);
    await gateway.sql(
      `BEGIN; SELECT auditql.enqueue('none', '{"password": "${SECRET}"}') FROM generate_series(1, 2); ANALYZE auditql.outbox; DELETE FROM auditql.outbox WHERE log = 'none'; COMMIT`,
    );
    await fetch(`${gateway.url}/v1/log`, {
      method: 'POST',
      headers: { authorization: `Bearer ${gateway.adminKey}`, 'content-type': 'application/json' },
      body: JSON.stringify({
        config_id: log.name,
        event: { message: 'rest', new: `{"password":"${SECRET}"}` },
      }),
    });
    await expect.poll(() => gateway.sql('SELECT FROM auditql.outbox')).toEqual([]);
    expect(await log.count('new:"[redacted]"')).toBe(2);
    expect(
      await gateway.sql(`SELECT FROM auditql.dead_letters WHERE event::text LIKE '%[redacted]%'`),
    ).toHaveLength(4);
    expect(await tablesHolding(gateway, SECRET)).toEqual([]);
  });

  test('rules can be added to, excepted and turned off, and each change is recorded', async () => {
    const log = await adminLog(gateway);
    const event = { message: '4242 4242 4242 4242', new: { ssn_us: 1, cookie: 'oat', password: 'x' } };
    const stored = async () => (await log.client().log(event)).events[0].fields;
    await log.admin.updateLog({ redact: { keys: ['ssn_*'], except: ['cookie'] } });
    await log.admin.updateLog({ redact: { cards: true } });
    expect(await stored()).toEqual({
      message: '[redacted]',
      new: '{"cookie":"oat","password":"[redacted]","ssn_us":"[redacted]"}',
    });
    await log.admin.updateLog({ timeField: 'timestamp' });
    expect(await log.field('redact { keys except cards }')).toEqual({
      keys: ['ssn_*'],
      except: ['cookie'],
      cards: true,
    });
    await log.admin.updateLog({ redact: null });
    expect(await stored()).toEqual({ ...event, new: canonicalJson(event.new) });
    expect((await systemRecords(gateway, `action=log.update target=${log.name}`)).at(-1).new).toEqual({
      redact: null,
    });
    await expect(log.admin.updateLog({ redact: { keys: ['*'] } })).rejects.toMatchObject(
      failure('BAD_USER_INPUT'),
    );
  });

  test('a secret number or time is left out, and no reason quotes one', async () => {
    const fields = [
      { name: 'passcode', type: 'INTEGER' },
      { name: 'born', type: 'DATETIME' },
      { name: 'card', type: 'INTEGER' },
    ];
    const log = await adminLog(gateway, 0, { fields, redact: { keys: ['born'], cards: true } });
    const { events, notices } = await log
      .client()
      .log({ passcode: 1234, born: '2000-01-01T00:00:00Z', card: 4242424242424242 }, { verify: true });
    expect([events[0].fields, events[0].verification.membership]).toEqual([
      { card: 4242424242424242 },
      'pass',
    ]);
    expect(notices[0]).toContain('passcode, born');
    await gateway.sql('SELECT auditql.enqueue($1, $2)', [log.name, { passcode: SECRET }]);
    await expect
      .poll(() => gateway.sql('SELECT reason FROM auditql.dead_letters WHERE log = $1', [log.name]))
      .toEqual([{ reason: 'Field "passcode": Expected a whole number within ±(2^53 − 1).' }]);
  });

  test('a retry is still a retry after the rules have changed', async () => {
    const log = await adminLog(gateway);
    const send = () => log.client().log({ message: 'm', new: { pin: 1 } }, { idempotencyKey: 'k' });
    const first = await send();
    await log.admin.updateLog({ redact: { keys: ['pin'] } });
    expect((await send()).events).toEqual(first.events);
  });

  test('the client masks before it signs, also under rules that it has not seen, and a signed secret is refused', async () => {
    const log = await adminLog(gateway);
    const client = log.client();
    const send = async () =>
      (await client.log({ message: 'm', new: { password: SECRET, plan: 'gold' } }, { signer, verify: true }))
        .events[0];
    expect(await send()).toMatchObject({
      fields: { new: '{"password":"[redacted]","plan":"gold"}' },
      verification: { signature: 'pass', membership: 'pass' },
    });
    await log.admin.updateLog({ redact: { keys: ['plan'] } });
    expect((await send()).fields.new).toBe('{"password":"[redacted]","plan":"[redacted]"}');

    const fields = { message: 'm', new: `{"password":"${SECRET}"}` };
    const signature = Buffer.from(await signer.sign(Buffer.from(canonicalJson(fields)))).toString('base64');
    const { errors } = await gateway.gql(APPEND, {
      log: log.name,
      events: [{ fields, signature, publicKey: signer.publicKey }],
    });
    expect(errors[0].message).toMatch(
      /"new.password" holds a secret, and masking it would break the signature/,
    );
    expect(errors[0].message).not.toContain(SECRET);
  });
});

describe('afterwards', () => {
  /** Of 130 events, every tenth holds the secret. The tenants take turns. */
  async function leakyLog(at, secret) {
    const log = await adminLog(at, 0, { redact: null });
    const events = range(0, 130).map((n) => ({
      message: `event ${n}`,
      tenant_id: n % 20 < 10 ? 'acme' : 'globex',
      new: { plan: 'gold', ...(n % 10 === 0 && { password: secret }) },
    }));
    await log.client().log(events, { signer });
    return log;
  }

  test('a redaction masks stored events in place, the indexes follow, and every kind of proof holds', async () => {
    const log = await leakyLog(gateway, 'leak-one');
    await gateway.sql('SELECT auditql.enqueue($1, $2)', [
      log.name,
      { tenant_id: 'acme', new: { password: 'leak-one' } },
    ]);
    await expect.poll(() => gateway.sql('SELECT FROM auditql.outbox')).toEqual([]);
    await untilIndexed(gateway, log, 128);
    const trust = { key: await log.field('verifierKey'), checkpoint: await log.checkpoint() };
    const [before] = await exportedBy(log.client());
    await expect(log.admin.previewRedaction('')).rejects.toThrow(/masking off/);
    expect(await log.admin.previewRedaction('', { redact: {} })).toMatchObject({
      count: 13,
      paths: [{ path: 'new.password', count: 13 }],
    });

    await log.admin.updateLog({ redact: {} });
    const redact = (expectedCount, options = {}) =>
      log.admin.redact('', { reason: 'Incident 7', expectedCount, ...options });
    await expect(redact(12)).rejects.toMatchObject(failure('CONFLICT', 'COUNT_DIFFERS'));
    const hold = await log.admin.placeHold('Case');
    await expect(redact(13)).rejects.toMatchObject(failure('CONFLICT', 'LOG_HELD'));
    await log.releaseHold(hold.id);
    expect((await redact(7, { restriction: { tenant_id: 'acme' } })).notices).toContain(
      'Also masked: 1 dead letter.',
    );
    expect(await log.count('leak-one')).toBe(6);
    const cli = await runCli(['redact', '--log', log.name, '--reason', 'Incident 8', '--expect', '6'], {
      env: gateway.env,
    });
    expect(cli.stdout).toBe('Redacted 6 events.\n');

    for (const when of ['at once', 'once indexed']) {
      const counts = await Promise.all(
        ['', 'leak-one', 'new.password="[redacted]"', 'redacted', 'new.plan=gold'].map((query) =>
          log.count(query),
        ),
      );
      expect(counts, when).toEqual([130, 0, 13, 13, 130]);
      await untilIndexed(gateway, log, 128);
    }
    expect(await tablesHolding(gateway, 'leak-one')).toEqual([]);
    const [after] = await exportedBy(log.client());
    expect(JSON.parse(after)._proof.salt, 'the old salt would let a guess be tested').not.toBe(
      JSON.parse(before)._proof.salt,
    );

    await rotate(gateway);
    expect(await log.verify(trust)).toMatchObject({
      events: 130,
      signed: 117,
      redactions: [
        { count: 7, redactedBy: 'admin', reason: 'Incident 7' },
        { count: 6, reason: 'Incident 8' },
      ],
    });
    const customer = log.client({ token: await tokenFor(gateway, { restriction: { tenantId: 'acme' } }) });
    const found = await collect(customer.search('redacted', { verify: { key: trust.key } }));
    expect(found.map(({ verification }) => verification.membership)).toEqual(Array(7).fill('pass'));
    const lines = await exportedBy(customer);
    expect(lines.join()).not.toContain('Incident');
    expect(await checkExport(trust.key, lines)).toMatchObject({ events: 70, redactions: [{ count: 7 }] });
    await expect(checkExport(trust.key, lines.with(0, lines[0].replace('gold', 'lead')))).rejects.toThrow(
      /Line 1 is wrong/,
    );
    expect((await log.erase('tenant_id=globex')).count).toBe(60);
    expect((await log.verify(trust)).events).toBe(70);
  });

  test.each([
    ['changed again', `UPDATE events SET f0 = 'other' WHERE position = 10`],
    ['left with no record', 'DELETE FROM auditql.redactions WHERE position = 10 AND log_id = $LOG'],
    [
      "given another event's record",
      'UPDATE auditql.redactions SET position = 11 WHERE position = 10 AND log_id = $LOG',
    ],
    [
      'given another reason',
      `UPDATE auditql.redactions SET record = replace(record, 'Why', 'Other') WHERE position = 10 AND log_id = $LOG`,
    ],
  ])("a redacted event that the database's owner has %s is caught", async (_, statement) => {
    const log = await leakyLog(gateway, 'leak-two');
    await log.admin.updateLog({ redact: {} });
    await log.admin.redact('', { reason: 'Why', expectedCount: 13 });
    await log.tamper(statement.replace('$LOG', log.id));
    await expect(log.verify()).rejects.toThrow(/Position 10 is wrong/);
  });

  test('a redaction does not cover up an alteration, and a redacted event still expires', async () => {
    const log = await adminLog(gateway, 0, { redact: null });
    await log.append(3, { receivedAt: daysAgo(40), new: '{"password":"leak-three"}' });
    await log.admin.updateLog({ redact: {} });
    await log.tamper(`UPDATE events SET f0 = 'other' WHERE position = 1`);
    const redact = () => log.admin.redact('', { reason: 'Why', expectedCount: 3 });
    await expect(redact()).rejects.toMatchObject(failure('CONFLICT', 'DAMAGED_EVENT'));
    await log.tamper(`UPDATE events SET f0 = 'event 1' WHERE position = 1`);
    await redact();
    await log.setRetention(30);
    expect(await log.verify()).toMatchObject({ events: 0, expired: 3 });
  });

  test('after a restore from before it, the redaction is made again, and a private field stays so', async () => {
    const first = await startGateway({ logLevel: 'silent' });
    const [log, folder, { dataDir }] = [
      await leakyLog(first, 'leak-four'),
      join(tempFolder(), 'backup'),
      first,
    ];
    await backUp(folder, { dataDir, databaseUrl: first.databaseUrl, logLevel: 'silent' });
    await log.admin.updateLog({ redact: {} });
    await log.admin.redact('', { reason: 'Why', expectedCount: 13 });
    await log.admin.updateField('new', { private: true });
    await first.close();

    const database = await freshDatabase();
    const settings = { dataDir, databaseUrl: database.url, logLevel: 'silent' } as const;
    await restore(folder, settings);
    await forgetCheckpoints(undefined, settings);
    const second = await startGateway(settings);
    onTestFinished(() => second.close().then(database.drop));
    await second.restart();
    expect(await log.count('leak-four', second)).toBe(0);
    const customer = log.client({
      url: second.url,
      token: await tokenFor(second, { restriction: { tenantId: 'acme' } }),
    });
    expect(await collect(customer.search('gold'))).toEqual([]);
    await log.client({ url: second.url }).admin.updateField('new', { private: false });
    await second.restart();
    expect(await collect(customer.search('gold'))).toHaveLength(70);
    expect(await log.client({ url: second.url }).verifyLog()).toMatchObject({
      events: 130,
      redactions: [{ count: 13 }],
    });
  });
});
