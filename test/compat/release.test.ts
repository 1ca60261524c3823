// Data stored by a release opens whole. Each folder here was written by that release, through make-fixtures.ts.
// Never edit one to pass a test.
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createClient, verifyWebhook } from '../../src/client/index.js';
import { restore } from '../../src/server/backup.js';
import { forwarding, webhook } from '../audit/forwarders/support.js';
import { forThisTest } from '../faults/support.js';
import { append, codeOf, makeLog } from '../support/events.js';
import {
  freshDatabase,
  runCli,
  sqlAt,
  startGateway,
  tempFolder,
  type TestGateway,
} from '../support/index.js';
import { all, follow } from '../support/tails.js';

const RELEASES = ['0.1.0', '0.2.0'].map((version) => {
  const fixture = (name: string) => join(import.meta.dirname, version, name);
  const text = (name: string) => readFileSync(fixture(name), 'utf8');
  return { version, fixture, text, ...JSON.parse(text('answers.json')) };
});

interface Place {
  databaseUrl: string;
  dataDir: string;
}

async function loadDatabase(fixture, { databaseUrl, dataDir }: Place) {
  await sqlAt(databaseUrl, gunzipSync(readFileSync(fixture('database.sql.gz'))).toString());
  cpSync(fixture('throwaway-data-folder'), dataDir, { recursive: true });
}

async function newPlace() {
  const { url, drop } = await freshDatabase();
  return { place: { databaseUrl: url, dataDir: tempFolder() }, close: drop };
}

const isCitus = async (url: string) =>
  (await sqlAt(url, `SELECT FROM pg_extension WHERE extname = 'citus'`)).length > 0;

/** 0.1.0 was asked for proofs on its events. They are on the edges now, and must be the same. */
function withProofsOnEdges({ query, data }) {
  const moved = query.replace(/nodes \{ (.*) (proof \{ hashes \}) \}/, 'edges { node { $1 } $2 }');
  if (moved === query) return { query, data };
  const { nodes, ...search } = data.search;
  const edges = nodes.map(({ proof, ...node }) => ({ node, proof }));
  return { query: moved, data: { search: { ...search, edges } } };
}

describe.each(
  RELEASES.flatMap((release) => ['database', 'backup'].map((source) => ({ source, ...release }))),
)('the $source of $version', ({ source, version, fixture, ...stored }) => {
  const { verifierKey, revokedKey, tailCursor, answers } = stored;
  let gateway: TestGateway;
  let drop: () => Promise<void>;

  beforeAll(async () => {
    const { place, close } = await newPlace();
    drop = close;
    // A single server's tables reach Citus only through a backup.
    if (source === 'backup' || (await isCitus(place.databaseUrl))) await restore(fixture('backup'), place);
    else await loadDatabase(fixture, place);
    // A token outlasts the key that signed it by a day at most, so the release's change of key is dated today.
    if (version !== '0.1.0') await sqlAt(place.databaseUrl, 'UPDATE auditql.signing_keys SET since = now()');
    await sqlAt(
      place.databaseUrl,
      `INSERT INTO auditql.saved_queries (id, owner, name, query, restriction, shared, log_id)
       SELECT gen_random_uuid(), owner, 'words', 'actor~kim OR new.user[Admin]', restriction, true, log_id FROM auditql.saved_queries`,
    );
    gateway = await startGateway({ ...place, ...forwarding() });
  });
  afterAll(() => gateway?.close().finally(drop));

  it('gives the answers that the release gave, to its keys, tokens, ids and cursors', async () => {
    expect(gateway.adminKey).toBe('throwaway-admin-key-of-a-test');
    for (const { token, ...answer } of answers) {
      const { query, data } = withProofsOnEdges(answer);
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
      WHERE ready AND log_version >= CASE name WHEN 'typed' THEN version ELSE 1 END AND start = 0 ORDER BY name`;
    await expect.poll(() => gateway.sql(INDEXED)).toEqual([{ name: 'default' }, { name: 'typed' }]);
    await expectFound();
  });

  it('quotes the words of a saved query that have become syntax, and has only imported logs go by timestamp', async () => {
    const { savedQueries, logs } = await gateway.data(
      '{ savedQueries { nodes { query } } logs { name timeField } }',
    );
    expect(savedQueries.nodes).toContainEqual({ query: '"actor~kim" OR "new.user[Admin]"' });
    expect(logs.filter(({ timeField }) => timeField === 'timestamp').map(({ name }) => name)).toEqual(
      version === '0.1.0' ? [] : ['imported'],
    );
  });

  it("gains tenants' trails, masking for all but imported logs, and the makers of its keys", async () => {
    const client = createClient({ url: gateway.url, token: gateway.adminKey });
    const tenants = await all(client.admin.tenants());
    expect(tenants.map(({ name }) => name)).toEqual(['acme', 'globex']);
    for (const { name: tenant, count } of tenants) {
      const { note } = await client.trailCheckpoint({ tenant, key: verifierKey });
      expect((await client.verifyLog({ key: verifierKey, checkpoint: note })).trail!.events).toBe(count);
    }
    const { logs, apiKeys } = await gateway.data(
      '{ logs { name redact { cards } } apiKeys { nodes { createdBy } } }',
    );
    expect(logs.filter(({ redact }) => !redact).map(({ name }) => name)).toEqual(
      version === '0.1.0' ? [] : ['imported'],
    );
    expect(new Set(apiKeys.nodes.map(({ createdBy }) => createdBy))).toEqual(new Set(['admin']));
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

  describe.runIf(version !== '0.1.0')('with what was added after the first release', () => {
    const messagesIn = async (log: string) =>
      (await all(createClient({ url: gateway.url, token: gateway.adminKey }).search('', { log }))).map(
        (event) => event.fields.message,
      );

    it('keeps its erasure, which verifies, and its hold', async () => {
      expect(await runCli(['verify', '--log', 'erased'], { env: gateway.env })).toMatchObject({ code: 0 });
      const refused = await gateway.gql(
        'mutation { eraseEvents(input: { log: "erased", reason: "Asked", expectedCount: 2 }) { count } }',
      );
      expect(refused.errors![0]!.extensions).toMatchObject({ code: 'CONFLICT', reason: 'LOG_HELD' });
    });

    it("shuts a deleted log's key out of the next log of that name", async () => {
      expect(
        codeOf(await gateway.gql('{ search(log: "reused") { totalCount } }', {}, stored.keyOfDeletedLog)),
      ).toBe('NOT_FOUND');
    });

    it('keeps its dead letter, and appends what waited in the outbox', async () => {
      expect(await gateway.sql('SELECT log, event FROM auditql.dead_letters')).toEqual([
        { log: 'missing', event: { message: 'a dead letter' } },
      ]);
      await expect.poll(() => messagesIn('forwarded')).toContain('still in the outbox');
    });

    it('adds nothing when the file that the release imported is imported again', async () => {
      const before = await messagesIn('imported');
      expect(before).not.toEqual([]);
      const args = ['import', fixture('imported.json'), '--log', 'imported'];
      expect(await runCli(args, { env: gateway.env })).toMatchObject({ code: 0 });
      expect(await messagesIn('imported')).toEqual(before);
    });

    it('has forwarders that go on from where they were, with the secrets that they had', async () => {
      const client = createClient({ url: gateway.url, token: gateway.adminKey, log: 'forwarded' });
      const waiting = { active: [], paused: ['first', 'refused', 'last'] };
      const hooks = { active: await webhook(), paused: await webhook() };
      for (const [name, { url }] of Object.entries(hooks)) {
        const { id } = stored.forwarders[name].forwarder;
        await client.forwarders.update(id, { url });
        await client.forwarders.resume(id);
      }
      await client.log({ message: 'today', tenant_id: 'acme' });
      for (const [name, hook] of Object.entries(hooks)) {
        await expect.poll(hook.messages).toEqual([...waiting[name], 'today']);
        await verifyWebhook({ ...hook.requests[0]!, secret: stored.forwarders[name].secret });
      }
    });
  });
});

describe.each(RELEASES)('the files of $version', ({ fixture, text, verifierKey }) => {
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
