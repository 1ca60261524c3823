import { expect, test } from 'vitest';
import { expectAccessible } from './support/axe.js';
import {
  button,
  card,
  dialog,
  eventPanel,
  expectTexts,
  messages,
  parameter,
  PHONE,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append, mintToken } = site;

test('masking rules are tried on stored events, saved, and applied to those, which still verify', async () => {
  await createLog('staff', [
    { message: 'hired', new: '{"ssn":"078-05-1120","name":"Ada"}' },
    { message: 'plain' },
  ]);
  const reader = await open({ log: 'staff' });
  await expectTexts(messages(reader), ['plain', 'hired']);
  const page = await open({ view: 'admin', section: 'log', log: 'staff' }, { ...PHONE, colorScheme: 'dark' });
  await button(page, 'Edit the rules').click();
  await button(dialog(page), 'Preview').click();
  await page.getByText('Nothing in these events would be masked.').waitFor();
  await page.getByLabel('Further keys to mask').fill('ssn, pin');
  expect(await page.getByText('Nothing in these events').count()).toBe(0);
  await button(dialog(page), 'Preview').click();
  await expectTexts(dialog(page).getByRole('cell'), ['new.ssn', '1']);
  await expectAccessible(page, 'masking rules');
  await button(page, 'Save the rules').click();
  await card(page, 'Masking')
    .getByText(/^(ssn, pin|pin, ssn)$/)
    .waitFor();

  await button(page, 'Mask stored events').click();
  expect(await button(page, 'Mask').isDisabled()).toBe(true);
  await button(dialog(page), 'Preview').click();
  await page.getByLabel('Reason').fill('Incident 4');
  await button(page, 'Mask 1 event').click();
  await page.getByText('Masked the secrets in 1 event.').waitFor();
  await button(page, 'Verify the log').click();
  await page.getByText('Verified 2 events. 1 redacted, in 1 signed redaction.').waitFor();
  await expectAccessible(page, "a log's page");

  await messages(reader).getByText('hired').click();
  await eventPanel(reader)
    .getByText(/Secrets in this event were masked.*Incident 4/)
    .waitFor();
  await reader.getByText('Membership verified').waitFor();
  expect(await eventPanel(reader).textContent()).not.toContain('078-05');
});

test('a private field is marked for staff and absent for a customer, whose later events verify and earlier ones raise no alarm', async () => {
  await createLog('support', [{ message: 'before', tenant_id: 'acme', source: 'desk 1' }]);
  const page = await open({ view: 'admin', section: 'log', log: 'support' });
  await button(page, 'Make private: source').click();
  await button(page, 'Make it private').click();
  await button(page, 'Make visible: source').waitFor();
  await button(page, 'Add fields').click();
  await page.keyboard.type('note');
  await page.getByLabel('Seen by').selectOption('Private');
  await button(page, 'Add').click();
  await button(page, 'Make visible: note').waitFor();
  await append('support', [{ message: 'after', tenant_id: 'acme', source: 'desk 2', note: 'rude' }]);
  await page.getByRole('link', { name: 'Search this log' }).click();
  await messages(page).first().click();
  await expectTexts(eventPanel(page).locator('dt:has(.private)'), ['source private', 'note private']);
  await page.getByText('Membership verified').waitFor();
  await expectAccessible(page, 'private fields');

  const customer = await open(
    { log: 'support' },
    { token: await mintToken({ restriction: { tenantId: 'acme' } }) },
  );
  await messages(customer).first().click();
  await customer.getByText('Membership verified').waitFor();
  expect(await customer.locator('main').textContent()).not.toMatch(/desk|rude|source/);
  await customer.keyboard.press('j');
  await customer.goto(
    `${site.gateway.url}/?q=after&log=support&event=${encodeURIComponent(parameter(customer, 'event')!)}`,
  );
  await expectTexts(eventPanel(customer).locator('h2'), ['before']);
  await eventPanel(customer).getByText('has no proof for this credential').waitFor();
  await expectTexts(customer.getByRole('alert'), []);
});
