import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import { build } from 'esbuild';
import { join } from 'node:path';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { ROOT } from '../support/folders.js';
import { cases, optionsOf, read } from './cases.js';
import { useImporter } from './importer.js';
import { load } from './load.js';

const { run, count, gateway } = useImporter();

describe.each(['node', 'web'])('on the %s platform', (platform) => {
  test.each(cases.map((one, i) => [one.about, one, `${platform}-${i}`]))('%s', async (_, one, log) => {
    let notices = '';
    for (const files of one.runs) {
      ({ notices } = await run(log, files.map(read), { ...optionsOf(one.flags), web: platform === 'web' }));
    }
    if (one.notice) expect(notices).toMatch(new RegExp(one.notice));
    expect(await count(log)).toBe(one.events);
    for (const [query, matches] of Object.entries(one.searches))
      expect(await count(log, query), query).toBe(matches);
  });
});

const files = new Map<string, object>(
  cases.flatMap(({ runs, flags }) => runs.flat().map((name: string) => [name, optionsOf(flags)])),
);

test.each([...files])('%s gives the same events however it is saved', async (name, options) => {
  const text = read(name)
    .replace(/^[\0\ufeff]+/, '')
    .replaceAll('\r\n', '\n');
  const rows = name.endsWith('.csv') ? parse(text, { relax_column_count: true }) : undefined;
  const spaced = rows
    ? rows.map((row) => stringify([row, row.map(() => '')])).join('\n')
    : text.replaceAll('\n', '\n\n');
  const saved = {
    'Windows line ends': text.replaceAll('\n', '\r\n'),
    'no last line end': text.replace(/\n$/, ''),
    'a byte-order mark': `\ufeff${text}`,
    'UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le'),
    'big-endian UTF-16': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'empty rows': `\n${spaced}\n`,
    gzip: gzipSync(text),
    ...Object.fromEntries(
      (rows ? [';', '\t', '|'] : []).map((delimiter) => [delimiter, stringify(rows!, { delimiter })]),
    ),
  };
  const eventsOf = async (content: string | Buffer) => {
    const { stored, receivedAt } = await load(content, { ...options, piece: 61 });
    // A line break inside a cell is data, and is kept as it was written.
    return JSON.stringify([stored, receivedAt]).replace(/\\+r(?=\\+n)/g, '');
  };
  const expected = await eventsOf(text);
  for (const [how, content] of Object.entries(saved)) expect(await eventsOf(content), how).toBe(expected);
});

test("the browser's entry reads gzip and UTF-16, and names damage", async () => {
  const packed = gzipSync(Buffer.from(`\ufeff${read('import/m365.csv')}`, 'utf16le'));
  expect((await run('packed', packed, { web: true })).count).toBe(3);
  await expect(run('packed', packed.subarray(0, -30), { web: true })).rejects.toThrow(/file1: The gzip data/);
});

test("the browser's entry works with none of Node's modules or globals, and with eval forbidden", async () => {
  const entryPoints = [join(ROOT, 'src/import/web/index.ts')];
  const { outputFiles } = await build({
    entryPoints,
    bundle: true,
    platform: 'browser',
    globalName: 'entry',
    write: false,
  });
  const page = { TextDecoder, TextEncoder, MessageChannel, crypto, setTimeout, clearTimeout };
  const entry = runInNewContext(`var self = globalThis; ${outputFiles[0]!.text}; entry`, page, {
    contextCodeGeneration: { strings: false },
  });
  const { url, adminKey: token } = gateway();
  const { preview, store } = await entry.prepareUpload(
    { client: createClient({ url, token }), url },
    [new File([read('import/m365.csv')], 'Audit Log.csv')],
    { log: 'page', signal: new AbortController().signal },
    { notice() {}, step: () => () => {} },
  );
  expect(preview).toMatchObject({ formats: ['csv'], shapes: ['Microsoft 365'], records: 3, isNewLog: true });
  await store();
  expect(await count('page', 'actor=user1@example.test')).toBe(2);
});
