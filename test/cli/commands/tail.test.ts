import { afterAll, beforeAll, expect, it, onTestFinished } from 'vitest';
import { runCli, spawnCli, startGateway, type TestGateway } from '../../support/index.js';
import { startProxy } from '../../support/proxy.js';
import { clientOnNewLog } from '../../support/tails.js';

let gateway: TestGateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway?.close());

async function tail(args: string[], AUDITQL_URL = gateway.url) {
  const run = await spawnCli(['tail', ...args], { env: { ...gateway.env, AUDITQL_URL } });
  onTestFinished(() => void run.child.kill());
  await expect.poll(() => run.stderr).toContain('Following');
  return run;
}

it('auditql tail follows across an outage, says so, and ends well on Ctrl-C', async () => {
  const { client, log } = await clientOnNewLog(gateway);
  const proxy = await startProxy(gateway.url);
  const run = await tail(['-actor:grant', '-i', '--log', log], proxy.url);
  await client.log([
    { message: 'skipped', actor: 'Grant' },
    { message: 'a\x1b[2J', actor: 'x status=ok' },
  ]);
  await expect.poll(() => run.stdout).not.toBe('');

  proxy.down = true;
  proxy.cut();
  await expect.poll(() => run.stderr).toContain('Still trying');
  await client.log({ message: 'meanwhile' });
  proxy.down = false;
  await expect.poll(() => run.stdout).toContain('meanwhile');
  run.child.kill('SIGINT');

  expect(await run.exited).toBe(0);
  expect(run.stdout.replace(/^\S+ /gm, '')).toBe(
    'message=a\\x1b[2J actor="x status=ok"\nmessage=meanwhile\n',
  );
  expect(run.stderr).toContain('Connected again');
});

it('auditql tail follows a saved query by name, and fails when that is deleted', async () => {
  const { client, log } = await clientOnNewLog(gateway);
  const { saveQuery } = await gateway.data(
    `mutation { saveQuery(input: { name: "Fences", query: "fence", log: "${log}" }) { id } }`,
  );
  const run = await tail(['--saved', 'Fences', '--json']);
  const { events } = await client.log([{ message: 'door' }, { message: 'fence' }]);
  await expect.poll(() => run.stdout).toBe(`{"received_at":"${events[1]!.receivedAt}","message":"fence"}\n`);
  const mistyped = await runCli(['tail', '--saved', 'fences'], { env: gateway.env });
  expect(mistyped).toMatchObject({ code: 1, stderr: expect.stringContaining('"Fences"') });

  await gateway.data('mutation ($id: ID!) { deleteSavedQuery(id: $id) }', saveQuery);
  expect([await run.exited, run.stderr]).toEqual([1, expect.stringContaining('deleted')]);
});
