import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { tamperAt } from '../support/index.js';
import { expectAccessible } from './support/axe.js';
import {
  button,
  dialog,
  eventPanel,
  holdRequests,
  expectTexts,
  HOUR_MS,
  MARKUP,
  messages,
  parameter,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append } = site;

const manage = (log: string) => open({ view: 'admin', section: 'log', log });
const count = async (log: string) =>
  (await site.gateway.data(`{ search(log: "${log}") { totalCount } }`)).search.totalCount;
const aged = (...days: number[]) =>
  days.map((age) => ({ at: Date.now() - age * 24 * HOUR_MS, message: `${age} days old` }));

async function preview(page: Page, days: string) {
  await page.getByLabel('Days to keep an event').fill(days);
  await page.keyboard.press('Enter');
}

test('retention says how much would expire and asks, and a slip can be taken back', async () => {
  await createLog('aging', aged(100, 50, 20, 1));
  const page = await manage('aging');
  await preview(page, '9');
  await button(page, 'Expire 3 events').waitFor();
  await expectAccessible(page, 'a preview of retention');
  await expectTexts(page.locator(':focus'), ['Cancel']);
  await page.keyboard.press('Enter');
  expect(await count('aging')).toBe(4);

  await preview(page, '90');
  await dialog(page).getByText('The log keeps the other 3.').waitFor();
  await button(page, 'Expire 1 event').click();
  await page.getByText('Events are kept for 90 days.').waitFor();
  expect(await count('aging')).toBe(3);
});

test('a hold stops erasure and deletion, and releasing it says what will then expire', async () => {
  await createLog('disputed', aged(50, 20, 1));
  const page = await manage('disputed');
  await button(page, 'Place a hold').click();
  await page.keyboard.type(`${MARKUP}\n`);
  await page.getByRole('cell', { name: MARKUP, exact: true }).waitFor();
  for (const name of ['Count', 'Delete this log']) expect(await button(page, name).isDisabled()).toBe(true);

  await preview(page, '10');
  await dialog(page).getByText('as soon as the log has no hold').waitFor();
  await button(page, 'Expire 2 events').click();
  await page.getByText('Events are kept for 10 days.').waitFor();
  expect(await count('disputed')).toBe(3);
  await button(page, /^Release/).click();
  await button(page, 'Release the hold').click();
  await button(page, 'Release, and expire 2 events').waitFor();
  expect(await count('disputed')).toBe(3);
  await expectAccessible(page, 'releasing a hold');
  await button(page, 'Release, and expire 2 events').click();
  await expect.poll(() => count('disputed')).toBe(1);
});

test('erasure shows its count and is refused if that changes; erased positions show as such, and the log verifies', async () => {
  await createLog(
    'people',
    ['linus', 'ada', 'ada', 'grace', 'linus', 'grace'].map((actor, n) => ({
      message: `${n} ${MARKUP}`,
      actor,
    })),
  );
  const page = await open({ log: 'people', q: 'actor=ada' });
  await messages(page).first().click();
  const link = { log: 'people', event: parameter(page, 'event')! };
  await page.getByRole('link', { name: 'Admin' }).click();
  await page.getByRole('link', { name: 'people', exact: true }).click();
  async function erase(events: string) {
    await page.getByLabel('Events to erase').fill('actor=ada');
    await page.keyboard.press('Enter');
    await dialog(page).getByLabel('Reason').fill(`Request 7 ${MARKUP}`);
    return () => button(page, `Erase ${events}`).click();
  }

  const confirm = await erase('2 events');
  await expectTexts(
    dialog(page).getByRole('listitem'),
    [2, 1].map((n) => expect.stringContaining(`${n} ${MARKUP}`)),
  );
  await expectAccessible(page, 'a preview of an erasure');
  await append('people', [{ message: '6', actor: 'ada' }, { message: '7' }]);
  await confirm();
  await dialog(page).getByRole('alert').waitFor();
  expect(await count('people')).toBe(8);
  await button(page, 'Cancel').click();
  await (
    await erase('3 events')
  )();
  await page.getByText('Erased 3 events.').waitFor();
  await page.getByRole('cell', { name: `Request 7 ${MARKUP}` }).waitFor();
  await button(page, 'Verify the log').click();
  await page.getByText('Verified 5 events. 3 erased, in 1 signed erasure.').waitFor();

  const [{ id }] = await site.gateway.sql(`SELECT id FROM auditql.logs WHERE name = 'people'`);
  await tamperAt(site.gateway.databaseUrl, `DELETE FROM auditql.events_${id} WHERE position = 4`);
  await page.goto(`${site.gateway.url}/?${new URLSearchParams(link)}`);
  await eventPanel(page).getByText('This event was erased').waitFor();
  await eventPanel(page).getByText(`The reason given: Request 7 ${MARKUP}`).waitFor();
  const gaps = [' 1 event erased', '1 event missing', ' 2 events erased'];
  await expectTexts(page.locator('.row .gap'), gaps);
  await expectAccessible(page, 'erased positions');
  await messages(page).first().click();
  await page.getByRole('tab', { name: 'Context' }).click();
  await expectTexts(page.locator('.around .gap'), gaps);
  expect(await page.locator('img[src=x]').count()).toBe(0);
});

test('reads are recorded at a switch, and a log is deleted only once its name is typed', async () => {
  await createLog('doomed', aged(2, 1));
  const page = await manage('doomed');
  await page.getByRole('switch', { name: 'Record reads' }).click();
  await page.getByRole('switch', { checked: true }).waitFor();
  expect((await site.gateway.data('{ log(name: "doomed") { recordsReads } }')).log.recordsReads).toBe(true);

  await button(page, 'Delete this log').click();
  await dialog(page).getByText('Its 2 events').waitFor();
  await expectAccessible(page, 'deleting a log');
  await page.keyboard.type('doom\n');
  expect(await button(page, 'Delete the log').isDisabled()).toBe(true);
  await page.keyboard.type('ed\n');
  await page.getByRole('table', { name: 'Logs' }).waitFor();
  expect((await site.gateway.data('{ log(name: "doomed") { name } }')).log).toBeNull();
});

test('an erasure keeps the restriction of its search, cannot be closed while it runs, and is not also counted as expired', async () => {
  const tenants = ['acme', 'globex', 'globex', 'acme', 'globex'];
  await createLog(
    'mixed',
    aged(90, 80, 70, 2, 1).map((event, n) => ({ ...event, tenant_id: tenants[n] })),
  );
  const page = await open({
    view: 'admin',
    section: 'log',
    log: 'mixed',
    q: 'days',
    restriction: '{"tenant_id":"acme"}',
  });
  const release = await holdRequests(page, /eraseEvents/);
  await button(page, 'Count').click();
  await dialog(page).getByText('within tenant_id=acme').waitFor();
  await dialog(page).getByLabel('Reason').fill('Request 8');
  await button(page, 'Erase 2 events').click();
  await dialog(page).getByText('Working.').waitFor();
  expect(await button(page, 'Cancel').isDisabled()).toBe(true);
  for (const key of ['Escape', 'Escape', 'Escape']) await page.keyboard.press(key);
  expect(await dialog(page).isVisible()).toBe(true);
  await expectAccessible(page, 'a dialog at work');
  release();
  await page.getByText('Erased 2 events.').waitFor();

  await preview(page, '30');
  await button(page, 'Expire 2 events').click();
  await page.getByText('Events are kept for 30 days.').waitFor();
  await button(page, 'Verify the log').click();
  await page
    .getByText('Verified 1 event. 2 expired, as the log’s key confirms. 2 erased, in 1 signed erasure.')
    .waitFor();
});
