import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { clientOf, forwarding, webhook } from '../../audit/forwarders/support.js';
import { forThisTest } from '../../faults/support.js';
import { runCli, startGateway } from '../../support/index.js';

it('makes, shows, changes and deletes a forwarder by its name', async () => {
  const gateway = await forThisTest(startGateway(forwarding()));
  const run = (args: string[], stdin?: string) =>
    runCli(['forwarders', ...args], { env: gateway.env, stdin });
  const [client, hook, name] = [clientOf(gateway), await webhook(), 'Alerts\u001b[2J'];

  const settings = ['--query', 'actor=ELLIE', '-i', '--restrict', 'tenant_id=acme', '--token-file', '-'];
  const made = await run(['create', name, hook.url, ...settings], 'abc\n');
  await client.log(['globex', 'acme'].map((tenant_id) => ({ message: 'm', actor: 'ellie', tenant_id })));
  await expect.poll(hook.positions).toEqual([1]);
  const [{ body, headers }] = hook.requests as any;
  expect(new Webhook(made.stdout.trim()).verify(body, headers)).toMatchObject({ type: 'audit.events' });
  expect(headers.authorization).toBe('Bearer abc');

  expect((await run(['update', name, '--no-restrict'])).code).toBe(0);
  expect(await client.forwarders.list()).toEqual([
    expect.objectContaining({ restriction: {}, ignoreCase: true }),
  ]);
  await run(['pause', name]);
  hook.judge = () => 401;
  const [list, show, test] = await Promise.all([run(['list']), run(['show', name]), run(['test', name])]);
  expect(list.stdout).toMatch(/Alerts\S+ +paused +0/);
  expect(show.stdout).toMatch(/^delivered +1 event$/m);
  expect(made.stderr + list.stdout + show.stdout).not.toContain('\u001b');
  expect(test).toMatchObject({ code: 1, stderr: expect.stringContaining('401') });

  expect((await run(['delete', name])).code).toBe(0);
  expect(await client.forwarders.list()).toEqual([]);
});
