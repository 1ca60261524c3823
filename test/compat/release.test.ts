// The two promises: a release's data opens whole, and a program written against it keeps working.
// Everything under 0.1.0/ was written by that release, through make-fixtures.ts. Never edit it to pass a test.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { buildSchema, findBreakingChanges, findDangerousChanges } from 'graphql';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { restore } from '../../src/server/backup.js';
import * as settings from '../../src/server/settings.js';
import { forThisTest } from '../faults/support.js';
import { cliPath } from '../support/cli.js';
import { append, codeOf, makeLog } from '../support/events.js';
import { ROOT } from '../support/folders.js';
import {
  freshDatabase,
  runCli,
  sqlAt,
  startGateway,
  tempFolder,
  type TestGateway,
} from '../support/index.js';
import { all, follow } from '../support/tails.js';
import { exportsOf, flagsOf, metricsOf, settingsOf } from './surface.js';

const fixture = (name: string) => join(import.meta.dirname, '0.1.0', name);
const text = (name: string) => readFileSync(fixture(name), 'utf8');
const { verifierKey, revokedKey, tailCursor, answers } = JSON.parse(text('answers.json'));
const surface = JSON.parse(text('surface.json'));

interface Place {
  databaseUrl: string;
  dataDir: string;
}

async function loadDatabase({ databaseUrl, dataDir }: Place) {
  await sqlAt(databaseUrl, gunzipSync(readFileSync(fixture('database.sql.gz'))).toString());
  cpSync(fixture('throwaway-data-folder'), dataDir, { recursive: true });
}

async function newPlace() {
  const { url, drop } = await freshDatabase();
  return { place: { databaseUrl: url, dataDir: tempFolder() }, close: drop };
}

const isCitus = async (url: string) =>
  (await sqlAt(url, `SELECT FROM pg_extension WHERE extname = 'citus'`)).length > 0;

describe.each([
  ['database and data folder', loadDatabase],
  ['backup', (place: Place) => restore(fixture('backup'), place)],
])('the %s of 0.1.0', (_what, load) => {
  let gateway: TestGateway;
  let drop: () => Promise<void>;

  beforeAll(async () => {
    const { place, close } = await newPlace();
    drop = close;
    // A single server's tables reach Citus only through a backup.
    if (await isCitus(place.databaseUrl)) await restore(fixture('backup'), place);
    else await load(place);
    gateway = await startGateway(place);
  });
  afterAll(() => gateway?.close().finally(drop));

  it('gives the answers that the release gave, to its keys, tokens, ids and cursors', async () => {
    expect(gateway.adminKey).toBe('throwaway-admin-key-of-a-test');
    for (const { query, token, data } of answers) {
      expect(await gateway.gql(query, {}, token), query).toEqual({ data });
    }
    expect(codeOf(await gateway.gql('{ viewer { subject } }', {}, revokedKey))).toBe('UNAUTHENTICATED');
  });

  it('finds inside JSON and in any case, past the text index of the release and then with a new one', async () => {
    const found = async (log: string, query: string, ignoreCase = false) =>
      (
        await all(
          createClient({ url: gateway.url, token: gateway.adminKey }).search(query, { log, ignoreCase }),
        )
      ).map((event) => event.fields.message);
    async function expectFound() {
      for (const query of ['Zoë', String.raw`"C:\Users/kim"`, 'new.name=Zoë']) {
        expect(await found('default', query), query).toEqual(['escapes']);
      }
      expect(await found('default', 'new.user.roles=Admin new.user.age>40')).toEqual(['nested']);
      expect(await found('default', '"NOT json" OR ZOË', true)).toEqual(['not JSON', 'escapes']);
      expect(await found('typed', 'raw.request.bucket=b-77 OR "b-311\\""')).toEqual([
        'record 311.',
        'record 77.',
      ]);
    }
    await gateway.data('mutation { makeSearchable(log: "typed", field: "raw") { type } }');
    await expectFound();
    await gateway.restart();
    const INDEXED = `SELECT DISTINCT name FROM auditql.segments JOIN auditql.logs ON logs.id = log_id
      WHERE ready AND log_version = version AND start = 0 ORDER BY name`;
    await expect.poll(() => gateway.sql(INDEXED)).toEqual([{ name: 'default' }, { name: 'typed' }]);
    await expectFound();
  });

  it('resumes a tail from a cursor of the release', async () => {
    const client = createClient({ url: gateway.url, token: gateway.adminKey, log: 'pangea' });
    const tail = await follow(client, { after: tailCursor });
    await client.log({ message: 'today' });
    expect(await tail.through('today')).toEqual(['after the tail cursor', 'today']);
  });

  it('takes new events and logs, and verifies against a checkpoint of the release', async () => {
    await append(gateway, 'default', [{ message: 'today' }]);
    await append(gateway, await makeLog(gateway), [{ message: 'today' }]);
    const trust = ['--key', verifierKey, '--checkpoint', fixture('checkpoint.note')];
    for (const args of [trust, ['--log', 'expiring']]) {
      expect(await runCli(['verify', ...args], { env: gateway.env })).toMatchObject({ code: 0 });
    }
    const client = createClient({ url: gateway.url, token: gateway.adminKey });
    for (const log of ['pangea', 'typed', 'system']) {
      const events = await all(client.search('', { log, verify: true }));
      expect(new Set(events.map((event) => event.verification.membership))).toEqual(new Set(['pass']));
    }
    const [signed] = await all(client.search('actor=kim', { verify: true }));
    expect(signed!.verification.signature).toBe('pass');
  });

  it('has the metrics of the release', async () => {
    expect(await metricsOf(gateway.url)).toEqual(expect.arrayContaining(surface.metrics));
  });
});

describe('the files of 0.1.0', () => {
  it('hold an export that verifies with no server, unless it is changed', async () => {
    const verify = (stdin: string) => runCli(['verify', '-', '--key', verifierKey], { stdin });
    expect(await verify(text('export.ndjson'))).toMatchObject({ code: 0 });
    expect(await verify(text('export.ndjson').replaceAll('nested', 'nasted'))).toMatchObject({ code: 1 });
  });

  it('hold remembered checkpoints that still stop a fork from being signed', async () => {
    const { place } = await forThisTest(newPlace());
    cpSync(fixture('throwaway-data-folder'), place.dataDir, { recursive: true });
    const emptied = await forThisTest(startGateway({ ...place, logLevel: 'silent' }));
    expect(codeOf(await emptied.gql('{ log { checkpoint { note } } }'))).toBe('CONFLICT');
  });
});

describe('a program written against 0.1.0', () => {
  const missing = (before: string[], now: string[]) => before.filter((name) => !now.includes(name));

  it('finds its schema, with the same defaults', () => {
    const before = buildSchema(text('schema.graphql'));
    const now = buildSchema(readFileSync(join(ROOT, 'schema.graphql'), 'utf8'));
    const defaults = findDangerousChanges(before, now).filter(({ type }) => type.includes('DEFAULT_VALUE'));
    expect([...findBreakingChanges(before, now), ...defaults]).toEqual([]);
  });

  it('finds its exports, and the members of their types', () => {
    expect(missing(surface.exports, exportsOf(ROOT))).toEqual([]);
  });

  it('finds its commands and flags', async () => {
    const commands = new Set<string>(surface.flags.map((flag: string) => flag.split(' ')[0]));
    expect(missing(surface.flags, await flagsOf(await cliPath(), [...commands]))).toEqual([]);
  });

  it('finds its settings, with the same defaults', () => {
    expect(settingsOf(settings)).toMatchObject(surface.settings);
  });
});
