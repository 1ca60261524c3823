import { generateKeyPairSync } from 'node:crypto';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { createSigner } from '../../src/client/index.js';
import { tamperAt } from '../support/index.js';
import { button, eventPanel, expectTexts, messages, rows, useConsole } from './support/console.js';

const site = useConsole();
const { open, createLog, append } = site;

const verdicts = (page: Page) => page.locator('.verdicts .verdict');

/** Changes a message as the database's owner could. */
async function tamper(log: string, position: number, message: string) {
  const [{ id }] = await site.gateway.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
  await tamperAt(
    site.gateway.databaseUrl,
    `UPDATE auditql.events_${id} SET f0 = '${message}' WHERE position = ${position}`,
  );
}

test('an event is verified in the browser, and one that was tampered with is shown as failed', async () => {
  await createLog('ledger', [{ message: 'paid 10' }, { message: 'paid 20' }]);
  const page = await open({ log: 'ledger' });
  await rows(page).first().click();
  await expectTexts(verdicts(page), ['Membership verified', 'First checkpoint', 'Not signed']);

  const { privateKey } = generateKeyPairSync('ed25519');
  const signer = createSigner(privateKey.export({ type: 'pkcs8', format: 'pem' }) as string);
  await site.client().log([{ message: 'paid 30' }, { message: 'paid 40' }], { log: 'ledger', signer });
  await tamper('ledger', 2, 'paid 3');
  await button(page, 'Search').click();
  await messages(page).getByText('paid 40').click();
  await expectTexts(verdicts(page), ['Membership verified', 'Consistency verified', 'Signature verified']);
  await expectTexts(page.getByRole('alert'), []);

  await page.keyboard.press('j');
  await expectTexts(eventPanel(page).locator('h2'), ['paid 3']);
  await expectTexts(verdicts(page), ['Membership failed', 'Consistency verified', 'Signature failed']);
  await expectTexts(page.getByRole('alert'), [expect.stringContaining('This event failed verification.')]);
});

test('a row that differs from the event which the server proves is shown as failed', async () => {
  await createLog('two-faced', [{ message: 'paid 10' }]);
  await tamper('two-faced', 0, 'paid 1');
  const page = await open({ log: 'two-faced' });
  await expectTexts(messages(page), ['paid 1']);
  await tamper('two-faced', 0, 'paid 10');
  await rows(page).first().click();
  await expectTexts(verdicts(page).first(), ['Membership failed']);
});

test('markup and control characters in an event are shown as text', async () => {
  const markup = '<img src=x onerror="document.title=1"><b>bold</b>';
  await createLog('hostile', [
    {
      message: markup,
      actor: markup,
      target: 'invoice\u202egpj.exe',
      old: markup,
      new: JSON.stringify({ markup }),
    },
  ]);
  const page = await open({ log: 'hostile', q: '"<b>"' });
  await expectTexts(messages(page), [markup]);
  await expectTexts(page.getByRole('group', { name: 'actor' }).locator('li .clip'), [markup]);
  await rows(page).first().click();
  await expectTexts(eventPanel(page).locator('h2'), [markup]);
  await expectTexts(page.locator('.diff del'), [markup]);
  await eventPanel(page).getByText('invoiceU+202Egpj.exe').waitFor();
  expect(await page.locator('main img').count()).toBe(0);
});

test('an event shows its change, its JSON as logged, and its neighbours outside the search', async () => {
  await createLog('roles', [
    { message: 'first', actor: 'ada' },
    { message: 'second', actor: 'linus' },
    {
      message: 'promoted',
      actor: 'ada',
      old: '{"id":12345678901234567890,"role":"viewer"}',
      new: '{"id":12345678901234567890,"role":"admin","mfa":true}',
    },
  ]);
  await append('roles', [{ message: 'last', actor: 'linus' }]);
  const page = await open({ log: 'roles', q: 'promoted' });
  await rows(page).first().click();
  await expectTexts(page.locator('.diff del'), ['  "role": "viewer"']);
  await expectTexts(page.locator('.diff ins'), ['  "role": "admin",', '  "mfa": true']);
  await expectTexts(page.locator('.field pre').first().locator('.json-line'), [
    '{',
    '  "id": 12345678901234567890,',
    '  "role": "viewer"',
    '}',
  ]);

  await page.getByRole('tab', { name: 'Context' }).click();
  const around = page.locator('.around .spacer');
  await expectTexts(around, ['last', 'promoted', 'second', 'first']);
  await button(page, 'Same actor').click();
  await expectTexts(around, ['promoted', 'first']);

  await around.last().click();
  await page.reload();
  await expectTexts(eventPanel(page).locator('h2'), ['first']);
  await expectTexts(verdicts(page).first(), ['Membership verified']);
});
