// Has a release write the fixtures that release.test.ts opens. Run it once for each release, and never again:
//
//   DATABASE_URL=<an empty database> npx tsx test/compat/make-fixtures.ts <a built checkout of the release>
//
// It needs pg_dump. Every key that it leaves behind is a throwaway, and guards nothing.
import { execFileSync } from 'node:child_process';
import { createPrivateKey, generateKeyPairSync } from 'node:crypto';
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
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
const server = await (await load('index.js')).startServer({ port: 0, dataDir, logLevel: 'error' });
const { createClient, createSigner } = await load('client/index.js');
const ask = (query: string, variables = {}, token = adminKey) =>
  createClient({ url: server.url, token }).request(query, variables);
const admin = createClient({ url: server.url, token: adminKey });
const mutate = async (field: string) => (await ask(`mutation { made: ${field} }`)).made;

// Enough events that the text index and the tallies, at their default sizes, cover the awkward ones.
await admin.log([
  { message: 'tab\t line\r\n back\\slash \\N 🦖', old: '', timestamp: '0001-01-01T00:00:00.000001Z' },
  { message: 'escapes', new: String.raw`{"name":"Zo\u00eb","path":"C:\\Users\/kim","say":"a \"b\""}` },
  { message: 'nested', new: '{ "user": { "roles": ["Admin", "dev"], "age": 41 } }', tenant_id: 'acme' },
  { message: 'not JSON', new: '{"name": unquoted}', tenant_id: 'globex' },
]);
const writer = generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' });
await admin.log({ message: 'signed by its writer', actor: 'kim' }, { signer: createSigner(writer) });
const early = (await ask('{ log { checkpoint { note } } }')).log.checkpoint.note;
for (const from of range(0, 41)) {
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

// The API mints only short tokens, so the release's own signer gives the same claims a far expiry.
const minted = await mutate(
  'createToken(input: { subject: "kim", logs: ["default"], restriction: { tenantId: ["acme"] } }) { token }',
);
const { sub: subject, key, scopes, logs, restriction } = decodeJwt(minted.token);
const token = await (
  await load('auth/tokens.js')
)
  .createTokens(createPrivateKey(readFileSync(join(dataDir, 'signing-key.pem'))))
  .sign({ subject, scopes, logs, restriction }, key, Date.UTC(2100, 0));

// A first facet stores its tallies, and the index is built in the background.
await ask('{ search { facet(field: "tenant_id") { count } } }');
const BUILT = `SELECT FROM auditql.tallies, auditql.segments large, auditql.segments small
  WHERE large.ready AND large.size = 4096 AND small.ready AND small.size = 512 AND small.log_id <> large.log_id`;
while ((await sqlAt(databaseUrl, BUILT)).length === 0) await sleep(200);

const { search: page } = await ask(
  '{ search(query: "event", first: 2, start: "2000-01-01") { pageInfo { endCursor } nodes { id } } }',
);
const { log: tailed } = await ask('{ log(name: "pangea") { tailCursor } }');
await admin.log({ message: 'after the tail cursor' }, { log: 'pangea' });

const EVENT = 'id position receivedAt fields envelope hash imported signature publicKey proof { hashes }';
const LOG = 'id name hashing retentionDays verifierKey fields { name type required } checkpoint { note }';
const found = (args: string, more = '') =>
  `{ search(${args}, first: 5) { totalCount nodes { position } ${more} } }`;
const questions: [query: string, token?: string][] = [
  ...['default', 'pangea', 'typed', 'expiring'].flatMap((log): [string][] => [
    [`{ log(name: "${log}") { ${LOG} horizon { position note range } } }`],
    [`{ search(log: "${log}", first: 5, order: OLDEST_FIRST) { totalCount nodes { ${EVENT} } } }`],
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
  ['{ apiKeys { nodes { id name scopes restriction revokedAt } } }'],
  [found('query: ""'), apiKey],
  [found('query: ""'), token],
  ['{ viewer { subject kind scopes logs restriction expiresAt } }', token],
];
const answers = [];
for (const [query, token] of questions) answers.push({ query, token, data: await ask(query, {}, token) });
const { verifierKey } = (await ask('{ log { verifierKey } }')).log;
save(
  'answers.json',
  json({ verifierKey, revokedKey: revoked.secret, tailCursor: tailed.tailCursor, answers }),
);
save('checkpoint.note', early);

const link = await mutate('createExport(input: { query: "-message:event", proofs: true }) { path }');
save('export.ndjson', await (await fetch(server.url + link.path)).text());

const main = join(release, 'dist', 'cli', 'main.js');
const help = execFileSync(process.execPath, [main, '--help'], { encoding: 'utf8' });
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
  json({ exports: exportsOf(release), flags, settings, metrics: await metricsOf(server.url) }),
);
copyFileSync(join(release, 'schema.graphql'), join(folder, 'schema.graphql'));
await server.close();

execFileSync(process.execPath, [main, 'backup', join(folder, 'backup'), '--data-dir', dataDir]);
const options = ['--schema=auditql', '--no-owner', '--rows-per-insert=1000', databaseUrl];
const dump = execFileSync('pg_dump', options, { encoding: 'utf8', maxBuffer: 2 ** 28 });
// These two commands are psql's own.
save('database.sql.gz', gzipSync(dump.replace(/^\\(un)?restrict .*$/gm, ''), { level: 9 }));
