import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { backUp, restore } from '../../../src/server/backup.js';
import { connect } from '../../../src/store/db/connect.js';
import { forThisTest, holdLock } from '../../faults/support.js';
import { makeLog, range } from '../../support/events.js';
import { blocksOf } from '../../support/examples.js';
import {
  freshDatabase,
  spawnGateway,
  sqlAt,
  startGateway,
  tempFolder,
  type TestGateway,
} from '../../support/index.js';
import { systemRecords } from '../erasure/support.js';

const tuning = { outboxMs: 20 };
const ENQUEUE = 'SELECT auditql.enqueue($1, $2::jsonb)';
const ENQUEUE_MANY = `SELECT count(auditql.enqueue($1, jsonb_build_object('message', n::text)))
  FROM generate_series($2::int, $3::int - 1) AS n`;
const example = (name: string) => blocksOf('docs/enqueue.md').find(({ title }) => title === name)!.code;

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway({ tuning })));
afterAll(() => gateway.close());

type Reachable = Pick<TestGateway, 'sql' | 'data'>;

const drained = (at: Reachable = gateway) =>
  expect.poll(() => at.sql('TABLE auditql.outbox LIMIT 1')).toEqual([]);

async function fieldsIn(log: string, at: Reachable = gateway) {
  const query = `query ($log: String, $after: String) { search(log: $log, order: OLDEST_FIRST, first: 1000, after: $after) {
    nodes { fields } pageInfo { hasNextPage endCursor } } }`;
  const found: any[] = [];
  for (let page: any = { hasNextPage: true }; page.hasNextPage;) {
    const { search } = await at.data(query, { log, after: page.endCursor });
    found.push(...search.nodes.map((node) => node.fields));
    page = search.pageInfo;
  }
  return found;
}

async function messagesIn(log: string, at: Reachable = gateway) {
  await drained(at);
  return (await fieldsIn(log, at)).map((fields) => fields.message);
}

async function session() {
  const client = await connect(gateway.databaseUrl);
  onTestFinished(() => client.end());
  return client;
}

async function metric(name: string) {
  const text = await gateway.metrics();
  return Number(new RegExp(`^auditql_${name} (.*)$`, 'm').exec(text)![1]);
}

describe('an enqueued event', () => {
  it('is logged when its transaction commits, however late, and never when it rolls back', async () => {
    const log = await makeLog(gateway);
    const [slow, undone, quick] = [await session(), await session(), await session()];
    for (const [message, client] of Object.entries({ slow, undone, quick })) {
      // With a lock shared among them, the second would wait here for good.
      await client.query('BEGIN ISOLATION LEVEL SERIALIZABLE');
      await client.query(ENQUEUE, [log, { message }]);
    }
    await quick.query('COMMIT');
    expect(await messagesIn(log)).toEqual(['quick']);
    await undone.query('ROLLBACK');
    await slow.query('COMMIT');
    expect(await messagesIn(log)).toEqual(['quick', 'slow']);
  });

  it('keeps the digits of its numbers, and its text as it is', async () => {
    const log = await makeLog(gateway, { message: 'STRING', new: 'STRING', n: 'INTEGER' });
    const message = 'a "1234567890123456789"\n\\ 🦖';
    const numbers = `{"id":1234567890123456789,"list":[-0.12345678901234567890123,${'9'.repeat(300)},1]}`;
    await gateway.sql(ENQUEUE, [
      log,
      `{"new":${numbers},"message":${JSON.stringify(message)},"n":9007199254740991}`,
    ]);
    await drained();
    expect(await fieldsIn(log)).toEqual([{ message, new: numbers, n: 2 ** 53 - 1 }]);
  });

  it('may use a field that another gateway has just added', async () => {
    const log = await makeLog(gateway, { message: 'STRING' });
    const other = await forThisTest(startGateway({ beside: gateway, tuning: { outboxMs: Infinity } }));
    await other.data(`mutation { addFields(log: "${log}", fields: [{ name: "ok", type: BOOLEAN }]) { id } }`);
    await gateway.sql(ENQUEUE, [log, { message: 'new field', ok: true }]);
    expect(await messagesIn(log)).toEqual(['new field']);
  });
});

it('takes a number or a boolean for a string field as its text', async () => {
  const log = await makeLog(gateway);
  await gateway.sql(ENQUEUE, [log, '{"message": true, "tenant_id": 42, "target": 12345678901234567891}']);
  await drained();
  expect(await fieldsIn(log)).toEqual([{ message: 'true', tenant_id: '42', target: '12345678901234567891' }]);
});

describe('a bad event', () => {
  it('becomes a dead letter with its reason, shows in the metrics, and holds up no other', async () => {
    const log = await makeLog(gateway);
    const bad: [string | null, string | null, string][] = [
      [log, '{"message": "x", "actr": "ann"}', 'Did you mean "actor"?'],
      [log, '{"actor": "ann"}', '"message" is required'],
      [log, '{"message": "x", "timestamp": "soon"}', 'Field "timestamp"'],
      [log, '{"message": "x", "timestamp": 12345678901234567891}', 'not 12345678901234567891'],
      [log, JSON.stringify({ message: 'x'.repeat(1_100_000) }), 'the limit is 1 MiB'],
      [log, JSON.stringify({ message: 'x'.repeat(17_000_000) }), 'limit of 1 MiB'],
      [log, '["message"]', 'must be a JSON object'],
      [log, null, 'must be a JSON object'],
      ['system', '{"message": "forged"}', 'Only the server'],
      [null, '{"message": "x"}', 'no log named ""'],
      ['later', '{"message": "early"}', 'no log named "later"'],
    ];
    const app = await session();
    await app.query('BEGIN');
    for (const [i, [name, event]] of bad.entries()) {
      await app.query(ENQUEUE, [name, event]);
      await app.query(ENQUEUE, [log, { message: String(i) }]);
    }
    await app.query('COMMIT');

    expect(await messagesIn(log)).toEqual(range(0, bad.length).map(String));
    expect(await gateway.sql('SELECT reason FROM auditql.dead_letters ORDER BY outbox_id')).toEqual(
      bad.map(([, , reason]) => ({ reason: expect.stringContaining(reason) })),
    );
    const noted = await systemRecords(gateway, 'action=dead_letter.create');
    expect(noted.map((record) => record.new.id).sort()).toEqual(
      (await gateway.sql('SELECT id::int FROM auditql.dead_letters')).map(({ id }) => id).sort(),
    );
    expect(JSON.stringify(noted)).not.toMatch(/ann|forged|early/);
    await expect.poll(() => metric('dead_letters')).toBe(bad.length);
    expect(await metric('dead_lettered_events_total')).toBe(bad.length);

    await gateway.sql(`DELETE FROM auditql.dead_letters WHERE log <> 'later'`);
    await gateway.data('mutation { createLog(input: { name: "later" }) { id } }');
    await gateway.sql(example('retry.sql'));
    expect(await messagesIn('later')).toEqual(['early']);
    await expect.poll(() => metric('dead_letters')).toBe(0);
  });

  it('is found among good ones when only PostgreSQL objects, while a fault of the log loses nothing', async () => {
    const [log, healthy] = [await makeLog(gateway), await makeLog(gateway)];
    onTestFinished(
      async () => void (await gateway.sql('DROP FUNCTION object() CASCADE; TRUNCATE auditql.dead_letters')),
    );
    const objectWith = (code: string, when: string) =>
      gateway.sql(`CREATE OR REPLACE FUNCTION object() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        IF OLD.log = '${log}' AND pg_trigger_depth() = 1 AND current_query() !~ 'dead_letters' AND ${when}
        THEN RAISE SQLSTATE '${code}'; END IF; RETURN OLD; END $$`);
    await objectWith('53100', 'true');
    await gateway.sql(
      'CREATE TRIGGER object BEFORE DELETE ON auditql.outbox FOR EACH ROW EXECUTE FUNCTION object()',
    );

    await gateway.sql(ENQUEUE_MANY, [log, 0, 5001]);
    await gateway.sql(ENQUEUE, [healthy, { message: 'passed' }]);
    await expect.poll(() => fieldsIn(healthy)).toEqual([{ message: 'passed' }]);
    await expect.poll(() => metric('outbox_lag_seconds')).toBeGreaterThan(0);
    expect(await gateway.sql('TABLE auditql.dead_letters')).toEqual([]);

    await gateway.sql(
      `DELETE FROM auditql.outbox WHERE (event::jsonb ->> 'message')::int >= 8 -- not to dead_letters`,
    );
    await objectWith('22000', `OLD.event ~ '"5"'`);
    expect(await messagesIn(log)).toEqual(['0', '1', '2', '3', '4', '6', '7']);
    expect(await gateway.sql('SELECT event FROM auditql.dead_letters')).toEqual([
      { event: { message: '5' } },
    ]);
  });
});

describe('each event is logged once and in order', () => {
  it('when two gateways have read the same ones', async () => {
    const log = await makeLog(gateway);
    await forThisTest(startGateway({ beside: gateway, tuning }));
    const lock = await holdLock(gateway, 'SELECT FROM auditql.heads FOR UPDATE');
    await gateway.sql(ENQUEUE_MANY, [log, 0, 300]);
    const waiting = `SELECT count(*)::int FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'`;
    await expect.poll(async () => (await gateway.sql(waiting))[0].count).toBeGreaterThanOrEqual(2);
    await lock.release();
    for (let from = 300; from < 600; from += 20) await gateway.sql(ENQUEUE_MANY, [log, from, from + 20]);

    expect(await messagesIn(log)).toEqual(range(0, 600).map(String));
  });

  it('when a gateway is killed after taking them from the outbox', async () => {
    const doomed = await forThisTest(spawnGateway());
    // The last statement of an append writes to this table.
    const lock = await holdLock(doomed, 'LOCK TABLE auditql.ticks IN SHARE MODE');
    await doomed.sql(ENQUEUE_MANY, ['default', 0, 100]);
    await expect.poll(lock.waiting).toBe(1);
    await doomed.stop('SIGKILL');
    await lock.release();

    const heir = await forThisTest(startGateway({ beside: doomed, tuning }));
    expect(await messagesIn('default', heir)).toEqual(range(0, 100).map(String));
  });

  it('when the database is replaced after they were read, and other events have their ids', async () => {
    const own = await forThisTest(
      startGateway({ tuning: { ...tuning, indexMs: Infinity, upkeepMs: Infinity } }),
    );
    const lock = await holdLock(own, 'LOCK TABLE auditql.heads');
    await own.sql(ENQUEUE, ['default', { message: 'lost with its transaction' }]);
    await expect.poll(lock.waiting).toBeGreaterThan(0);
    await own.sql(`UPDATE auditql.outbox SET event = '{"message": "committed since"}'`);
    own.db.newEpoch();
    await lock.release();

    expect(await messagesIn('default', own)).toEqual(['committed since']);
  });

  it('through a backup and a restore', async () => {
    const source = await forThisTest(startGateway({ tuning }));
    await source.sql(ENQUEUE, ['missing', { message: 'dead' }]);
    await drained(source);
    await source.stop();
    await source.sql(ENQUEUE_MANY, ['default', 0, 3]);
    const folder = join(tempFolder(), 'backup');
    await backUp(folder, { dataDir: source.dataDir, databaseUrl: source.databaseUrl });

    const { url, drop } = await freshDatabase();
    onTestFinished(drop);
    const place = { databaseUrl: url, dataDir: tempFolder() };
    await restore(folder, place);
    await sqlAt(url, ENQUEUE_MANY, ['default', 3, 6]);
    await sqlAt(url, ENQUEUE, ['missing', { message: 'dead too' }]);
    const copy = await forThisTest(startGateway({ ...place, tuning }));
    expect(await messagesIn('default', copy)).toEqual(range(0, 6).map(String));
    expect(await copy.sql('TABLE auditql.dead_letters')).toHaveLength(2);
  });
});

describe("the page's examples", () => {
  const newest = async (count: number) => (await drained(), (await fieldsIn('default')).slice(-count));
  beforeAll(() =>
    gateway.sql(`CREATE TABLE public.projects (id bigint PRIMARY KEY, tenant_id text, name text CHECK (name <> ''));
      INSERT INTO public.projects VALUES (1, 'acme', 'Mercury')`),
  );

  it('log from SQL, and from a Prisma transaction unless it fails', async () => {
    const file = join(tempFolder(), 'rename.mjs');
    writeFileSync(file, example('rename.js'));
    const { renameProject } = await import(file);
    const user = { id: 'ann', tenant: 'acme' };

    await gateway.sql(example('first.sql'));
    await expect(renameProject(gateway.db.prisma, user, 1, '')).rejects.toThrow(/check constraint/);
    await renameProject(gateway.db.prisma, user, 1, 'Gemini');
    expect(await newest(9)).toEqual([
      { message: 'Renamed a project', tenant_id: 'acme' },
      { message: 'Renamed to Gemini', actor: 'ann', tenant_id: 'acme', new: '{"name":"Gemini"}' },
    ]);
  });

  it('log from a trigger, for a role that may do nothing else in the schema', async () => {
    const role = `app_${randomBytes(6).toString('hex')}`;
    await gateway.sql(`CREATE ROLE ${role}; GRANT ALL ON projects TO ${role}; ${example('trigger.sql')}`);
    onTestFinished(async () => void (await gateway.sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`)));
    const app = await session();
    await app.query(`SET ROLE ${role}`);
    const [usage, execute] = example('grant.sql').replaceAll('TO app', `TO ${role}`).split('\n');
    await gateway.sql(usage!);
    await expect(app.query(ENQUEUE, ['default', {}])).rejects.toThrow(/permission denied for function/);
    await gateway.sql(execute!);

    await app.query(`SELECT set_config('app.user', 'ann', true);
      INSERT INTO projects VALUES (1234567890123456789, 'globex', 'Vostok'); DELETE FROM projects WHERE id > 1`);
    const row = '{"id":1234567890123456789,"name":"Vostok","tenant_id":"globex"}';
    const both = {
      actor: 'ann',
      target: '1234567890123456789',
      tenant_id: 'globex',
      timestamp: expect.any(String),
    };
    expect(await newest(2)).toEqual([
      { ...both, message: 'INSERT on projects', action: 'projects.insert', new: row },
      { ...both, message: 'DELETE on projects', action: 'projects.delete', old: row },
    ]);

    const reachable = `SELECT relname FROM pg_class WHERE relnamespace = 'auditql'::regnamespace AND relkind IN ('r', 'p')
      AND has_table_privilege($1, oid, 'SELECT, INSERT, UPDATE, DELETE, TRUNCATE')`;
    expect(await gateway.sql(reachable, [role])).toEqual([]);
  });
});
