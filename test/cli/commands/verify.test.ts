import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { makeLog } from '../../proof/support.js';
import { runCli, startGateway, tempFolder } from '../../support/index.js';

let gateway;
beforeAll(async () => void (gateway = await startGateway({ logLevel: 'silent' })));
afterAll(() => gateway.close());

const run = (...args) => runCli(args, { env: gateway.env });

function saved(content) {
  const path = join(tempFolder(), 'saved');
  writeFileSync(path, content);
  return path;
}

test('a log verifies against a saved key and checkpoint until a row is edited', async () => {
  const log = await makeLog(gateway, 30);
  const key = saved((await run('checkpoint', '--log', log.name, '--print-key')).stdout);
  const note = (await run('checkpoint', '--key', key)).stdout;
  const asWindowsSavesIt = Buffer.from(`\ufeff${note.replaceAll('\n', '\r\n')}`, 'utf16le');
  const flags = ['--key', key, '--checkpoint', saved(asWindowsSavesIt)];
  await log.append(5);
  expect(await run('verify', ...flags)).toEqual({
    code: 0,
    stdout: expect.stringMatching(/^Verified 35 events of the log[^]*saved checkpoint of 30 events/),
    stderr: '',
  });

  await log.tamper(`UPDATE events SET f0 = 'x' WHERE position = 33`);
  expect(await run('verify', ...flags)).toEqual({
    code: 1,
    stdout: '',
    stderr: 'error: Position 33 is wrong. Its event is not the one that was logged there.\n',
  });
  const { code, stdout } = await run('search', '', '--log', log.name, '--limit', '2', '--verify', ...flags);
  expect(code).toBe(1);
  expect(stdout).toMatch(/membership +consistency +signature.*\n.*pass +pass +none.*\n.*FAIL +pass +none/i);
});

test('after an older database is restored, the refusal names the command that lets the gateway go on', async () => {
  const log = await makeLog(gateway, 30);
  const later = saved(await log.checkpoint());
  await log.tamper('DELETE FROM events WHERE position >= 20');
  await log.rebuildTree();
  expect(await run('verify', '--log', log.name)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/has 20 events, but had 30.*auditql forget-checkpoints/),
  });

  expect((await run('forget-checkpoints', '--log', log.name, '--data-dir', gateway.dataDir)).code).toBe(0);
  await gateway.restart();
  expect((await log.verify()).events).toBe(20);
  expect(await run('checkpoint', '--log', log.name, '--checkpoint', later)).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/cut off/),
  });
});

test('an export verifies with no server, gzipped too, until a line is edited', async () => {
  const log = await makeLog(gateway, 0);
  await log.append(30, { actor: 'a\u2028b' });
  const key = await log.field('verifierKey');
  const { stdout } = await run('export', 'message:1', '--log', log.name, '--format', 'ndjson', '--proofs');
  expect(await runCli(['verify', saved(gzipSync(stdout)), '--key', key])).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(/^Verified 12 events in /),
  });
  expect(
    await runCli(['verify', '-', '--key', key], { stdin: stdout.replace('event 11', 'event 99') }),
  ).toMatchObject({
    code: 1,
    stderr: 'error: standard input: Line 3 is wrong. It is not the event that was logged at position 11.\n',
  });
});

test('verifying a file with no key is wrong usage', async () => {
  expect(await runCli(['verify', saved('')])).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/needs --key/),
  });
});
