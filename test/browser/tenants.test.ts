import { readFile } from 'node:fs/promises';
import { expect, test } from 'vitest';
import { runCli, tamperAt } from '../support/index.js';
import { expectAccessible } from './support/axe.js';
import {
  button,
  dialog,
  downloaded,
  expectTexts,
  HOUR_MS,
  MARKUP,
  PHONE,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append, mintToken } = site;

const aged = (...events: [days: number, tenant: string][]) =>
  events.map(([days, tenant_id]) => ({
    at: Date.now() - days * 24 * HOUR_MS,
    message: `${days} days`,
    tenant_id,
  }));

test('a tenant gets its own retention and hold, is deleted and is let in again, and no other is touched', async () => {
  await createLog('shared', aged([90, 'acme'], [80, MARKUP], [2, 'acme'], [1, MARKUP]));
  const page = await open({ log: 'shared', view: 'admin', section: 'tenants' });
  const column = (heading: string) => page.locator(`[data-heading="${heading}"]`);
  await page.getByRole('link', { name: 'acme', exact: true }).click();
  await page.getByLabel('Days to keep an event').fill('365');
  await page.keyboard.press('Enter');
  await button(page, 'Set the retention').click();
  await button(page, 'Follow the log’s').click();
  await button(page, 'Set the retention').click();
  await page.getByText('Events are kept for good, as the log’s are.').waitFor();
  await button(page, 'Place a hold').click();
  await page.keyboard.type('Case 9\n');
  await page.getByText('A tenant under a hold cannot be deleted.').waitFor();
  await page.getByLabel('Days to keep an event').fill('30');
  await page.keyboard.press('Enter');
  await dialog(page).getByText('as soon as the tenant has no hold').waitFor();
  await button(page, 'Expire 1 event').click();
  await page.getByText('Events are kept for 30 days, and the log’s for good.').waitFor();
  await expectAccessible(page, 'a tenant');

  await page.getByRole('link', { name: 'Tenants' }).click();
  await expectTexts(column('Name'), [`${MARKUP} `, 'acme ']);
  await expectTexts(column('Events'), ['2', '2']);
  await expectTexts(column('Events are kept'), ['for good', 'for 30 daysits ownon hold']);
  await expectAccessible(page, 'tenants');

  await page.getByLabel('exact name').fill('acme');
  await page.keyboard.press('Enter');
  await button(page, 'Release Case 9').click();
  await button(page, 'Release the hold').click();
  await button(page, 'Release, and expire 1 event').click();
  await page.getByText('A tenant with 1 event').waitFor();
  await button(page, 'Delete this tenant').click();
  await dialog(page).getByText('Its 1 event').waitFor();
  await page.getByLabel('Reason').fill('Request 3');
  expect(await button(page, 'Delete the tenant').isDisabled()).toBe(true);
  await page.getByLabel('to confirm').fill('acme');
  await expectAccessible(page, 'deleting a tenant');
  await button(page, 'Delete the tenant').click();
  await page.getByText('It was deleted on').waitFor();
  await expect(append('shared', [{ message: 'late', tenant_id: 'acme' }])).rejects.toThrow();
  await button(page, 'Let it in again').click();
  await button(page, 'Let it in').click();
  await button(page, 'Delete this tenant').waitFor();
  await append('shared', [{ message: 'back', tenant_id: 'acme' }]);
  await page.getByRole('link', { name: 'Tenants' }).click();
  await expectTexts(column('Events'), ['2', '1']);
});

test('a customer verifies their trail, and its checkpoint passes the command and an auditor until an event goes missing', async () => {
  await createLog('ledger', aged([4, 'acme'], [3, 'globex'], [2, 'acme'], [1, 'acme']));
  const token = await mintToken({ restriction: { tenantId: 'acme' } });
  const page = await open({ log: 'ledger' }, { token, ...PHONE, colorScheme: 'dark' });
  await page.getByRole('link', { name: 'Verify' }).click();
  await button(page, 'Verify the trail').click();
  await page.getByText('Verified 3 events. There was no earlier checkpoint').waitFor();
  await expectAccessible(page, 'a verified trail');
  const [checkpoint, key] = [
    await downloaded(page, 'Download the checkpoint'),
    await downloaded(page, 'Download the key'),
  ];

  await append('ledger', [{ message: 'more', tenant_id: 'acme' }]);
  const env = { AUDITQL_URL: site.gateway.url, AUDITQL_TOKEN: token };
  const run = await runCli(['verify', '--tenant', 'acme', '--key', key, '--checkpoint', checkpoint], { env });
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining('4 events') });
  await button(page, 'Verify the trail').click();
  await page.getByText('The trail extends the earlier checkpoint of 3 events.').waitFor();

  const auditor = await open({ log: 'ledger', view: 'admin', section: 'log' });
  async function check(name: string) {
    await auditor.getByText('Check against a key or checkpoint').click();
    await auditor.getByLabel('Saved checkpoint').fill(await readFile(checkpoint, 'utf8'));
    await button(auditor, name).click();
  }
  await check('Verify the log');
  await auditor.getByText('The trail of "acme" leaves out none of its events.').waitFor();
  await auditor.goto(`${site.gateway.url}/?log=ledger&view=admin&section=tenants&tenant=globex`);
  await check('Verify the trail');
  await expectTexts(auditor.locator('.problem, .alarm'), [
    expect.stringMatching(/did not finish.*another tenant/),
  ]);

  const [{ id }] = await site.gateway.sql(`SELECT id FROM auditql.logs WHERE name = 'ledger'`);
  await tamperAt(site.gateway.databaseUrl, `DELETE FROM auditql.events_${id} WHERE position = 2`);
  await button(page, 'Verify the trail').click();
  await page.getByRole('alert').getByText('This trail failed verification.').waitFor();
});
