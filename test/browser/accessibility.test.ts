import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { beforeAll, expect, test } from 'vitest';
import {
  button,
  eventPanel,
  expectCount,
  expectTexts,
  parameter,
  PHONE,
  queryBox,
  rows,
  useConsole,
} from './support/console.js';

const { open, createLog } = useConsole();

beforeAll(() =>
  createLog('work', [
    { message: 'signed in', actor: 'linus', status: 'denied' },
    {
      message: 'changed a role',
      actor: 'ada',
      status: 'success',
      old: '{"role":"viewer","n":1}',
      new: '{"role":"admin","n":1}',
    },
  ]),
);

async function expectAccessible(page: Page, state: string) {
  if (!(await page.evaluate('"axe" in window'))) await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ resultTypes: ["violations"] })');
  const serious = violations
    .filter(({ impact }) => impact === 'serious' || impact === 'critical')
    .flatMap(({ id, nodes }) =>
      nodes.map(({ target, failureSummary }) => `${id} at ${target}: ${failureSummary}`),
    );
  expect.soft(serious, state).toEqual([]);
  expect
    .soft(await page.evaluate(() => document.documentElement.scrollWidth), `width of ${state}`)
    .toBe(page.viewportSize()!.width);
}

test.for([
  ['light and wide', { colorScheme: 'light' }],
  ['dark on a phone', { colorScheme: 'dark', ...PHONE }],
] as const)('no state has a serious axe violation or overflows: %s', async ([, options]) => {
  const page = await open({ log: 'work', q: 'actor:a OR signed', live: 'true' }, options);
  await expectCount(page, '2 events');
  await expectAccessible(page, 'results');

  for (const name of [
    'Time range',
    'Columns',
    'Saved queries',
    'Export',
    'Syntax guide',
    'Switch log',
    'Account',
  ]) {
    await page.getByTitle(name, { exact: true }).click();
    await page.getByRole('dialog', { name }).waitFor();
    await expectAccessible(page, name);
    await page.keyboard.press('Escape');
  }

  await rows(page).first().click();
  await page.getByText('Membership verified').waitFor();
  for (const name of ['Fields', 'Context', 'Proof']) {
    await page.getByRole('tab', { name }).click();
    await expectAccessible(page, name);
  }
  await button(page, 'Close').click();

  await queryBox(page).fill('actor:');
  await page.getByRole('option').first().waitFor();
  await expectAccessible(page, 'completions');
  await queryBox(page).fill('actr:ada');
  await page.getByRole('alert').waitFor();
  await expectAccessible(page, 'a mistake');

  await page.getByTitle('Switch log').click();
  await button(page, 'default').click();
  await page.getByText('Send an event').waitFor();
  await expectAccessible(page, 'an empty log');
  await button(page, 'Account').click();
  await button(page, 'Sign out').click();
  await expectAccessible(page, 'sign-in');
});

test('the keyboard alone opens events, steps through them and zooms', async () => {
  const page = await open({ log: 'work' });
  const { keyboard } = page;
  await page.getByRole('slider').focus();
  await keyboard.press('Tab');
  await keyboard.press('Enter');
  await expectTexts(eventPanel(page).locator('h2'), ['changed a role']);
  await keyboard.press('ArrowDown');
  await expectTexts(eventPanel(page).locator('h2'), ['signed in']);
  await keyboard.press('Escape');
  await eventPanel(page).waitFor({ state: 'detached' });

  for (const key of ['Shift+Tab', 'End', 'Shift+ArrowLeft', 'Enter']) await keyboard.press(key);
  expect(parameter(page, 'end')).not.toBeNull();
  await button(page, 'Zoom out').waitFor();
  await expectCount(page, '2 events');
});
