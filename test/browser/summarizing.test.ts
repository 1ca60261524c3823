import { beforeAll, expect, test } from 'vitest';
import { expectAccessible } from './support/axe.js';
import {
  button,
  expectCount,
  expectTexts,
  exportedMessages,
  HOUR_MS,
  MARKUP,
  messages,
  parameter,
  PHONE,
  useConsole,
} from './support/console.js';

const { open, createLog, append } = useConsole();
const hoursAgo = (hours: number) => new Date(Date.now() - hours * HOUR_MS).toISOString();
const shared = (...targets: [string, number][]) =>
  JSON.stringify({ targets: targets.map(([type, id]) => ({ type, id })) });

beforeAll(() =>
  createLog('work', [
    {
      message: 'a',
      actor: 'ada',
      action: 'doc.read',
      source: '10.0.0.1',
      new: shared(['doc', 2], ['user', 1]),
    },
    {
      message: 'b',
      actor: 'ada',
      action: 'doc.read',
      source: '10.0.0.1',
      new: shared(['doc', 1], ['user', 2]),
    },
    { message: 'c', actor: 'ada', action: 'doc.edit', source: '10.0.0.1' },
    { message: 'd', actor: MARKUP, action: 'login', source: '10.0.0.2' },
    { message: 'e', actor: MARKUP, action: 'login', source: '10.0.0.3' },
    { message: 'f', action: 'login' },
  ]),
);

test('the time field sets the range, the order, the histogram, live events and the export, and an admin sets the usual one', async () => {
  await createLog(
    'late',
    [5, 50, 1].map((hours) => ({ message: `${hours}h`, timestamp: hoursAgo(hours) })),
  );
  const page = await open({ log: 'late', start: '24h' });
  await expectTexts(messages(page), ['1h', '50h', '5h']);
  await page.getByTitle('Time range').click();
  await page.getByLabel('Go by the time in').selectOption('timestamp');
  await expectAccessible(page, 'the time field');
  await page.keyboard.press('Escape');
  await expectTexts(messages(page), ['1h', '5h']);
  expect(parameter(page, 'timeField')).toBe('timestamp');
  await expectTexts(page.getByRole('columnheader').first(), ['timestamp (GMT+5:30) ']);
  expect(await exportedMessages(page)).toEqual(['1h', '5h']);

  await page.getByRole('switch', { name: 'Live' }).click();
  await append(
    'late',
    [30, 3].map((hours) => ({ message: `${hours}h`, timestamp: hoursAgo(hours) })),
  );
  await expectTexts(messages(page), ['1h', '3h', '5h']);
  await expectCount(page, '3 events');
  expect(await exportedMessages(page)).toEqual(['1h', '3h', '5h']);
  const slider = page.getByRole('slider');
  for (const key of ['Home', 'Shift+End']) await slider.press(key);
  expect(await slider.getAttribute('aria-valuetext')).toMatch(/^3 events/);

  await page.getByRole('link', { name: 'Admin' }).click();
  await page.getByRole('link', { name: 'late', exact: true }).click();
  await page.getByLabel('Searches go by').selectOption('timestamp');
  await page.getByRole('link', { name: 'Search this log' }).click();
  await expectTexts(messages(page), ['1h', '3h', '5h', '30h', '50h']);
});

test('groups are counted, ordered and kept in the address, and a click narrows the search to one', async () => {
  const page = await open({ log: 'work' });
  const cells = (column: number) =>
    page.getByRole('table', { name: 'Groups' }).locator(`td:nth-child(${column})`);
  await button(page, 'Groups').click();
  await expectTexts(cells(1), ['ada', MARKUP, 'none']);
  await expectTexts(cells(2), ['3', '2', '1']);
  await page.getByTitle('Choose a field to count').click();
  await page.keyboard.type('sour\n');
  await button(page, 'Distinct source').click();
  await expectTexts(cells(1), [MARKUP, 'ada', 'none']);
  await expectTexts(cells(3), ['2', '1', '0']);
  await expectAccessible(page, 'groups');

  await cells(1).last().click();
  await expectTexts(messages(page), ['f']);
  await page.goBack();
  await page.getByTitle('Add a field to group by').click();
  await page.getByRole('dialog').getByLabel('Find a field or path').fill('new.targets.type');
  await page.keyboard.press('Enter');
  expect(['groupBy', 'distinct'].map((name) => parameter(page, name))).toEqual([
    'actor,new.targets.type',
    'source',
  ]);
  await page.getByRole('row', { name: 'ada doc' }).getByTitle('Show these events').press('Enter');
  await expectTexts(messages(page), ['b', 'a']);
  expect(parameter(page, 'q')).toBe('actor=ada new.targets.type=doc');

  const phone = await open(
    { log: 'work', groupBy: 'actor,action', distinct: 'source' },
    { ...PHONE, colorScheme: 'dark' },
  );
  await phone.getByRole('table', { name: 'Groups' }).waitFor();
  await expectAccessible(phone, 'groups on a phone');
});

test('patterns and brackets are completed, and a tree filters for one element of a list', async () => {
  const page = await open({ log: 'work' });
  await expectCount(page, '6 events');
  const options = page.getByRole('option').locator('.cm-completionLabel');
  await page.keyboard.type('/action~');
  await expectTexts(options, ['doc.*']);
  await page.keyboard.press('Tab');
  await page.keyboard.type('new.targets');
  await options.getByText('new.targets[', { exact: true }).click();
  await expectTexts(options, ['id=', 'type=', 'NOT']);
  await page.keyboard.type('ty');
  await expectTexts(options, ['type=']);
  await page.keyboard.press('Tab');
  await expectTexts(options, ['doc', 'user']);
  await page.keyboard.type('doc id=1]\n');
  await expectTexts(messages(page), ['b']);
  expect(parameter(page, 'q')).toBe('action~doc.* new.targets[type=doc id=1]');

  await button(page, 'Clear the query').click();
  await messages(page).getByText('a', { exact: true }).click();
  await page.getByRole('treeitem', { name: '"doc"' }).click();
  await button(page, /^Filter for this element/).click();
  await expectTexts(messages(page), ['a']);
  expect(parameter(page, 'q')).toBe('new.targets[type=doc id=2]');
});
