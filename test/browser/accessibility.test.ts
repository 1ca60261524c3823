import { beforeAll, expect, test } from 'vitest';
import { expectAccessible } from './support/axe.js';
import {
  button,
  eventPanel,
  expectCount,
  expectTexts,
  parameter,
  PHONE,
  queryBox,
  rows,
  runQuery,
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
  await page.getByRole('tab', { name: 'Fields' }).click();
  await page.getByRole('treeitem', { name: 'admin' }).click();
  await page.getByRole('dialog').waitFor();
  await expectAccessible(page, 'the menu of a value');
  await page.keyboard.press('Escape');
  await button(page, 'Close').click();

  await queryBox(page).fill('actor:');
  await page.getByRole('option').first().waitFor();
  await expectAccessible(page, 'completions');
  await queryBox(page).fill('actr:ada');
  await page.getByRole('alert').waitFor();
  await expectAccessible(page, 'a mistake');
  await queryBox(page).press('Enter');
  await page.getByText('The search did not run').waitFor();
  await expectAccessible(page, 'a failed search');
  await runQuery(page, 'SIGNED');
  await page.getByRole('list', { name: 'Suggestions' }).waitFor();
  await expectAccessible(page, 'suggestions');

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

test('the first Tab offers to skip to the results', async () => {
  const page = await open({ log: 'work' });
  await expectCount(page, '2 events');
  for (const key of ['Tab', 'Enter', 'Enter']) await page.keyboard.press(key);
  await expectTexts(eventPanel(page).locator('h2'), ['changed a role']);
});

test('the keyboard alone folds a tree and filters by a value in it', async () => {
  const page = await open({ log: 'work' });
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await rows(page).first().click();
  const tree = page.getByRole('tree', { name: 'new' });
  await button(page, 'Copy new').focus();
  await press('Tab', 'ArrowLeft');
  await expectTexts(tree.getByRole('treeitem'), ['{2 keys}']);
  await press('ArrowRight', 'End', 'ArrowUp', 'Enter');
  await expectTexts(page.locator(':focus'), [' Filter for this value']);
  await press('Enter');
  await expectCount(page, '1 event');
  expect(parameter(page, 'q')).toBe('new.role=admin');
  await expectTexts(page.locator(':focus'), ['  "role": "admin",']);
});

test('the table is a step from the query, and the focus outlasts a suggestion and the next event', async () => {
  const page = await open({ log: 'work', q: 'SIGNED OR CHANGED' });
  const focused = () => page.evaluate(() => document.activeElement!.ariaLabel);
  await page.getByRole('list', { name: 'Suggestions' }).getByRole('button').first().press('Enter');
  await expectCount(page, '2 events');
  expect(await focused()).toBe('Results');

  for (const key of ['/', 'Tab', 'Enter']) await page.keyboard.press(key);
  expect(await focused()).toBe('Events');
  await page.keyboard.press('Enter');
  await page.getByRole('treeitem', { name: 'admin' }).press('j');
  await expectTexts(eventPanel(page).locator('h2'), ['signed in']);
  expect(await focused()).toBe('Fields');
});
