import { parse } from 'csv-parse/sync';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { startRelay } from '../../import/relay.js';
import { runCli, startGateway, tempFolder, type TestGateway } from '../../support/index.js';

const FIELDS = Object.entries({
  actor: 'STRING',
  message: 'STRING',
  status: 'INTEGER',
  tenantid: 'STRING',
  constructor: 'BOOLEAN',
  created: 'DATETIME',
  time: 'STRING',
  raw: 'NON_INDEXED_STRING',
}).map(([name, type]) => ({ name, type }));

// prettier-ignore
const EVENTS = [
  { actor: '=1+1', message: 'say "hi",\r\nthen\n\x1b[2J\x9b😀', status: -(2 ** 53 - 1), tenantid: '007', constructor: true, created: '2001-02-03T04:05:06.000007Z', time: '2024-01-01T00:00:00Z', raw: '{"a":1}' },
  { actor: '', message: '12', status: 2 ** 31 + 1 },
  { actor: ' @SUM(A1)', message: 'a;=1+1' },
].map((fields, i) => ({ received_at: `2024-03-13T08:33:21.00000${i >> 1}Z`, ...fields }));

let gateway: TestGateway;
const cli = (args: string[], options: any = {}) =>
  runCli(args, { ...options, env: { ...gateway.env, ...options.env } });
const linesOf = (text: string) =>
  text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));

beforeAll(async () => {
  gateway = await startGateway();
  await gateway.data(
    'mutation ($f: [FieldInput!]) { createLog(input: { name: "odd", fields: $f }) { id } }',
    {
      f: FIELDS,
    },
  );
  await gateway.data('mutation ($e: [EventInput!]!) { logEvents(log: "odd", events: $e) { count } }', {
    e: EVENTS.map(({ received_at, ...fields }) => ({ receivedAt: received_at, fields })),
  });
});
afterAll(() => gateway.close());

test('NDJSON is unaltered, and a query may begin with a minus', async () => {
  const { code, stdout, stderr } = await cli(['export', '-message="12"', '--log', 'odd']);
  expect([code, linesOf(stdout), stderr]).toEqual([0, [EVENTS[0], EVENTS[2]], '']);
});

test('CSV is marked as UTF-8, keeps quotes and line breaks, and has no cell that runs as a formula', async () => {
  const file = join(tempFolder(), 'odd.csv');
  expect((await cli(['export', '', '--log', 'odd', '--output', file])).stderr).toMatch(/^Exported 3 events/);
  const text = readFileSync(file, 'utf8');
  expect(text.startsWith('\ufeffreceived_at,actor,message,status,')).toBe(true);
  expect(parse(text, { bom: true, columns: true })).toMatchObject([
    { actor: "'=1+1", message: EVENTS[0]!.message, status: '-9007199254740991', tenantid: '007' },
    { actor: '', status: '2147483649', constructor: '' },
    { actor: "' @SUM(A1)", message: "a;'=1+1" },
  ]);
});

test('an export with proofs verifies offline, and imports back to the same fields and times', async () => {
  const { stdout } = await cli(['export', '', '--log', 'odd', '--proofs']);
  const key = (await gateway.data('{ log(name: "odd") { verifierKey } }')).log.verifierKey;
  const verify = (stdin: string) => runCli(['verify', '-', '--key', key], { stdin });
  expect((await verify(stdout)).code).toBe(0);
  expect((await verify(stdout.replace('"007"', '"008"'))).code).toBe(1);

  expect((await cli(['import', '-', '--log', 'copy'], { stdin: stdout })).stderr).toMatch(
    /^The proofs were left out.*\n$/,
  );
  expect(linesOf((await cli(['export', '', '--log', 'copy'])).stdout)).toEqual(EVENTS);
  const { log } = await gateway.data('{ log(name: "copy") { fields { name type } } }');
  const searchable = FIELDS.map((field) => (field.name === 'raw' ? { ...field, type: 'STRING' } : field));
  expect(log.fields).toEqual(expect.arrayContaining(searchable));
});

test('a terminal is shown escapes, never sent them, and gets progress bars', async () => {
  const pretend =
    'for (const s of [process.stdout, process.stderr]) Object.assign(s, { isTTY: true, hasColors: () => false })';
  const nodeArgs = ['--import', `data:text/javascript,${pretend}`];
  const { stdout, stderr } = await cli(['export', '', '--log', 'odd', '--format', 'csv'], { nodeArgs });
  expect(stdout).toContain('\\x1b[2J\\x9b😀');
  expect(stdout.replaceAll('\n', '')).not.toMatch(/\p{Cc}/u);
  expect(stderr).toBe('Exported 3 events.\n');
  const imported = await cli(['import', '-', '--log', 'bar'], { nodeArgs, stdin: 'actor\nann\n' });
  expect(imported.stderr).toMatch(/Reading[^]*Importing +░+ 0% +0 of 1 events/);
});

test('a bad query is an error with nothing written', async () => {
  const { code, stdout, stderr } = await cli(['export', 'actr:x', '--log', 'odd', '--format', 'csv']);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/Did you mean "actor"/);
});

test.each([
  ['breaks', 'ndjson'],
  ['is passed on in part by a proxy, as if whole', 'csv'],
])('a download that %s fails, leaves no file, and marks what it wrote', async (how, format) => {
  const relay = await startRelay(gateway.url, async ({ path, res, forward }) => {
    if (!path.startsWith('/export/')) return false;
    const answer = await forward();
    const part = (await answer.text()).replace(/[^\n]*\n$/, '');
    res.writeHead(200, { 'auditql-event-count': answer.headers.get('auditql-event-count')! });
    if (how === 'breaks') res.write(part, () => res.destroy());
    else res.end(part);
    return true;
  });
  const [args, env, folder] = [
    ['export', '', '--log', 'odd', '--format', format],
    { AUDITQL_URL: relay.url },
    tempFolder(),
  ];
  const piped = await cli(args, { env });
  const saved = await cli([...args, '--output', join(folder, 'out')], { env });
  relay.close();
  expect([piped.code, saved.code, readdirSync(folder)]).toEqual([1, 1, []]);
  expect(piped.stderr).toMatch(/cut short after \d events? of 3/);
  expect(piped.stdout).toMatch(/\nEXPORT INCOMPLETE.*\n$/);
});
