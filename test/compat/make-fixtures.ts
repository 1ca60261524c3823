// Has a release write the fixtures that release.test.ts opens. Run it once for each release, and never again:
//
//   DATABASE_URL=<an empty database> npx tsx test/compat/make-fixtures.ts <a built checkout of the release>
//
// It needs pg_dump, and is written for the last release. Every key that it leaves behind is a throwaway.
import { execFile, execFileSync } from 'node:child_process';
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { decodeJwt } from 'jose';
import { sqlAt } from '../support/database.js';
import { range } from '../support/events.js';
import { exportsOf, flagsOf, metricsOf, settingsOf } from './surface.js';

const release = resolve(process.argv[2]!);
const load = (path: string) => import(join(release, 'dist', path));
const { version } = JSON.parse(readFileSync(join(release, 'package.json'), 'utf8'));
const folder = join(import.meta.dirname, version);
const dataDir = join(folder, 'throwaway-data-folder');
const databaseUrl = process.env.DATABASE_URL!;
const adminKey = 'throwaway-admin-key-of-a-test';
const save = (name: string, data: string | Buffer) => writeFileSync(join(folder, name), data);
const json = (value: unknown) => `${JSON.stringify(value, null, 1)}\n`;

mkdirSync(folder);
mkdirSync(dataDir);
writeFileSync(join(dataDir, 'admin-key'), `${adminKey}\n`);
const server = await (
  await load('server/server.js')
).openServer({
  port: 0,
  dataDir,
  logLevel: 'error',
  // Only here does the stored forwarders' host have an address, so a test that opens them reaches nobody.
  forwardAllow: ['127.0.0.1'],
  tuning: { forwarding: { roundMs: 100, resolve: async () => ['127.0.0.1'] } },
});
const main = join(release, 'dist', 'cli', 'main.js');
const run = (...args: string[]) =>
  promisify(execFile)(process.execPath, [main, ...args], {
    env: { ...process.env, AUDITQL_URL: server.url, AUDITQL_TOKEN: adminKey },
  });
async function until(statement: string) {
  while ((await sqlAt(databaseUrl, statement)).length === 0) await sleep(200);
}
const { createClient, createSigner } = await load('client/index.js');
const ask = (query: string, variables = {}, token = adminKey) =>
  createClient({ url: server.url, token }).request(query, variables);
const admin = createClient({ url: server.url, token: adminKey });
const mutate = async (field: string) => (await ask(`mutation { made: ${field} }`)).made;

// Enough events that the text index and the columns, at their default sizes, cover the awkward ones.
await admin.log([
  { message: 'tab\t line\r\n back\\slash \\N 🦖', old: '', timestamp: '0001-01-01T00:00:00.000001Z' },
  { message: 'escapes', new: String.raw`{"name":"Zo\u00eb","path":"C:\\Users\/kim","say":"a \"b\""}` },
  { message: 'nested', new: '{ "user": { "roles": ["Admin", "dev"], "age": 41 } }', tenant_id: 'acme' },
  { message: 'not JSON', new: '{"name": unquoted}', tenant_id: 'globex' },
]);
const writer = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
await admin.log({ message: 'signed by its writer', actor: 'kim' }, { signer: createSigner(writer) });
const early = (await ask('{ log { checkpoint { note } } }')).log.checkpoint.note;
for (const from of range(0, 11)) {
  const event = (n: number) => ({ message: `event ${n}.`, tenant_id: n % 3 ? 'acme' : 'globex' });
  await admin.log(range(from * 100, from * 100 + 100).map(event));
}

await mutate('createLog(input: { name: "pangea", hashing: PANGEA }) { id }');
const awkward = ['plain', 'a & b <c>', 'é \u2028 🦖'].map((message) => ({ message, actor: 'kim' }));
await admin.log(awkward, { log: 'pangea' });

const typed = '{ name: "message", type: STRING }, { name: "raw", type: NON_INDEXED_STRING }';
await mutate(
  `createLog(input: { name: "typed", fields: [${typed}, { name: "count", type: INTEGER }] }) { id }`,
);
const record = (n: number) => ({ message: `record ${n}.`, count: n, raw: `{"request":{"bucket":"b-${n}"}}` });
await admin.log(range(0, 520).map(record), { log: 'typed' });
await mutate('addFields(log: "typed", fields: [{ name: "ok", type: BOOLEAN }]) { id }');
await admin.log({ message: 'with a later field', ok: false, count: 2 ** 53 - 1 }, { log: 'typed' });

// The retention is so long that only the back-dated events expire in this software's life.
await mutate('createLog(input: { name: "expiring" }) { id }');
const old = range(1, 4).map((day) => `{ message: "old", receivedAt: "1971-01-0${day}T00:00:00Z" }`);
await mutate(`logEvents(log: "expiring", events: [${old}, { message: "kept" }]) { count }`);
await mutate('setRetention(log: "expiring", days: 18000) { horizon { position } }');

const saved = await mutate(
  'saveQuery(input: { name: "kept", query: "message:nested", shared: true }) { id }',
);
const { secret: apiKey } = await mutate(
  'createApiKey(input: { name: "globex", scopes: [READ], restriction: { tenantId: ["globex"] } }) { secret }',
);
const revoked = await mutate(
  'createApiKey(input: { name: "gone", scopes: [READ] }) { secret apiKey { id } }',
);
await mutate(`revokeApiKey(id: "${revoked.apiKey.id}") { id }`);

// What was erased, held, deleted, imported and enqueued.
await mutate('createLog(input: { name: "erased" }) { id }');
const people = ['kim', 'dennis', 'dennis', 'kim'].map((actor) => ({ message: 'signed in', actor }));
await admin.log(people, { log: 'erased' });
await mutate('eraseEvents(input: { log: "erased", query: "actor=dennis", reason: "Asked" }) { count }');
await mutate('placeHold(log: "erased", reason: "Case 7") { id }');

await mutate('createLog(input: { name: "reused" }) { id }');
const keyOfReused = async (name: string) =>
  (await mutate(`createApiKey(input: { name: "${name}", scopes: [READ], logs: ["reused"] }) { secret }`))
    .secret;
const keyOfDeletedLog = await keyOfReused('of the deleted log');
await mutate('deleteLog(log: "reused", confirm: "reused") { name }');
const keyOfNewLog = await keyOfReused('of the new log');
await mutate('createLog(input: { name: "reused" }) { id }');
await admin.log({ message: 'in the second log of this name' }, { log: 'reused' });

copyFileSync(join(import.meta.dirname, '../cases/import/keycloak.json'), join(folder, 'imported.json'));
await run('import', join(folder, 'imported.json'), '--log', 'imported');

const enqueue = (log: string, message: string) =>
  sqlAt(databaseUrl, 'SELECT auditql.enqueue($1, $2)', [log, { message }]);
await enqueue('missing', 'a dead letter');
await until('SELECT FROM auditql.dead_letters');

// One forwarder is up to date and has passed over an event. The other is paused, with events to send.
const receiver = createServer(async (request, response) =>
  response.writeHead((await text(request)).includes('refused') ? 400 : 200).end(),
).listen(0, '127.0.0.1');
await once(receiver, 'listening');
const url = `http://receiver.test:${(receiver.address() as AddressInfo).port}/`;
await mutate('createLog(input: { name: "forwarded" }) { id }');
const forward = (name: string) =>
  mutate(`createForwarder(input: { name: "${name}", log: "forwarded", kind: WEBHOOK, url: "${url}",
    restriction: { tenantId: ["acme"] } }) { secret forwarder { id } }`);
const forwarders = { active: await forward('active'), paused: await forward('paused') };
await mutate(`pauseForwarder(id: "${forwarders.paused.forwarder.id}") { id }`);
const sent = ['first', 'refused', 'last'].map((message) => ({ message, tenant_id: 'acme' }));
await admin.log([{ message: 'of another tenant', tenant_id: 'globex' }, ...sent], { log: 'forwarded' });
await until('SELECT FROM auditql.forwarders WHERE position = 4');
receiver.close().closeAllConnections();

// Auditors keep the key that they were first given. The forwarders' secrets are sealed under it too.
const { verifierKey } = (await ask('{ log { verifierKey } }')).log;
await run('rotate-key', '--data-dir', dataDir);

// The API mints only short tokens, so the release's own signer gives the same claims a far expiry.
const minted = await mutate(
  'createToken(input: { subject: "kim", logs: ["default"], restriction: { tenantId: ["acme"] } }) { token }',
);
const { sub: subject, key, scopes, logs, restriction } = decodeJwt(minted.token);
const token = await server.auth.tokens.sign({ subject, scopes, logs, restriction }, key, Date.UTC(2100, 0));

// The indexes are built in the background.
await until(`SELECT FROM auditql.column_segments columns, auditql.segments one, auditql.segments other
  WHERE columns.ready AND one.ready AND other.ready AND one.log_id <> other.log_id`);

const { search: page } = await ask(
  '{ search(query: "event", first: 2, start: "2000-01-01") { pageInfo { endCursor } nodes { id } } }',
);
const { log: tailed } = await ask('{ log(name: "pangea") { tailCursor } }');
await admin.log({ message: 'after the tail cursor' }, { log: 'pangea' });

const EVENT = 'id position receivedAt fields envelope hash imported signature publicKey';
const LOG = 'id name hashing retentionDays verifierKey fields { name type required } checkpoint { note }';
const KEPT = 'held holds { id reason placedAt } erasures { number count reason note positions }';
const STATUS = 'delivered refused missedPositions refusals { position count reason }';
const found = (args: string, more = '') =>
  `{ search(${args}, first: 5) { totalCount nodes { position } ${more} } }`;
const questions: [query: string, token?: string][] = [
  ...['default', 'pangea', 'typed', 'expiring', 'erased', 'reused', 'imported'].flatMap((log): [string][] => [
    [`{ log(name: "${log}") { ${LOG} horizon { position note range } ${KEPT} } }`],
    [
      `{ search(log: "${log}", first: 5, order: OLDEST_FIRST) { totalCount edges { node { ${EVENT} } proof { hashes } } } }`,
    ],
  ]),
  [found('query: "message:\\"event 77.\\""')],
  [found('query: "unquoted"')],
  [found('query: "-tenant_id=acme"')],
  [found('query: ""', 'facet(field: "tenant_id") { value count }')],
  [found('log: "typed", query: "count>518"')],
  [found('log: "typed", query: "ok=false"')],
  [found('log: "system", query: "action=log.create"')],
  [found(`query: "event", after: "${page.pageInfo.endCursor}"`)],
  [found(`savedQuery: "${saved.id}"`)],
  [`{ node(id: "${page.nodes[0].id}") { ... on Event { message } } }`],
  ['{ apiKeys(first: 2) { nodes { id name scopes restriction revokedAt } } }'],
  [`{ forwarders { nodes { id name kind url query restriction status { ${STATUS} } } } }`],
  [found('log: "reused"'), keyOfNewLog],
  [found('query: ""'), apiKey],
  [found('query: ""'), token],
  ['{ viewer { subject kind scopes logs restriction expiresAt } }', token],
];
const answers = [];
for (const [query, token] of questions) answers.push({ query, token, data: await ask(query, {}, token) });
save(
  'answers.json',
  json({
    verifierKey,
    revokedKey: revoked.secret,
    tailCursor: tailed.tailCursor,
    keyOfDeletedLog,
    forwarders,
    answers,
  }),
);
save('checkpoint.note', early);

const link = await mutate('createExport(input: { query: "-message:event", proofs: true }) { path }');
save('export.ndjson', await (await fetch(server.url + link.path)).text());

const { stdout: help } = await run('--help');
const commands = [
  ...help
    .split('Commands:')[1]!
    .split('\n\n')[0]!
    .matchAll(/^ {2}(?!help)([\w-]+)/gm),
];
const flags = await flagsOf(
  main,
  commands.map(([, name]) => name!),
);
const settings = settingsOf(await load('server/settings.js'));
save(
  'surface.json',
  json({ exports: exportsOf(release), flags, settings, metrics: await metricsOf(server) }),
);
copyFileSync(join(release, 'schema.graphql'), join(folder, 'schema.graphql'));
await server.close();

await enqueue('forwarded', 'still in the outbox');
await run('backup', join(folder, 'backup'), '--data-dir', dataDir);
const options = ['--schema=auditql', '--no-owner', '--rows-per-insert=1000', databaseUrl];
const dump = execFileSync('pg_dump', options, { encoding: 'utf8', maxBuffer: 2 ** 28 });
// These two commands are psql's own.
save('database.sql.gz', gzipSync(dump.replace(/^\\(un)?restrict .*$/gm, ''), { level: 9 }));
