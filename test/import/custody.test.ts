import { createHash } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { zoneNamed } from '../../src/import/time/zone.js';
import { runCli } from '../support/index.js';
import { useImporter } from './importer.js';
import { ndjson } from './load.js';

const { run, prepare, eventsIn, gateway } = useImporter();
const on = (...seconds: number[]) =>
  ndjson(seconds.map((n) => ({ time: 1.7e9 + n, actor: `a${n}`, action: 'x' })));
const described = (name: string, bytes: string | Buffer) => ({
  name,
  size: Buffer.byteLength(bytes),
  sha256: createHash('sha256').update(bytes).digest('hex'),
});
const recordsOf = async (log: string, action: string) =>
  (await eventsIn('system')).filter((event) => event.action === action && event.target === log);

async function filesAt(log: string, ...positions: number[]) {
  const fields = positions.map((n) => `at${n}: originOf(log: "${log}", position: ${n}) { file { name } }`);
  return Object.values<any>(await gateway().data(`{ ${fields.join(' ')} }`)).map(
    (origin) => origin?.file.name,
  );
}

test.each(['node', 'web'])(
  'an import is recorded with its files, flags, positions and counts (%s)',
  async (log) => {
    await run(log, on(0));
    const files = [gzipSync(on(0, 1, 3)), '', on(2, 4)];
    await run(log, files, { web: log === 'web', timezone: zoneNamed('Europe/Berlin'), ignore: ['raw'] });
    const record = (await recordsOf(log, 'log.import'))[1];
    expect(record).toMatchObject({
      actor: 'admin',
      message: `Imported 4 events from 3 files into the log ${log}`,
    });
    expect(JSON.parse(record.new)).toMatchObject({
      flags: { log, timezone: 'Europe/Berlin', ignore: ['raw'] },
      files: [
        { ...described('file1', files[0]!), stored: 2, skipped: 1, first: 1, last: 3 },
        { ...described('file2', ''), stored: 0, skipped: 0 },
        { ...described('file3', files[2]!), stored: 2, skipped: 0, first: 2, last: 4 },
      ],
    });
    expect(await filesAt(log, 1, 2, 3, 4, 5)).toEqual(['file1', 'file3', 'file1', 'file3', undefined]);
  },
);

test('the hash covers what follows the end of gzip data', async () => {
  const padded = Buffer.concat([gzipSync(on(0)), Buffer.alloc(300_000)]);
  await run('padded', padded);
  expect(JSON.parse((await recordsOf('padded', 'log.import'))[0].new).files).toMatchObject([
    described('file1', padded),
  ]);
});

test('an import that adds nothing is recorded, and one that is only prepared is not', async () => {
  await run('again', on(0));
  await run('again', on(0));
  (await prepare('again', on(1))).close();
  const counts = (await recordsOf('again', 'log.import')).map((record) => JSON.parse(record.new).files[0]);
  expect(counts).toMatchObject([
    { stored: 1, skipped: 0 },
    { stored: 0, skipped: 1 },
  ]);
});

test('events keep their files where erased ones are left out between them', async () => {
  await run('erased', on(1));
  await gateway().data(
    'mutation { eraseEvents(input: { log: "erased", query: "a1", reason: "r", expectedCount: 1 }) { count } }',
  );
  expect(await run('erased', [on(1, 3), on(2)])).toMatchObject({ count: 2, removed: 1 });
  expect(await filesAt('erased', 1, 2)).toEqual(['file2', 'file1']);
});

test("a log has none of the origins of a deleted one of its name, and the command shows an event's own", async () => {
  await run('reborn', on(0, 1));
  await gateway().data('mutation { deleteLog(log: "reborn", confirm: "reborn", expectedCount: 2) { name } }');
  await run('reborn', on(5));
  const origin = (position: string) =>
    runCli(['origin', position, '--log', 'reborn'], { env: gateway().env });
  expect(JSON.parse((await origin('0')).stdout)).toMatchObject({
    file: described('file1', on(5)),
    importedBy: 'admin',
  });
  expect(await origin('1')).toMatchObject({ code: 1, stderr: expect.stringMatching(/names no file/) });
});

test('a batch with a bad description of its file stores nothing', async () => {
  await run('refused', on(0));
  const send = (file: number, sha256: string) =>
    gateway().gql(
      `mutation ($fields: JSONObject!) { importEvents(log: "refused", id: "a", flags: {}, idempotencyKey: "k",
        files: { name: "f", size: 1, sha256: "${sha256}" }, events: { file: ${file}, fields: $fields }) { stored } }`,
      { fields: { actor: 'ann' } },
    );
  for (const { errors } of [await send(0, 'no'), await send(1, '0'.repeat(64))])
    expect(errors![0]!.extensions!.code).toBe('BAD_USER_INPUT');
  expect(await eventsIn('refused')).toHaveLength(1);
});

test.each([
  [
    'at,doneBy,what\n2025-01-01,a,b',
    /^No actor or action was found.* --map actor=doneBy --map action=what\./m,
  ],
  ['User Name,action\na,b', /^No actor was found.* --map actor="User Name"\./m],
  ['door,badge\nfront,b', /--map actor=KEY --map action=KEY/],
  ['actor,door\nann,front', /^(?![^]*--map a)/],
])('the hint for %j', async (text, hint) => {
  const { notices, close } = await prepare('hinted', text, { headerLine: 1 });
  close();
  expect(notices().join('\n')).toMatch(hint);
});
