import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ndjson } from '../../import/load.js';
import { startRelay } from '../../import/relay.js';
import {
  runCli,
  sharedData,
  spawnCli,
  startGateway,
  tempFolder,
  type TestGateway,
} from '../../support/index.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

const run = (args: string[], stdin?: string, env = {}) =>
  runCli(['import', ...args], { env: { ...gateway.env, ...env }, stdin });

function file(name: string, content: string | Buffer, folder = tempFolder()) {
  writeFileSync(join(folder, name), content);
  return join(folder, name);
}

async function count(log: string, query = '') {
  const text = 'query ($log: String, $query: String) { search(log: $log, query: $query) { totalCount } }';
  return (await gateway.data(text, { log, query })).search.totalCount;
}

async function eventsIn(log: string) {
  const headers = { authorization: `Bearer ${gateway.adminKey}` };
  const text = await (await fetch(`${gateway.url}/export?log=${log}`, { headers })).text();
  return text.match(/.+/g)?.map((line) => JSON.parse(line)) ?? [];
}

const hasLog = async (name: string) => (await gateway.data(`{ log(name: "${name}") { name } }`)).log !== null;
const makeLog = (name: string) => gateway.data(`mutation { createLog(input: { name: "${name}" }) { name } }`);
const append = (log: string) =>
  gateway.data(`mutation { logEvents(log: "${log}", events: { message: "live" }) { count } }`);
const forgetKeys = () => gateway.sql('DELETE FROM auditql.idempotency_keys');

const cloudtrail = sharedData('cloudtrail.json.gz');
const kubernetes = sharedData('kubernetes-audit.log');

test.skipIf(!cloudtrail)('real CloudTrail loads 1,679 events, and each query gives its count', async () => {
  const { code, stdout } = await run([cloudtrail!, '--log', 'aws']);
  expect([code, stdout]).toEqual([0, 'Imported 1,679 events into the new log "aws".\n']);
  const counts = {
    '': 1679,
    'action="AssumeRole"': 73,
    'action:AssumeRole': 95,
    'action:Describe': 117,
    '-status=success': 13,
    'outcome=failure': 13,
    'source="203.0.113.24"': 130,
    'actor="eks.amazonaws.com"': 51,
    'received_at=2024-03-13T08:36Z': 362,
  };
  for (const [query, expected] of Object.entries(counts))
    expect(await count('aws', query), query).toBe(expected);
  const again = await run([cloudtrail!, '--log', 'aws']);
  expect(again.stdout).toBe('Already imported: the log "aws" has all 1,679 events. Nothing was added.\n');
});

test.skipIf(!kubernetes)(
  'a real Kubernetes audit log loads 757 events into a log that lacked raw',
  async () => {
    await makeLog('cluster');
    const { stdout, stderr } = await run([kubernetes!, '--log', 'cluster']);
    expect([stdout, stderr]).toEqual([
      'Imported 757 events into the log "cluster".\n',
      'Added to the log "cluster": outcome, raw.\n',
    ]);
    expect(await count('cluster', 'received_at=2017-09-11 action:"" actor:""')).toBe(757);
  },
);

test('with no flags, a file goes to the default log if it fits, and else to a log of its own name', async () => {
  expect((await run([file('plain.csv', 'Message,Actor\nhello,ann\n')])).stdout).toMatch(/the log "default"/);
  const path = file('Door Log.csv', 'When,Door,Badge\n2024-03-13 08:00,front,007\n');
  const { stdout, stderr } = await run([path]);
  expect(stdout).toBe('Imported 1 event into the new log "door-log".\n');
  expect(stderr).toMatch(/"default" has no field for "Door", "Badge"/);
  expect(await count('door-log', 'badge="007" front')).toBe(1);
  expect((await run([path])).stdout).toMatch(/^Already imported/);
});

test('a folder, a file and standard input are merged in time order', async () => {
  const folder = tempFolder();
  mkdirSync(join(folder, 'inner'));
  file('inner/a.gz', gzipSync('[{"time":"2024-01-03T00:00:00Z","actor":"third"}]'), folder);
  file('.DS_Store', '\0\0\0\x01Bud1', folder);
  const table = file('b.csv', 'time;actor\n2024-01-01T00:00:00Z;first\n');
  const { stderr } = await run([folder, table, '-', '--log', 'mixed'], '{"ts":1704153600,"actor":"second"}');
  expect(stderr).toMatch(/\.DS_Store: Skipped/);
  expect((await eventsIn('mixed')).map(({ actor }) => actor)).toEqual(['first', 'second', 'third']);
});

test('a fault in the last line stops everything, and its text cannot drive the terminal', async () => {
  const path = file('bad.csv', `time,actor\n${'2024-01-01T00:00:00Z,ann\n'.repeat(3000)}\x1b[2J,bob\n`);
  const { code, stderr } = await run([path, '--log', 'bad']);
  expect(code).toBe(1);
  expect(stderr).toContain(`${path}, line 3002, "time": "\\u001b[2J" is not a time`);
  expect(await hasLog('bad')).toBe(false);
});

test('--dry-run shows the mapping and the first events, and writes nothing', async () => {
  const text = 'Date,User,Tries\n2024-03-13T08:00:00Z,ann,2\n';
  const { stdout, stderr } = await run(['-', '--log', 'dry', '--map', 'actor=User', '--dry-run'], text);
  expect(stdout).toMatch(/timestamp +DATETIME +Date\nactor +STRING +User\ntries +INTEGER +Tries\n/);
  expect(stdout).toContain('"actor":"ann","tries":2}');
  expect(stderr).toBe('Would import 1 event into the new log "dry". Nothing was written.\n');
  expect(await hasLog('dry')).toBe(false);
});

test('an existing log refuses unknown columns by name, until it is told to add them', async () => {
  await makeLog('strict');
  const text = 'message,Actr,Door\nopened,ann,front\n';
  const { code, stderr } = await run(['-', '--log', 'strict'], text);
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /no field for "Actr", "Door"[^]*--add-fields[^]*--map actor="Actr"[^]*--ignore[^]*--log/,
  );
  await run(['-', '--log', 'strict', '--map', 'actor=Actr', '--add-fields'], text);
  expect(await eventsIn('strict')).toMatchObject([{ message: 'opened', actor: 'ann', door: 'front' }]);
});

test("history older than the log's newest event is appended, and the log then goes by timestamp", async () => {
  await makeLog('busy');
  await append('busy');
  const { code, stderr } = await run(['-', '--log', 'busy'], 'time,message\n2020-01-01T00:00:00Z,old\n');
  expect([code, await count('busy')]).toEqual([0, 2]);
  const inWindow = async () =>
    (await runCli(['search', '', '--log', 'busy', '--end', '2020-01-01', '--json'], { env: gateway.env }))
      .stdout;
  expect(await inWindow()).toContain('"old"');
  const undo = /^1 event is late.* auditql (update-log .*)$/m.exec(stderr)![1]!;
  expect((await runCli(undo.split(' '), { env: gateway.env })).code).toBe(0);
  expect(await inWindow()).toBe('');
  expect(await count('busy', 'timestamp=2020-01-01 received_at>2021-01-01')).toBe(1);
});

test('--year, --columns, --format lines and --keep-duplicates reach the readers', async () => {
  const log = ['-', '--log', 'flags'];
  await run([...log, '--year', '2021'], 'Mar 14 09:30:00 web1 sshd[1]: opened\n');
  await run([...log, '--columns', 'actor,action'], 'ann,login\n');
  await run([file('twice.txt', 'a, b\n'), ...log, '--format', 'lines', '--keep-duplicates'], 'a, b\n');
  expect(await eventsIn('flags')).toMatchObject([
    { message: 'opened', timestamp: '2021-03-14T09:30:00.000000Z' },
    { actor: 'ann', action: 'login' },
    { message: 'a, b' },
    { message: 'a, b' },
  ]);
});

test('a file that has grown adds only its new events, even in the same second', async () => {
  const line = '{"time":"2024-01-01T00:00:00Z","actor":"ann"}\n';
  await run(['-', '--log', 'grown'], line.repeat(2));
  const { stdout } = await run(['-', '--log', 'grown'], line.repeat(3));
  expect(stdout).toBe('Imported 1 event into the log "grown". It already had the other 2.\n');
});

test("a restricted writer's input is checked against the restriction before any of it is sent", async () => {
  await makeLog('tenants');
  const { createApiKey } = await gateway.data(
    'mutation { createApiKey(input: { name: "w", scopes: [WRITE], restriction: { tenantId: "a" } }) { secret } }',
  );
  const env = { AUDITQL_TOKEN: createApiKey.secret };
  const refused = await run(['-', '--log', 'tenants'], 'message,tenant_id\nx,a\ny,b\n', env);
  expect(refused.stderr).toMatch(/line 3: It lies outside/);
  expect((await run(['-', '--log', 'tenants'], 'message,tenant_id\nx,a\n', env)).code).toBe(0);
  expect(await count('tenants')).toBe(1);
});

test.each([
  [['missing.csv'], 1, /missing.csv: There is no such file/],
  [['-'], 1, /no records in standard input/],
  [['-', '--map', 'User=actor'], 2, /The field comes first/],
  [['-', '--timezone', 'Mars/Olympus'], 2, /Europe\/Berlin/],
])('import %j fails with a reason', async (args, code, message) => {
  expect(await run(args)).toMatchObject({ code, stdout: '', stderr: expect.stringMatching(message) });
});

test('a connection that was closed while the input was sorted does not stop the import', async () => {
  let closed = 0;
  const relay = await startRelay(gateway.url, async ({ body, res }) => {
    if (!body.includes('createLog') || closed++ > 0) return false;
    return res.destroy().destroyed;
  });
  const { code } = await run(['-', '--log', 'idle'], 'actor\nann\n', { AUDITQL_URL: relay.url });
  relay.close();
  expect([code, closed, await count('idle')]).toEqual([0, 2, 1]);
});

describe('an import from standard input that is killed before it hears that a batch was stored', () => {
  const TOTAL = 4500;
  const records = (timed: boolean) =>
    Array.from({ length: TOTAL }, (_, i) => ({
      message: `m${i % 1500}`,
      ...(timed && { time: 1.7e9 + (i % 3) }),
    }));

  async function interrupt(args: string[], stdin: string) {
    const relay = await startRelay(gateway.url, async ({ body, forward }) => {
      if (!body.includes('importEvents')) return false;
      await (await forward()).text();
      return cli.child.kill('SIGKILL');
    });
    const cli = await spawnCli(['import', ...args], { env: { ...gateway.env, AUDITQL_URL: relay.url } });
    cli.child.stdin.end(stdin);
    expect(await cli.exited).toBeNull();
    relay.close();
  }

  test.each([
    { log: 'own-times', timed: true, meanwhile: false, flags: [] },
    { log: 'overtaken', timed: true, meanwhile: true, flags: ['--receive-now'] },
    { log: 'no-times', timed: false, meanwhile: true, flags: [] },
  ])(
    'is finished, after its keys are forgotten, with no duplicates ($log)',
    async ({ log, timed, meanwhile, flags }) => {
      const input = ndjson(records(timed));
      await interrupt(['-', '--log', log], input);
      expect(await count(log)).toBe(2000);
      const { originOf } = await gateway.data(
        `{ originOf(log: "${log}", position: 1999) { file { name size } } }`,
      );
      expect(originOf.file).toEqual({ name: 'standard input', size: input.length });
      await forgetKeys();
      if (meanwhile) await append(log);

      const { stdout } = await run(['-', '--log', log, ...flags], input);
      expect(stdout).toBe(`Imported 2,500 events into the log "${log}". It already had the other 2,000.\n`);
      await forgetKeys();
      expect((await run(['-', '--log', log, ...flags], input)).stdout).toMatch(/^Already imported/);
      const messages = (await eventsIn(log))
        .map(({ message }) => message)
        .filter((message) => message !== 'live');
      expect(messages.sort()).toEqual(
        records(timed)
          .map(({ message }) => message)
          .sort(),
      );
    },
  );

  test('has no duplicates even if that batch lands only after the next run has looked at the log', async () => {
    const input = ndjson(records(true));
    let late: (() => Promise<Response>) | undefined;
    let landed = false;
    const relay = await startRelay(gateway.url, async ({ body, forward }) => {
      if (!body.includes('importEvents') || landed) return false;
      if (!late) return ((late = forward), cli.child.kill('SIGKILL'));
      landed = (await late()).ok;
      return false;
    });
    const env = { ...gateway.env, AUDITQL_URL: relay.url };
    const cli = await spawnCli(['import', '-', '--log', 'late'], { env });
    cli.child.stdin.end(input);
    await cli.exited;
    const { code } = await run(['-', '--log', 'late'], input, env);
    relay.close();
    expect([code, landed, await count('late')]).toEqual([0, true, TOTAL]);
  });
});
