import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { backUp, restore } from '../../../src/server/backup.js';
import { forThisTest, holdLock } from '../../faults/support.js';
import { collect, daysAgo } from '../../proof/support.js';
import { APPEND, codeOf, range, tokenFor } from '../../support/events.js';
import { freshDatabase, startGateway, tempFolder } from '../../support/index.js';
import {
  adminLog,
  checkExport,
  failure,
  logWithPerson,
  PERSON,
  systemRecords,
  tablesHolding,
} from './support.js';

const tuning = { partitionSize: 32, upkeepMs: Infinity };
const HIS = `actor="${PERSON}"`;

let gateway, other;
beforeAll(async () => {
  gateway = await startGateway({ tuning, logLevel: 'silent' });
  other = await startGateway({ beside: gateway, tuning, logLevel: 'silent' });
});
afterAll(() => other.close().then(gateway.close));

describe.each(['RFC6962', 'PANGEA'])('in a %s log', (hashing) => {
  test('erased events leave every gateway at once, and what was signed before still verifies', async () => {
    const log = await logWithPerson(gateway, { hashing });
    const [key, checkpoint, before] = [
      await log.field('verifierKey'),
      await log.checkpoint(),
      await log.exported(),
    ];
    const screen = async (at) =>
      await at.data(`{
        all: search(log: "${log.name}") { totalCount facet(field: "actor") { value count } histogram { count } }
        his: search(log: "${log.name}", query: "nedry") { totalCount nodes { position } }
        others: search(log: "${log.name}", query: "-actor=ray") { totalCount }
      }`);
    for (const at of [gateway, other]) expect((await screen(at)).his.totalCount).toBe(10);

    expect(await log.erase(HIS, { expectedCount: 10 })).toMatchObject({ count: 10, erasure: { number: 1 } });
    for (const at of [gateway, other]) {
      const { all, his, others } = await screen(at);
      expect(all.facet).toEqual([
        { value: 'ray', count: 30 },
        { value: 'ellie', count: 20 },
      ]);
      expect([
        all.totalCount,
        all.histogram.reduce((sum, { count }) => sum + count, 0),
        others.totalCount,
      ]).toEqual([50, 50, 20]);
      expect(his).toEqual({ totalCount: 0, nodes: [] });
    }
    await log.append(1);
    expect(await log.verify({ key, checkpoint })).toMatchObject({
      events: 51,
      erased: 10,
      erasures: [{ number: 1, count: 10, erasedBy: 'admin', reason: 'Request 1042' }],
    });
    const events = await collect(log.client().search('', { verify: { key, checkpoint } }));
    expect(events.map(({ verification: v }) => `${v.membership} ${v.consistency}`)).toEqual(
      Array(51).fill('pass pass'),
    );
    expect(await checkExport(key, before, { completeFrom: 0 })).toMatchObject({ events: 60, erasures: [] });
    expect(await checkExport(key, await log.exported(), { completeFrom: 0 })).toMatchObject({
      events: 51,
      erasures: [{ count: 10 }],
    });
  });
});

test("no table and no fresh backup holds the person's text, and the backup restores and verifies", async () => {
  const index = { block: 2, sizes: [16], largestBuilt: 16 };
  const own = await forThisTest(
    startGateway({
      tuning: {
        ...tuning,
        index,
        columns: { sizes: [16], largestBuilt: 16, groupRows: 4, compactFrom: 0, commonest: 2 },
        indexMs: 20,
      },
      logLevel: 'silent',
    }),
  );
  const log = await logWithPerson(own);
  await log.admin.recordReads(true);
  const save = (name, query, shared) =>
    own.data('mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }', {
      input: { log: log.name, name, query, shared },
    });
  await Promise.all([
    save('His', HIS, true),
    save(`All of ${PERSON}`, 'nedry', false),
    save('Hers', 'actor=ellie', true),
  ]);
  await log.exported(HIS);
  await own.data(
    `{ search(log: "${log.name}", restriction: { actor: "${PERSON}" }) { facet(field: "actor") { value } } }`,
  );
  const pangea = await fetch(`${own.url}/v1/search`, {
    method: 'POST',
    headers: { authorization: `Bearer ${own.adminKey}`, 'content-type': 'application/json' },
    body: JSON.stringify({ query: HIS, config_id: log.name }),
  });
  expect((await pangea.json()).result.count).toBe(10);
  await own.sql('SELECT auditql.enqueue($1, $2)', [log.name, JSON.stringify({ actor: PERSON })]);
  await own.sql(`ANALYZE ${log.table}_0`);
  const holders = [
    'column_summaries',
    'columns',
    'dead_letters',
    `events_${log.id}`,
    'events_2',
    'expiring_values',
    'saved_queries',
  ];
  await expect
    .poll(() => tablesHolding(own, PERSON), { timeout: 10_000 })
    .toEqual(expect.arrayContaining(holders));
  const checkpoint = await log.checkpoint();

  const { notices } = await log.admin.previewErasure(HIS);
  expect(notices.join('\n')).toMatch(/2 saved queries[^]*1 dead letter[^]*system log: 4 records/);
  expect(await log.erase(HIS)).toMatchObject({ count: 10, notices });
  expect(await tablesHolding(own, PERSON)).toEqual([]);
  expect(await own.sql('SELECT name FROM auditql.saved_queries')).toEqual([{ name: 'Hers' }]);
  expect(
    (await systemRecords(own, 'action=log.erase')).map((record) => [record.target, record.new.count]),
  ).toEqual([
    [log.name, 10],
    ['system', 4],
  ]);

  const folder = join(tempFolder(), 'backup');
  await backUp(folder, { dataDir: own.dataDir, databaseUrl: own.databaseUrl });
  const dumped = readdirSync(folder)
    .filter((name) => name.endsWith('.gz'))
    .map((name) => gunzipSync(readFileSync(join(folder, name))))
    .join('');
  expect([dumped.includes('ellie'), dumped.includes(PERSON)]).toEqual([true, false]);

  const [{ url, drop }, dataDir] = [await freshDatabase(), tempFolder()];
  await restore(folder, { dataDir, databaseUrl: url });
  const restored = await startGateway({ dataDir, databaseUrl: url, logLevel: 'silent' });
  onTestFinished(() => restored.close().then(drop));
  const { request } = log.client({ url: restored.url });
  expect(await log.verify({ checkpoint }, request)).toMatchObject({ events: 50, erased: 10 });
  expect((await log.verify({ log: 'system' }, request)).erased).toBe(4);
});

test('a value that other events keep is not taken for the name of a person', async () => {
  const log = await logWithPerson(gateway);
  await log.append(1, { actor: 'ray', target: PERSON });
  await gateway.data(
    `mutation { saveQuery(input: { log: "${log.name}", name: "Events", query: "message:event" }) { id } }`,
  );
  const { notices } = await log.erase(`${HIS} message:event`);
  expect(notices).toEqual([
    `Left, though containing "${PERSON}": 1 event of this log. To match such events too, use a bare term.`,
  ]);
  expect(await gateway.sql(`SELECT name FROM auditql.saved_queries WHERE log_id = ${log.id}`)).toEqual([
    { name: 'Events' },
  ]);
});

test('a preview tells when it reaches several tenants, and what is left in the one that it names', async () => {
  const log = await logWithPerson(gateway);
  await log.append(3, { actor: 'maria', tenantId: 'globex' });
  await log.append(1, { actor: 'maria', tenantId: 'acme' });
  await log.append(2, { message: 'Called maria', tenantId: 'acme' });
  const noticesOf = async (query) => (await log.admin.previewErasure(query)).notices;

  expect((await noticesOf('actor=maria'))[0]).toContain(
    'several tenants, such as 3 of "globex", 1 of "acme".',
  );
  expect(await noticesOf('tenant_id=acme (actor=maria OR target=maria)')).toEqual([
    expect.stringContaining('"maria": 2 events of the same tenant.'),
  ]);
  expect(await noticesOf('tenant_id=globex actor=maria')).toEqual([]);
});

test('a wrong count, an empty query, a missing reason or a reader erases nothing', async () => {
  const log = await logWithPerson(gateway);
  for (const expectedCount of [9, 11, undefined])
    await expect(log.erase(HIS, { expectedCount })).rejects.toMatchObject(
      failure('CONFLICT', 'COUNT_DIFFERS'),
    );
  await expect(log.admin.erase(' ', { reason: 'x' })).rejects.toThrow(/would erase 60 events/);
  await expect(log.erase(HIS, { reason: ' ' })).rejects.toThrow(/Give a reason/);
  const token = await tokenFor(gateway, { scopes: ['READ', 'WRITE'] });
  expect(
    codeOf(
      await gateway.gql(
        `mutation { eraseEvents(input: { log: "${log.name}", query: "ray", reason: "x" }) { count } }`,
        {},
        token,
      ),
    ),
  ).toBe('FORBIDDEN');
  expect(await log.erase('actor=nobody')).toEqual({ count: 0, notices: [], erasure: null });
  expect(await log.verify()).toMatchObject({ events: 60, erasures: [] });
});

test('an erased position says so, to a reader with no restriction alone', async () => {
  const log = await logWithPerson(gateway);
  const [{ id }] = await collect(log.client().search(HIS));
  await log.erase('', { restriction: { actor: PERSON }, reason: 'Line one\n— "two"' });
  const ask = `{ node(id: "${id}") { id } erasureOf(event: "${id}") { reason positions } }`;
  expect(await gateway.data(ask)).toEqual({
    node: null,
    erasureOf: { reason: 'Line one\n— "two"', positions: '10-14\n35-39\n' },
  });
  expect([
    await log.field('erasureAt(position: 14) { number }'),
    await log.field('erasureAt(position: 15) { number }'),
  ]).toEqual([{ number: 1 }, null]);
  const token = await tokenFor(gateway, { restriction: { actor: 'ray' } });
  expect(await gateway.data(ask, {}, token)).toEqual({ node: null, erasureOf: null });
  expect(codeOf(await gateway.gql(`{ log(name: "${log.name}") { erasures { reason } } }`, {}, token))).toBe(
    'FORBIDDEN',
  );
  expect((await log.exported('ray')).join('')).not.toContain('erasure');
});

test.each([
  ['a row is deleted beside them', 'DELETE FROM events WHERE position = 15', 'Position 15 is missing'],
  [
    'a deleted row is added to the list',
    `DELETE FROM events WHERE position = 15; UPDATE auditql.erasure_parts SET positions = E'10-15\\n35-39\\n' WHERE log_id = ID`,
    'other positions',
  ],
  [
    'the list is shifted',
    `UPDATE auditql.erasure_parts SET positions = E'11-15\\n35-39\\n' WHERE log_id = ID`,
    'other positions',
  ],
  [
    'the reason is changed',
    `UPDATE auditql.erasures SET note = replace(note, '1042', '1043') WHERE log_id = ID`,
    'does not match its signature',
  ],
  [
    'the record is dropped',
    'DELETE FROM auditql.erasure_parts WHERE log_id = ID; DELETE FROM auditql.erasures WHERE log_id = ID',
    'Position 10 is missing',
  ],
  [
    'the record is given twice',
    'INSERT INTO auditql.erasures SELECT log_id, 2, note FROM auditql.erasures WHERE log_id = ID',
    'Erasure 2 is missing',
  ],
  [
    'a row is put back',
    `INSERT INTO events (position, received_at, f0) VALUES (12, now(), 'x')`,
    'was erased, but is still there',
  ],
])('verify fails when %s', async (_, statements, finding) => {
  const log = await logWithPerson(gateway);
  await log.erase(HIS);
  await log.tamper(statements.replaceAll('ID', log.id));
  await expect(log.verify()).rejects.toThrow(finding);
});

test('an export fails on a forged record, and under completeFrom on a line that is gone', async () => {
  const log = await logWithPerson(gateway);
  await log.erase(HIS);
  const [key, lines] = [await log.field('verifierKey'), await log.exported()];
  const forged = (from, to) => checkExport(key, lines.with(0, lines[0].replace(from, to)));
  await expect(forged('10-14', '11-15')).rejects.toThrow('other positions');
  await expect(forged('1042', '1043')).rejects.toThrow('does not match its signature');
  for (const [index, position] of [
    [10, 15],
    [49, 59],
  ]) {
    expect((await checkExport(key, lines.toSpliced(index, 1), { partial: true })).events).toBe(49);
    await expect(checkExport(key, lines.toSpliced(index, 1), { completeFrom: 0 })).rejects.toThrow(
      `Position ${position} is missing`,
    );
  }
});

test("events that the database's owner has made to match are not signed away", async () => {
  const log = await logWithPerson(gateway);
  await log.tamper(`UPDATE events SET f1 = '${PERSON}' WHERE position = 50`);
  await expect(log.erase(HIS)).rejects.toMatchObject(failure('CONFLICT', 'DAMAGED_EVENT'));
  expect(await log.count()).toBe(60);
});

test('an export verifies in either order, and only whole unless it is called partial', async () => {
  const log = await logWithPerson(gateway);
  const key = await log.field('verifierKey');
  const { url } = await log.client().export('event', {
    order: 'NEWEST_FIRST',
    proofs: true,
    restriction: { actor: 'ray' },
    start: '2020-01-01',
  });
  const lines = (await (await fetch(url)).text()).trimEnd().split('\n');
  const scope = { query: 'event', restriction: { actor: ['ray'] }, start: '2020-01-01T00:00:00.000000Z' };
  for (const whole of [lines, lines.toReversed()])
    expect(await checkExport(key, whole)).toMatchObject({ events: 30, statement: { count: 30, scope } });
  for (const cut of [lines.slice(1), lines.slice(0, -1), lines.toSpliced(7, 3)]) {
    await expect(checkExport(key, cut)).rejects.toThrow('--partial');
    expect((await checkExport(key, cut, { partial: true })).events).toBe(cut.length);
  }
  const swapped = [(await log.exported()).at(-2), ...lines.slice(1)];
  await expect(checkExport(key, swapped)).rejects.toThrow('other events than it was exported with');
  await expect(
    checkExport(key, lines.with(-1, lines.at(-1)!.replace('\\n30\\n', '\\n29\\n'))),
  ).rejects.toThrow('does not match its signature');
});

test('expiry passes over signed erasures, and not over a forged one', async () => {
  const [log, forged] = [await adminLog(gateway), await adminLog(gateway)];
  for (const each of [log, forged]) {
    for (const actor of [PERSON, 'ray', PERSON]) await each.append(20, { actor, receivedAt: daysAgo(50) });
    await each.append(5);
    await each.erase(HIS);
  }
  await forged.tamper(
    `DELETE FROM events WHERE position = 20; UPDATE auditql.erasure_parts SET positions = E'0-20\\n40-59\\n' WHERE log_id = ${forged.id}`,
  );
  expect(await log.admin.previewRetention(10)).toMatchObject({ count: 20, kept: 5 });
  for (const each of [log, forged]) await each.setRetention(10);
  await gateway.audit.retention.sweep();
  expect(await log.verify()).toMatchObject({ events: 5, horizon: { size: 60 } });
  expect(await gateway.sql(`SELECT horizon::int FROM auditql.heads WHERE log_id = ${forged.id}`)).toEqual([
    { horizon: 0 },
  ]);
});

test('events that are erased while a verifier runs count as erased', async () => {
  const log = await logWithPerson(gateway);
  const { request } = log.client();
  let pages = 0;
  const verified = await log.verify({}, async (document, variables) => {
    if (String(document).includes('WholeLog') && ++pages === 2) await log.erase(HIS);
    return request(document, variables);
  });
  expect(verified).toMatchObject({ events: 55, erased: 10 });
});

test('a list of several parts is checked whole', async () => {
  const roomy = await forThisTest(startGateway({ beside: gateway, logLevel: 'silent' }));
  const log = await adminLog(roomy);
  await roomy.data(
    'mutation ($log: String!, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }',
    {
      log: log.name,
      events: range(0, 8400).map((i) => ({ message: i % 2 ? 'odd' : 'even' })),
    },
  );
  await log.erase('message=odd');
  expect(await log.field('erasures { parts }')).toEqual([{ parts: 2 }]);
  expect(await log.verify()).toMatchObject({ events: 4200, erased: 4200 });
});

test('a tail that has fallen behind sends none of them', async () => {
  const log = await adminLog(gateway);
  const caller = await gateway.auth.authenticate(`Bearer ${gateway.adminKey}`);
  const tails = await Promise.all([gateway, other].map(({ audit }) => audit.tail(caller, { log: log.name })));
  const firsts = Promise.all(tails.map((tail) => tail.next()));
  await gateway.data(APPEND, {
    log: log.name,
    events: ['ray', PERSON, PERSON, 'ellie'].map((actor) => ({ message: 'x', actor })),
  });
  await firsts;
  await log.erase(HIS);
  expect((await tails[0].next()).value.fields.actor).toBe('ellie');
  // The other gateway has heard of the erasure by the time that it passes on a later event.
  const later = await other.audit.tail(caller, { log: log.name });
  await Promise.all([later.next(), log.append(1)]);
  expect((await tails[1].next()).value.fields.actor).toBe('ellie');
  for (const tail of [...tails, later]) await tail.return();
});

test("a writer's retry gets its own remaining events, and another batch under its key is refused", async () => {
  const log = await adminLog(gateway);
  const send = async (key, ...actors) =>
    (
      await gateway.data(APPEND, {
        log: log.name,
        key,
        events: actors.map((actor) => ({ message: 'x', actor })),
      })
    ).logEvents.events;
  await send('a', 'ray');
  await send('b', 'ray', PERSON);
  await send('c', 'ray');
  await log.erase(HIS);
  for (const [key, ...actors] of [
    ['b', 'ray', PERSON, 'alan'],
    ['b', 'alan', 'alan'],
    ['a', 'ray', 'x', 'y'],
  ])
    await expect(send(key, ...actors)).rejects.toThrow('CONFLICT');
  expect((await send('b', 'ray', PERSON)).map(({ position }) => position)).toEqual([1]);
  expect(await log.count()).toBe(3);
});

test('in the system log it leaves the records of erasures, holds and keys', async () => {
  const own = await forThisTest(startGateway({ logLevel: 'silent' }));
  const log = await logWithPerson(own);
  await log.admin.releaseHold((await log.admin.placeHold('Case 7')).id);
  await own.data('mutation { createApiKey(input: { name: "ci", scopes: [READ] }) { secret } }');
  await log.erase(HIS);
  const { count, notices } = await log.erase('actor=admin', { log: 'system' });
  expect([count, notices.join()]).toEqual([1, expect.stringContaining('4 records of erasures')]);
  expect((await systemRecords(own, '')).map(({ action }) => action)).toEqual([
    'hold.place',
    'hold.release',
    'key.create',
    'log.erase',
    'log.erase',
  ]);
  expect(await log.verify({ log: 'system' })).toMatchObject({ events: 5, erased: 1 });
});

test('appends go on during an erasure, and one that is cut off has not begun', async () => {
  const log = await logWithPerson(gateway);
  // It waits for this after deleting the rows.
  const late = await holdLock(gateway, 'LOCK TABLE auditql.tombstones IN SHARE MODE');
  const cut = log.erase('actor=ellie').catch((error) => error);
  await expect.poll(late.waiting).toBe(1);
  await log.append(1);
  await gateway.sql(
    `SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`,
  );
  expect(await cut).toMatchObject({ code: 'UNAVAILABLE' });
  await late.release();
  expect(await log.verify()).toMatchObject({ events: 61, erasures: [] });
});

test('what a crash after the commit left undone is finished by any gateway', async () => {
  const log = await logWithPerson(gateway);
  await log.erase(HIS);
  await gateway.sql(`UPDATE auditql.erasures SET finished = false WHERE log_id = ${log.id}`);
  await other.audit.erasures.finish();
  expect(await gateway.sql(`SELECT finished FROM auditql.erasures WHERE log_id = ${log.id}`)).toEqual([
    { finished: true },
  ]);
});

test('two gateways that erase at once number their erasures in turn', async () => {
  const log = await logWithPerson(gateway);
  const erase = (at, query) =>
    at.data('mutation ($input: EraseEventsInput!) { eraseEvents(input: $input) { count } }', {
      input: { log: log.name, query, reason: 'x', expectedCount: 30 },
    });
  const answers = await Promise.all([erase(gateway, `${HIS} OR ellie`), erase(other, 'ray')]);
  expect(answers[0].eraseEvents.count + answers[1].eraseEvents.count).toBe(60);
  expect(await log.verify()).toMatchObject({ events: 0, erasures: [{ number: 1 }, { number: 2 }] });
});

test('a hold that is placed during an erasure stops it', async () => {
  const log = await logWithPerson(gateway);
  const late = await holdLock(gateway, 'LOCK TABLE auditql.tombstones IN SHARE MODE');
  const erasing = log.erase(HIS).catch((error) => error);
  await expect.poll(late.waiting).toBe(1);
  await log.admin.placeHold('Case 7');
  await late.release();
  expect(await erasing).toMatchObject(failure('CONFLICT', 'LOG_HELD'));
  expect(await log.verify()).toMatchObject({ events: 60, erasures: [] });
});
