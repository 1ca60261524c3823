import {
  cpSync,
  existsSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { backUp, restore } from '../../src/server/backup.js';
import { forThisTest, postmasterOf } from '../faults/support.js';
import { APPEND, append, makeLog, positions, range } from '../support/events.js';
import {
  freshDatabase,
  runCli,
  sqlAt,
  startGateway,
  tempFolder,
  type TestGateway,
} from '../support/index.js';

const tuning = { partitionSize: 64, index: { block: 4, sizes: [32], largestBuilt: 32 }, indexMs: 20 };
const AWKWARD = {
  message: 'tab\t line\r\n back\\slash \\N \\. 🦖',
  old: '',
  timestamp: '0001-01-01T00:00:00.000001Z',
};
const EVERYTHING = `query ($log: String) {
  search(log: $log, first: 200, order: OLDEST_FIRST) { nodes { id receivedAt fields hash } }
}`;

let source: TestGateway;
let folder: string;
let custom: string;
let apiKey: string;
let trust: string[];

const placeOf = ({ dataDir, databaseUrl }: { dataDir: string; databaseUrl: string }) => ({
  dataDir,
  databaseUrl,
});

async function emptyPlace() {
  const { url, drop } = await freshDatabase();
  onTestFinished(drop);
  return { databaseUrl: url, dataDir: tempFolder() };
}

beforeAll(async () => {
  source = await startGateway({ tuning });
  await append(source, 'default', [AWKWARD, ...range(1, 200).map((n) => ({ message: `event ${n}.` }))]);
  custom = await makeLog(source, { count: 'INTEGER' });
  await source.data(APPEND, { log: custom, events: [{ fields: { count: 2 ** 53 - 1 } }], key: 'once' });
  await source.data(
    `mutation { addFields(log: "${custom}", fields: [{ name: "ok", type: BOOLEAN }]) { id } }`,
  );
  await append(source, custom, [{ fields: { ok: false } }]);
  await source.data('mutation { saveQuery(input: { name: "kept", query: "event" }) { id } }');
  const made = await source.data(
    'mutation { createApiKey(input: { name: "app", scopes: [READ] }) { secret } }',
  );
  apiKey = made.createApiKey.secret;

  const { log } = await source.data('{ log { verifierKey checkpoint { note } } }');
  const note = join(tempFolder(), 'note');
  writeFileSync(note, log.checkpoint.note);
  trust = ['--key', log.verifierKey, '--checkpoint', note];

  folder = join(tempFolder(), 'backup');
  let writing = true;
  const writer = (async () => {
    while (writing) await append(source, 'default', [{ message: 'meanwhile' }]);
  })();
  await backUp(folder, placeOf(source)).finally(() => (writing = false));
  await writer;
});
afterAll(() => source.close());

async function expectWhole(copy: TestGateway) {
  expect(copy.adminKey).toBe(source.adminKey);
  for (const log of ['default', custom, 'system']) {
    expect(await copy.data(EVERYTHING, { log })).toEqual(await source.data(EVERYTHING, { log }));
  }
  await append(
    copy,
    'default',
    range(0, 100).map(() => ({ message: 'after' })),
  );
  expect(await runCli(['verify', ...trust], { env: copy.env })).toMatchObject({ code: 0, stderr: '' });
}

describe('a backup made while events were arriving', () => {
  it('is closed to other users', () => {
    const modes = readdirSync(folder).map((name) => statSync(join(folder, name)).mode & 0o777);
    expect(new Set(modes)).toEqual(new Set([0o600]));
    expect(statSync(folder).mode & 0o777).toBe(0o700);
  });

  it('restores every event, key and saved query, and verifies against a checkpoint saved before', async () => {
    const place = await emptyPlace();
    await restore(folder, place);
    const copy = await forThisTest(startGateway({ ...place, tuning }));
    await expectWhole(copy);

    expect(await copy.data('{ savedQueries { nodes { name } } }')).toEqual({
      savedQueries: { nodes: [{ name: 'kept' }] },
    });
    await expect.poll(() => copy.sql('SELECT FROM auditql.segments WHERE ready')).not.toEqual([]);
    expect(await positions(copy, 'default', '"event 77."', apiKey)).toEqual([77]);
    const retried = await copy.data(APPEND, {
      log: custom,
      events: [{ fields: { count: 2 ** 53 - 1 } }],
      key: 'once',
    });
    expect(retried.logEvents.events).toMatchObject([{ position: 0 }]);
    await append(copy, await makeLog(copy), [{ message: 'in a new log' }]);
    await expect(copy.sql('DELETE FROM auditql.events_1')).rejects.toThrow('append-only');
  });

  it('moves into an embedded database by the command line, and out again, running or stopped', async () => {
    const dataDir = join(tempFolder(), 'data');
    const restored = await runCli(['restore', folder, '--data-dir', dataDir]);
    expect(restored).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(
        /^Restored \d+ events in 3 logs\. Forwarders are paused.*\nThis data folder is new, so it cannot know the keys/,
      ),
    });
    const embedded = await forThisTest(startGateway({ embedded: true, dataDir }));

    const [live, cold] = [tempFolder(), tempFolder()];
    expect(await runCli(['backup', live, '--data-dir', dataDir])).toMatchObject({ code: 0 });
    expect(await positions(embedded, custom)).toEqual([0, 1]);
    await embedded.stop();
    expect(await runCli(['backup', cold, '--data-dir', dataDir])).toMatchObject({ code: 0 });
    expect(postmasterOf(dataDir)).toBeUndefined();
    expect(readFileSync(join(cold, 'events_1.gz'))).toEqual(readFileSync(join(live, 'events_1.gz')));

    const place = await emptyPlace();
    await restore(cold, place);
    await expectWhole(await forThisTest(startGateway(place)));
  });
});

describe('restore', () => {
  it('refuses a database that holds logs', async () => {
    await expect(restore(folder, placeOf(source))).rejects.toThrow('The database already holds logs');
  });

  it('refuses to pair the database with another signing key', async () => {
    const place = await emptyPlace();
    writeFileSync(join(place.dataDir, 'signing-key.pem'), 'another');
    await expect(restore(folder, place)).rejects.toThrow('is another signing key');
  });

  const edit = (from: string, to: string) => (file: string) =>
    writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));

  it.each([
    [
      'is cut short',
      'events_1.gz',
      (file: string) => truncateSync(file, 2000),
      /Could not restore .*events_1.gz/,
    ],
    ['lacks a table', 'tiles.gz', rmSync, /Could not restore .*tiles.gz/],
    ['was never finished', 'manifest.json', rmSync, /never finished/],
    ['is of a newer format', 'manifest.json', edit('"format": 1', '"format": 2'), /newer version/],
    ['is of a newer database', 'manifest.json', edit('"0001_', '"9999_'), /newer version/],
  ])('changes nothing when the backup %s', async (_what, name, damage, message) => {
    const damaged = tempFolder();
    cpSync(folder, damaged, { recursive: true });
    damage(join(damaged, name));
    const place = await emptyPlace();

    await expect(restore(damaged, place)).rejects.toThrow(message);
    expect(await sqlAt(place.databaseUrl, `SELECT FROM pg_namespace WHERE nspname = 'auditql'`)).toEqual([]);
    expect(readdirSync(place.dataDir)).toEqual([]);
  });
});

describe('backup', () => {
  it('never writes over an earlier one', async () => {
    await expect(backUp(folder, placeOf(source))).rejects.toThrow('is not empty');
  });

  it('makes no new database when given the wrong data folder', async () => {
    const dataDir = join(tempFolder(), 'mistyped');
    const { code, stderr } = await runCli(['backup', tempFolder(), '--data-dir', dataDir]);

    expect({ code, stderr }).toEqual({ code: 1, stderr: expect.stringContaining(`There is no ${dataDir}`) });
    expect(existsSync(dataDir)).toBe(false);
  });

  it('says so when the database has none of our tables', async () => {
    const { databaseUrl } = await emptyPlace();
    await expect(backUp(tempFolder(), { databaseUrl, dataDir: source.dataDir })).rejects.toThrow(
      'holds no audit log',
    );
  });
});
