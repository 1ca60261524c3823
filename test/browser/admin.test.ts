import { expect, test } from 'vitest';
import { rotate } from '../audit/erasure/support.js';
import { range } from '../support/events.js';
import { tamperAt } from '../support/index.js';
import { expectAccessible } from './support/axe.js';
import {
  button,
  card,
  dialog,
  expectCount,
  expectTexts,
  holdRequests,
  HOUR_MS,
  MARKUP,
  messages,
  PHONE,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append, mintToken } = site;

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
  await expectTexts(card(page, 'Fields').getByRole('row').last(), ['bytesIntegerMake private']);
  await append('made', [{ message: 'sent', body: 'needle' }]);
  await page.goto(`${site.gateway.url}/?log=made&q=needle`);
  await page.getByRole('link', { name: 'Open the fields' }).click();
  await button(page, 'Make searchable: body').click();
  await button(page, 'Make it searchable').click();
  await expectTexts(card(page, 'Fields').getByRole('row', { name: 'body' }), ['bodyTextMake private']);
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
  await press(...Array(8).fill('Tab'), 'Enter');
  await keyboard.type('tenant');
  await press('Tab');
  await keyboard.type('acme\n');
  await expectTexts(dialog(page).getByRole('alert'), [
    expect.stringContaining('No log of this key has a field named "tenant"'),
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
    expect.stringMatching(/by admin$/),
    'Never ',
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
  const release = await holdRequests(page, /WholeLog.*"after":"/s);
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
  const { verifierKey } = (await site.gateway.data('{ log { verifierKey } }')).log;
  for (const [pastedKey, note, problem] of [
    [key!.slice(0, -5), '', 'not a whole verifier key'],
    [verifierKey, '', 'is for the log "default"'],
    ['', checkpoint!.slice(0, -9), 'not a whole checkpoint'],
    [key, checkpoint!.replace('\n200\n', '\n20\n'), 'not a whole checkpoint'],
  ]) {
    await page.getByLabel('Saved verifier key').fill(pastedKey);
    await page.getByLabel('Saved checkpoint').fill(note);
    await button(page, 'Verify the log').click();
    await expectTexts(page.locator('.problem, .alarm'), [
      expect.stringMatching(`^The check did not finish.*${problem}`),
    ]);
  }
  await page.getByLabel('Saved verifier key').fill(` ${key!.slice(0, 30)} ${key!.slice(30)}`);
  await page.getByLabel('Saved checkpoint').fill(checkpoint!.replaceAll('\n', ' \n  '));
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

test('a key that could match nothing is refused or warned of, and a double click makes one key', async () => {
  await createLog(
    'counted',
    [{ bytes: 5, note: 'x' }],
    [
      { name: 'bytes', type: 'INTEGER' },
      { name: 'note', type: 'NON_INDEXED_STRING' },
      { name: 'agent', type: 'STRING', private: true },
    ],
  );
  const page = await open({ view: 'admin', section: 'keys' });
  await button(page, 'New key').click();
  await page.getByLabel('Name').fill('doubled');
  await page.getByLabel('Expires').selectOption('In 30 days');
  await page.getByLabel('Every log').uncheck();
  await page.getByLabel('counted').check();
  await button(page, 'Add a restriction').click();
  for (const [field, value, problem] of [
    ['tenant_id', 'acme', 'No log of this key has a field named "tenant_id"'],
    ['note', 'x', 'not searchable'],
    ['agent', 'x', '"agent" is private'],
    ['bytes', 'five', 'holds integer values'],
    ['bytes', '6', 'No event was found with bytes=6'],
  ] as const) {
    await page.getByLabel('Field').fill(field);
    await page.getByLabel('Value').fill(value);
    await page.keyboard.press('Enter');
    await expectTexts(dialog(page).getByRole('alert'), [expect.stringContaining(problem)]);
  }

  await button(page, 'Create the key').evaluate((element: HTMLElement) => [element.click(), element.click()]);
  const secret = await dialog(page).locator('pre').textContent();
  await button(page, 'Done').dispatchEvent('click', { detail: 2 });
  expect(await dialog(page).locator('pre').textContent()).toBe(secret);
  const { nodes } = (await site.gateway.data('{ apiKeys { nodes { name expiresAt } } }')).apiKeys;
  const daysLeft = ({ expiresAt }: any) => Math.round((Date.parse(expiresAt) - Date.now()) / (24 * HOUR_MS));
  expect(nodes.filter(({ name }: any) => name === 'doubled').map(daysLeft)).toEqual([30]);
});
