import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { adminLog, logWithPerson, PERSON } from '../../audit/erasure/support.js';
import { daysAgo } from '../../proof/support.js';
import { runCli, startGateway, tempFolder } from '../../support/index.js';

let gateway;
beforeAll(async () => void (gateway = await startGateway({ logLevel: 'silent' })));
afterAll(() => gateway.close());

const run = (args, stdin?) =>
  runCli(args, { env: { ...gateway.env, DATABASE_URL: gateway.databaseUrl }, stdin });

test('erase shows the count and asks, and verify prints the erasure and the hand-over, for an export too', async () => {
  const log = await logWithPerson(gateway);
  const [key, file] = [await log.field('verifierKey'), join(tempFolder(), 'saved')];
  writeFileSync(file, await log.checkpoint());
  const erase = ['erase', `actor="${PERSON}"`, '--log', log.name, '--reason', 'Request \u001b[2J'];
  expect(await run(erase, '')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^10 events[^]*for good\? \[y\/N\][^]*Nothing was changed/),
  });
  expect(await run(erase, 'y\n')).toMatchObject({
    code: 0,
    stdout: `Erased 10 events, as erasure 1 of the log ${log.name}.\n`,
  });
  expect((await run(['rotate-key', '--data-dir', gateway.dataDir])).stdout).toContain(
    await log.field('verifierKey'),
  );

  const printed =
    /^Verified 50 events[^]*Rotated .* had 60 events[^]*Erased {3}10 events at \S+ by "admin": "Request \\u001b\[2J"\n/;
  expect((await run(['verify', '--key', key, '--checkpoint', file])).stdout).toMatch(printed);
  expect(
    (await run(['verify', '-', '--key', key, '--complete'], (await log.exported()).join('\n'))).stdout,
  ).toMatch(printed);
});

test('retention asks before anything expires, and a hold keeps a log from being deleted', async () => {
  const log = await adminLog(gateway);
  await log.append(10, { receivedAt: daysAgo(50) });
  expect(await run(['retention', '9', '--log', log.name], 'n\n')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^10 events .* would expire/),
  });
  expect((await run(['retention', '90', '--log', log.name])).stdout).toMatch(/now keeps events for 90 days/);
  const id = (await run(['hold', 'place', '--log', log.name, '--reason', 'Case 7'])).stdout.trim();
  expect(await run(['delete-log', log.name], `${log.name}\n`)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/has a hold/),
  });
  await log.admin.releaseHold(id);
  const last = await log.checkpoint();
  expect(await run(['delete-log', log.name, '--confirm', log.name])).toMatchObject({ code: 0, stdout: last });
});
