import { Webhook } from 'standardwebhooks';
import { expect, it } from 'vitest';
import { clientOf, forwarding, listen, webhook } from '../../audit/forwarders/support.js';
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

it('sets and removes a threshold and headers, from a file as Windows saves it', async () => {
  const gateway = await forThisTest(startGateway(forwarding()));
  const run = (args: string[], stdin?: Uint8Array | string) =>
    runCli(['forwarders', ...args], { env: gateway.env, stdin });
  const [client, hook] = [clientOf(gateway), await listen(() => 200)];
  const rule = ['--threshold', '3/2h', '--group-by', 'source,new."a,b"', '--distinct', 'actor'];
  const file = Buffer.from('\uFEFFX-Api-Key: a:b\r\n\r\nX-Team:ops\r\n', 'utf16le');
  expect(await run(['create', 'Rule', hook.url, ...rule, '--headers-file', '-'], file)).toMatchObject({
    code: 0,
  });

  const [show, , alone, unitless, headless] = await Promise.all([
    run(['show', 'Rule']),
    run(['test', 'Rule']),
    run(['update', 'Rule', '--group-by', 'actor']),
    run(['update', 'Rule', '--threshold', '5/10']),
    run(['update', 'Rule', '--headers-file', '-'], 'hunter2'),
  ]);
  expect(show.stdout).toMatch(
    /^threshold +3 values of actor within 7,200 seconds, by source, new."a,b"\nheaders +x-api-key, x-team$/m,
  );
  expect(hook.requests[0]!.headers).toMatchObject({ 'x-api-key': 'a:b', 'x-team': 'ops' });
  expect(alone.stderr).toContain('Give --threshold too');
  expect(unitless.stderr).toContain('such as 5/10min');
  expect(headless.stderr).toContain('Line 1 of the headers');

  await run(['update', 'Rule', '--no-threshold', '--no-headers']);
  expect(await client.forwarders.list()).toMatchObject([{ threshold: null, headerNames: [] }]);
});
