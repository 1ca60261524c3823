import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { range } from '../support/events.js';
import { expectAccessible } from './support/axe.js';
import {
  button,
  card,
  dialog,
  expectCount,
  expectTexts,
  MARKUP,
  PHONE,
  queryBox,
  useConsole,
} from './support/console.js';

const site = useConsole(() => ({ forwardAllow: ['127.0.0.1'] }));
const { open, createLog, append, mintToken } = site;

/** It answers with `status`, and keeps the bodies that it has accepted. */
async function startReceiver() {
  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    receiver.signatures = `${request.headers['webhook-signature']}`.split(' ');
    receiver.headers[request.method!] = request.headers;
    if (receiver.status === 200 && request.method === 'POST') receiver.bodies.push(JSON.parse(body));
    response.writeHead(receiver.status).end(receiver.status === 200 ? 'ok' : MARKUP);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const receiver = {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}/hook`,
    status: 200,
    signatures: [] as string[],
    /** Of the last request of each method. */
    headers: {} as Record<string, IncomingHttpHeaders>,
    bodies: [] as any[],
    messages: () =>
      receiver.bodies.flatMap(({ data }) => data.events.map(({ fields }: any) => fields.message)),
  };
  return receiver;
}

test('a tenant with FORWARD manages forwarders and nothing else, and sees one deliver and fail', async () => {
  const receiver = await startReceiver();
  await createLog('shared');
  const token = await mintToken({ scopes: ['READ', 'FORWARD'], restriction: { tenantId: 'acme' } });
  const page = await open({ log: 'shared', q: 'login' }, { token });
  await page.getByRole('link', { name: 'Forwarders' }).click();
  await page.getByText('No forwarders yet').waitFor();
  expect(await page.getByRole('navigation').count()).toBe(0);
  await button(page, 'New forwarder').click();
  await page.getByLabel('Name').fill(MARKUP);
  await page.getByLabel('URL').fill(receiver.url);
  await expectAccessible(page, 'a new forwarder');
  await button(page, 'Create the forwarder').click();
  await expectTexts(dialog(page).locator('pre'), [expect.stringMatching(/^whsec_/)]);
  await button(page, 'Done').click();

  const own = card(page, MARKUP);
  const fact = (name: string) => own.locator('dt', { hasText: name }).locator('+ dd');
  const events = [
    ['login 1', 'acme'],
    ['login 2', 'globex'],
    ['logout', 'acme'],
  ];
  await append(
    'shared',
    events.map(([message, tenant_id]) => ({ message, tenant_id })),
  );
  await expectTexts(fact('Delivered'), ['1']);
  expect(receiver.messages()).toEqual(['login 1']);
  expect(receiver.signatures).toHaveLength(1);
  await button(own, 'New secret').click();
  await button(page, 'Make a new secret').click();
  await expectTexts(dialog(page).locator('pre'), [expect.stringMatching(/^whsec_/)]);
  await button(page, 'Done').click();
  await button(own, 'Send a test').click();
  await own.getByText('The receiver accepted a test event.').waitFor();
  expect(receiver.signatures).toHaveLength(2);

  receiver.status = 500;
  await append('shared', [{ message: 'login 3', tenant_id: 'acme' }]);
  await expectTexts(own.locator('.verdict'), ['Failing']);
  await expectTexts(own.locator('.alarm'), [expect.stringContaining('500')]);
  expect(await own.getByText('The receiver accepted a test event.').count()).toBe(0);
  await expectAccessible(page, 'a failing forwarder');
  await button(own, 'Pause').click();
  await expectTexts(own.locator('.verdict'), ['Paused']);
  await button(own, 'Edit').click();
  await page.getByLabel('Query').fill('login 3');
  await button(page, 'Save').click();
  await expectTexts(fact('Query'), ['login 3']);
  expect(await page.locator('img[src=x]').count()).toBe(0);

  await button(own, 'Delete').click();
  await dialog(page).getByText('1 event that it has not sent yet will never be sent.').waitFor();
  await button(page, 'Delete the forwarder').click();
  await page.getByText('No forwarders yet').waitFor();
});

test('a forwarder keeps the restriction of its search, and a test result lasts only while it holds', async () => {
  const receiver = await startReceiver();
  await createLog('narrowed');
  const page = await open({
    log: 'narrowed',
    restriction: '{"tenant_id":"acme"}',
    view: 'admin',
    section: 'forwarders',
  });
  await button(page, 'New forwarder').click();
  await page.getByLabel('Name').fill('Acme');
  await page.getByLabel('URL').fill(receiver.url);
  await button(page, 'Create the forwarder').click();
  await button(page, 'Done').click();
  const own = card(page, 'Acme');
  await own.getByText('tenant_id=acme').waitFor();

  receiver.status = 500;
  await button(own, 'Send a test').click();
  await own.getByText('The test failed.').waitFor();
  receiver.status = 200;
  await append(
    'narrowed',
    ['globex', 'acme'].map((tenant_id) => ({ message: tenant_id, tenant_id })),
  );
  await own.getByText('The test failed.').waitFor({ state: 'detached' });
  expect(receiver.messages()).toEqual(['acme']);

  await button(own, 'Send a test').click();
  await own.getByText('The receiver accepted').waitFor();
  await button(own, 'Edit').click();
  await page.getByLabel('URL').fill(`${receiver.url}2`);
  await button(page, 'Save').click();
  await own.getByText('/hook2').waitFor();
  expect(await own.getByText('The receiver accepted').count()).toBe(0);
  expect(await own.getByText('tenant_id=acme').count()).toBe(1);
  await button(own, 'Edit').click();
  await button(page, 'Remove this restriction').click();
  await button(page, 'Save').click();
  await own.getByText('tenant_id=acme').waitFor({ state: 'detached' });

  await page.goto(`${site.gateway.url}/?log=narrowed&view=admin&section=log`);
  await button(page, 'Delete this log').click();
  await dialog(page)
    .getByText(/Its 1 forwarder will be deleted too.*Acme/)
    .waitFor();
});

test('the 21st forwarder is shown when it is made, and an emptied page gives way to the one before', async () => {
  await createLog('busy');
  const token = await mintToken({ scopes: ['READ', 'FORWARD'], logs: ['busy'] });
  const create = 'mutation ($input: CreateForwarderInput!) { createForwarder(input: $input) { secret } }';
  const url = (await startReceiver()).url;
  for (const n of range(0, 20))
    await site.gateway.gql(create, { input: { name: `f${n}`, log: 'busy', kind: 'WEBHOOK', url } }, token);
  const page = await open({ view: 'admin' }, { token });
  const names = page.locator('.card h3');
  await button(page, 'New forwarder').click();
  await page.getByLabel('Name').fill('f20');
  await page.getByLabel('URL').fill(url);
  await button(page, 'Create the forwarder').click();
  await button(page, 'Done').click();
  const newest = range(1, 21)
    .map((n) => `f${n}`)
    .reverse();
  await expectTexts(names, newest);

  await button(page, 'Next').click();
  await button(card(page, 'f0'), 'Delete').click();
  await button(page, 'Delete the forwarder').click();
  await expectTexts(names, newest);
});

test('an alert on a search shows what it would have raised, and then raises the next in Slack', async () => {
  const receiver = await startReceiver();
  const failures = (...actors: string[]) => actors.map((actor) => ({ message: 'sign-in failed', actor }));
  await createLog('logins', [
    ...failures('ada', 'linus', 'ada', 'ada'),
    { message: 'signed in', actor: 'linus' },
  ]);
  const page = await open({ log: 'logins', groupBy: 'actor' }, { ...PHONE, colorScheme: 'dark' });
  await queryBox(page).fill('failed');
  await page.getByRole('link', { name: 'Alert on this search' }).click();
  await page.getByText('No alert in this time range.').waitFor();
  await page.getByLabel('Count', { exact: true }).fill('3');
  expect(await button(page, 'Send these alerts').isDisabled()).toBe(true);
  await page.keyboard.press('Enter');
  const alerts = page.getByRole('table', { name: 'Alerts' });
  await expectTexts(alerts.locator('[data-heading=For], [data-heading=Events]'), ['ada', '3']);
  await expectAccessible(page, 'past alerts');
  const eventsLink = await alerts.getByRole('link').getAttribute('href');

  await button(page, 'Send these alerts').click();
  await page.getByLabel('Name').fill('Guessing');
  await page.getByLabel('Receiver', { exact: true }).selectOption('Slack');
  await page.getByLabel('URL').fill(receiver.url);
  await expectAccessible(page, 'a new alert');
  await button(page, 'Create the forwarder').click();
  const own = card(page, 'Guessing');
  await own.getByText('3 events within 10 minutes, for each actor').waitFor();
  await button(own, 'Edit').click();
  await dialog(page).getByLabel('Count', { exact: true }).fill('2');
  await button(page, 'Save').click();
  await own.getByText('2 events within').waitFor();
  await append('logins', failures('grace', 'hedy', 'grace'));
  await own.getByText('1 alert', { exact: true }).waitFor();
  expect(receiver.bodies.map((body) => JSON.stringify(body))).toEqual([expect.stringContaining('grace')]);

  await page.goto(eventsLink!);
  await expectCount(page, '3 events');
});

test('an S3 forwarder takes its two keys, and a webhook its headers', async () => {
  const receiver = await startReceiver();
  await createLog('archived');
  const page = await open({ log: 'archived', view: 'admin', section: 'forwarders' });
  async function begin(name: string, url: string) {
    await button(page, 'New forwarder').click();
    await page.getByLabel('Name').fill(name);
    await page.getByLabel('Receiver', { exact: true }).selectOption(name);
    await page.getByLabel('URL').fill(url);
  }
  await begin('S3 bucket', `${receiver.url}/audit`);
  await page.getByLabel('Access key ID').fill('ACCESS');
  await page.getByLabel('Secret access key').fill('SECRET');
  await page.getByLabel('Longest wait').fill('1');
  await expectAccessible(page, 'a new archive');
  await button(page, 'Create the forwarder').click();
  await card(page, 'S3 bucket').waitFor();
  await append('archived', [{ message: 'kept' }]);
  await expect.poll(() => receiver.headers.PUT?.authorization ?? '').toContain('Credential=ACCESS/');

  await begin('Webhook', receiver.url);
  await button(page, 'Add a header').click();
  await page.getByLabel('Header', { exact: true }).fill('X-Team');
  await page.getByLabel('Its value').fill('blue');
  await button(page, 'Create the forwarder').click();
  await button(page, 'Done').click();
  const own = card(page, 'Webhook');
  await button(own, 'Edit').click();
  await button(page, 'Save').click();
  await button(own, 'Send a test').click();
  await own.getByText('The receiver accepted').waitFor();
  expect(receiver.headers.POST!['x-team']).toBe('blue');
});
