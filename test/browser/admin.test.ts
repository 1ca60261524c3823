import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { rotate } from '../audit/erasure/support.js';
import { range } from '../support/events.js';
import { tamperAt } from '../support/index.js';
import { expectAccessible } from './support/axe.js';
import { button, expectCount, expectTexts, MARKUP, messages, PHONE, useConsole } from './support/console.js';

const site = useConsole(() => ({ forwardAllow: ['127.0.0.1'] }));
const { open, createLog, append, mintToken } = site;

const dialog = (page: Page) => page.getByRole('dialog');
const card = (page: Page, name: string) => page.getByRole('region', { name, exact: true });

test('a caller who is no admin is offered none of it, even by the address', async () => {
  await createLog('plain', [{ message: 'hello' }]);
  const token = await mintToken({ scopes: ['READ', 'WRITE'] });
  const page = await open({ log: 'plain', view: 'admin', section: 'keys' }, { token });
  await expectTexts(messages(page), ['hello']);
  await expectTexts(page.locator('.header').getByRole('link'), ['GraphiQL']);
  const dataTransfer = await page.evaluateHandle(() => {
    const transfer = new DataTransfer();
    transfer.items.add(new File(['a,b'], 'a.csv'));
    return transfer;
  });
  await page.dispatchEvent('main', 'dragover', { dataTransfer });
  expect(await page.getByText('Drop to import').count()).toBe(0);
});

test('a log is made, gains a field, and has one made searchable', async () => {
  const page = await open({ log: 'default' });
  await page.getByRole('link', { name: 'Admin' }).click();
  await page.getByRole('table', { name: 'Logs' }).waitFor();
  await expectAccessible(page, 'logs');
  await button(page, 'New log').click();
  await page.getByLabel('Name').fill('no spaces');
  await button(page, 'Add a field').click();
  await page.keyboard.type('body');
  await page.getByLabel('Type').selectOption('NON_INDEXED_STRING');
  await button(page, 'Create the log').click();
  await dialog(page).getByRole('alert').waitFor();
  await expectAccessible(page, 'a refused form');
  await page.getByLabel('Name').fill('made');
  await page.keyboard.press('Enter');

  await button(page, 'Add fields').click();
  await page.keyboard.type('bytes');
  await page.getByLabel('Type').selectOption('INTEGER');
  await button(page, 'Add').click();
  await expectTexts(card(page, 'Fields').getByRole('row').last(), ['bytesInteger ']);
  await append('made', [{ message: 'sent', body: 'needle' }]);
  await page.goto(`${site.gateway.url}/?log=made&q=needle`);
  await page.getByRole('link', { name: 'Open the fields' }).click();
  await button(page, 'Make searchable: body').click();
  await button(page, 'Make it searchable').click();
  await expectTexts(card(page, 'Fields').getByRole('row', { name: 'body' }), ['bodyText ']);
  await page.getByRole('link', { name: 'Back to search' }).click();
  await expectCount(page, '1 event');
});

test('the keyboard alone makes a restricted key, which is shown once, and revokes it', async () => {
  await append('default', [
    { message: 'ours', tenant_id: 'acme' },
    { message: 'theirs', tenant_id: 'globex' },
  ]);
  const page = await open({ view: 'admin', section: 'keys' }, { colorScheme: 'dark' });
  const { keyboard } = page;
  const press = async (...keys: string[]) => {
    for (const key of keys) await keyboard.press(key);
  };
  await page.getByText('No API keys yet').waitFor();
  await press('Tab', 'Enter', 'Tab', 'Enter');
  await keyboard.type(MARKUP);
  await press(...Array(7).fill('Tab'), 'Enter');
  await keyboard.type('tenant');
  await press('Tab');
  await keyboard.type('acme\n');
  await expectTexts(dialog(page).getByRole('alert'), [
    expect.stringContaining('No log has a field named "tenant"'),
  ]);
  await expectAccessible(page, 'a new key');
  await press('Shift+Tab');
  await keyboard.type('tenant_id');
  await press('Tab', 'Enter');

  const secret = (await dialog(page).locator('pre').textContent())!;
  const search = () => site.gateway.gql('{ search { nodes { message } } }', {}, secret);
  expect((await search()).data.search.nodes).toEqual([{ message: 'ours' }]);
  await press('Escape');
  const cells = page.getByRole('row', { name: 'onerror' }).getByRole('cell');
  await expectTexts(cells, [
    MARKUP,
    'read',
    'All',
    'tenant_id=acme',
    expect.any(String),
    expect.any(String),
    'Revoke',
  ]);
  expect(await page.content()).not.toContain(secret);
  await expectTexts(page.locator(':focus'), [' New key']);

  await press('Tab', 'Tab', 'Enter');
  await expectTexts(page.locator(':focus'), ['Cancel']);
  await press('Tab', 'Enter');
  await page.getByLabel('Show 1 revoked key').waitFor();
  await expect.poll(async () => (await search()).errors?.[0]?.extensions.code).toBe('UNAUTHENTICATED');
});

test('a whole log is verified with progress, and a changed event is named', async () => {
  await createLog(
    'ledger',
    Array.from({ length: 200 }, (_, n) => ({ message: `paid ${n}` })),
  );
  const page = await open({ view: 'admin', section: 'log', log: 'ledger' }, PHONE);
  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route('**/graphql', async (route) => {
    if (/WholeLog.*"after":"/s.test(route.request().postData()!)) await held;
    await route.continue();
  });
  await button(page, 'Verify the log').click();
  await page.getByText('16 of 200 events').waitFor();
  release();
  await page.getByText('Verified 200 events.').waitFor();
  await expectAccessible(page, 'a verified log');
  const [key, checkpoint] = await card(page, 'Verify').locator('pre').allTextContents();
  await append('ledger', [{ message: 'paid more' }]);
  await button(page, 'Verify the log').click();
  await page.getByText('The log extends the earlier checkpoint of 200 events.').waitFor();
  await page.getByText('Check against a key or checkpoint').click();
  await page.getByLabel('Saved verifier key').fill(key!);
  await page.getByLabel('Saved checkpoint').fill(checkpoint!.trim());
  await append('ledger', [{ message: 'paid again' }]);
  await button(page, 'Verify the log').click();
  await page
    .getByText('Verified 202 events. The log extends the earlier checkpoint of 200 events.')
    .waitFor();

  const [{ id }] = await site.gateway.sql(`SELECT id FROM auditql.logs WHERE name = 'ledger'`);
  await tamperAt(
    site.gateway.databaseUrl,
    `UPDATE auditql.events_${id} SET f0 = 'paid 0' WHERE position = 150`,
  );
  await button(page, 'Verify the log').click();
  await expectTexts(page.getByRole('alert'), [
    expect.stringMatching(/^This log failed verification. Position 150 is wrong/),
  ]);
  await expectAccessible(page, 'a failed verification');
});

test('a log still verifies after a new key, and the page says that the old one handed over', async () => {
  await createLog('rekeyed', [{ message: 'before' }]);
  const page = await open({ view: 'admin', section: 'log', log: 'rekeyed' });
  await button(page, 'Verify the log').click();
  await page.getByText('Verified 1 event.').waitFor();
  await rotate(site.gateway);
  await append('rekeyed', [{ message: 'after' }]);
  await button(page, 'Verify the log').click();
  await page.getByText('Verified 2 events. The log extends the earlier checkpoint of 1 event.').waitFor();
  await expectTexts(page.getByText('The key changed'), [
    expect.stringMatching(/at 1 event\. The old key signed the hand-over\.$/),
  ]);
  await expectAccessible(page, 'a change of key');
});

test('many logs are shown a page at a time, each once', async () => {
  for (const n of range(0, 25)) await createLog(`paged${n}`);
  const names = (await site.gateway.data('{ logs { name } }')).logs.map(({ name }: any) => name);
  const page = await open({ view: 'admin' });
  const links = page.getByRole('table', { name: 'Logs' }).locator('tbody tr > :first-child');
  await expectTexts(links, names.slice(0, 25));
  await button(page, 'Next').click();
  await expectTexts(links, names.slice(25));
  expect(await button(page, 'Next').isDisabled()).toBe(true);
  await button(page, 'Previous').click();
  await expectTexts(links, names.slice(0, 25));
});

test('a tenant with FORWARD manages forwarders and nothing else, and sees one deliver and fail', async () => {
  const received: string[] = [];
  let status = 200;
  let signatures: string[] = [];
  const receiver = createServer(async (request, response) => {
    const { events } = JSON.parse(Buffer.concat(await request.toArray()).toString()).data;
    signatures = `${request.headers['webhook-signature']}`.split(' ');
    if (status === 200) received.push(...events.map(({ fields }: any) => fields.message));
    response.writeHead(status).end(status === 200 ? '' : MARKUP);
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void receiver.close());
  await once(receiver, 'listening');

  await createLog('shared');
  const token = await mintToken({ scopes: ['READ', 'FORWARD'], restriction: { tenantId: 'acme' } });
  const page = await open({ log: 'shared', q: 'login' }, { token });
  await page.getByRole('link', { name: 'Forwarders' }).click();
  await page.getByText('No forwarders yet').waitFor();
  expect(await page.getByRole('navigation').count()).toBe(0);
  await button(page, 'New forwarder').click();
  await page.getByLabel('Name').fill(MARKUP);
  await page.getByLabel('URL').fill(`http://127.0.0.1:${(receiver.address() as AddressInfo).port}/hook`);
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
  expect(received).toEqual(['login 1']);
  expect(signatures).toHaveLength(1);
  await button(own, 'New secret').click();
  await button(page, 'Make a new secret').click();
  await expectTexts(dialog(page).locator('pre'), [expect.stringMatching(/^whsec_/)]);
  await button(page, 'Done').click();
  await button(own, 'Send a test').click();
  await own.getByText('The receiver accepted a test event.').waitFor();
  expect(signatures).toHaveLength(2);

  status = 500;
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
