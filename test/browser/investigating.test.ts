import { beforeAll, expect, test } from 'vitest';
import { expectAccessible } from './support/axe.js';
import {
  button,
  expectCount,
  expectTexts,
  holdRequests,
  HOUR_MS,
  MARKUP,
  messages,
  parameter,
  PHONE,
  rows,
  runQuery,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append } = site;
const ROLES = ['admin', 'viewer', 'viewer', 'owner'];

beforeAll(() =>
  createLog(
    'roles',
    ROLES.map((role, n) => ({
      message: `Changed role ${n}`,
      actor: ['ada', 'linus'][n % 2],
      status: ['success', 'denied', 'error', 'success'][n],
      new: JSON.stringify({
        role,
        user: { domain: `CORP\\user${n}`, tags: ['eu', `t${n}`] },
        [MARKUP]: MARKUP,
      }),
    })),
  ),
);

test('any case is a toggle in the address, and holds for highlights, the tail and saved queries', async () => {
  await createLog('cases', [{ message: 'Café opened' }, { message: 'CAFÉ closed' }]);
  const page = await open({ log: 'cases', q: 'Café', live: 'true' });
  await expectCount(page, '1 event');
  await button(page, 'Any case').click();
  await expectCount(page, '2 events');
  expect(parameter(page, 'ignoreCase')).toBe('true');
  await append('cases', [{ message: 'café sold' }]);
  await expectTexts(page.locator('.row mark'), ['café', 'CAFÉ', 'Café']);

  await button(page, 'Saved').click();
  await page.getByLabel('Name for the present query').fill('Cafés');
  await button(page, 'Save').click();
  await button(page, /^Cafés/).waitFor();
  await page.goto(`${site.gateway.url}/?log=cases`);
  await button(page, 'Saved').click();
  await button(page, /^Cafés/).click();
  expect(parameter(page, 'ignoreCase')).toBe('true');
});

test('an empty result offers the suggestions of the API, each a click away, and blames nothing else', async () => {
  const page = await open({ log: 'roles', q: 'changed' });
  const suggestions = page.getByRole('list', { name: 'Suggestions' }).getByRole('button');
  await suggestions.filter({ hasText: 'any case' }).click();
  await expectCount(page, '4 events');

  await button(page, 'Any case').click();
  await runQuery(page, 'new.rol=owner');
  await suggestions.filter({ hasText: 'new.role=owner' }).click();
  await expectTexts(messages(page), ['Changed role 3']);

  await runQuery(page, 'absent');
  await expectTexts(page.locator('.blank'), ['No events matchNothing matches at any time.Show every event']);
});

test('a value in a tree is filtered for, filtered out, and made a column and a facet', async () => {
  const page = await open({ log: 'roles', columns: 'actor' });
  await rows(page).nth(1).click();
  const pick = async (value: string, action: string) => {
    await page.getByRole('treeitem').filter({ hasText: value }).click();
    await button(page, action).click();
  };
  await pick('viewer', 'Add as a column');
  expect(parameter(page, 'columns')).toBe('actor,new.role');
  await expectTexts(messages(page), ROLES.toReversed());
  await pick('"eu"', 'Add as a facet');
  await expectTexts(page.getByRole('group', { name: 'new.user.tags' }).locator('li').first(), ['eu4']);
  await pick('viewer', 'Filter out this value');
  await expectTexts(messages(page), ['owner', 'admin']);
  await pick('viewer', 'Filter for this value');
  await expectTexts(messages(page), ['viewer', 'viewer']);
  await pick('CORP\\user2', 'Filter for this value');
  await expectCount(page, '1 event');
  await expectTexts(page.getByRole('tree').locator('mark'), ['viewer', 'CORP\\user2']);

  await button(page.locator('dl'), 'ada').click();
  await button(page, 'Filter out this value').click();
  await expectCount(page, '0 events');
});

test('markup in a key and a value stays text in the tree, its menu, a column, a facet and a completion', async () => {
  const page = await open({ log: 'roles', columns: 'actor' });
  await rows(page).first().click();
  for (const action of ['Add as a column', 'Add as a facet', 'Filter for this value']) {
    await page.getByRole('treeitem').filter({ hasText: 'onerror' }).click();
    await expectTexts(page.getByRole('dialog').locator('h2'), [expect.stringContaining('<img src=x')]);
    await button(page, action).click();
  }
  await expectTexts(messages(page), Array(4).fill(MARKUP));
  await expectTexts(page.locator('.facet').first().locator('li'), [`${MARKUP}4`]);
  await page.keyboard.type('/ onerr');
  await expectTexts(page.getByRole('option'), [expect.stringContaining('<img src=x')]);
  expect(await page.locator('img[src=x]').count()).toBe(0);
});

test('paths are completed after a field and from a key alone, and then their values', async () => {
  const page = await open({ log: 'roles' });
  await expectCount(page, '4 events');
  const options = page.getByRole('option').locator('.cm-completionLabel');
  await page.keyboard.type('/new.user.');
  await expectTexts(options, ['new.user.domain=', 'new.user.tags=']);
  await page.keyboard.press('ControlOrMeta+a');
  await page.keyboard.type('ROL');
  await expectTexts(options, ['new.role=']);
  await page.keyboard.press('Tab');
  await expectTexts(options, ['viewer', 'admin', 'owner']);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await expectCount(page, '2 events');
});

test('the rows and the count show before the facets, and a facet takes several values', async () => {
  const { page } = await site.newPage();
  const release = await holdRequests(page, /facet\(/);
  await page.goto(`${site.gateway.url}/?log=roles#token=${site.gateway.adminKey}`);
  await expectCount(page, '4 events');
  const status = page.getByRole('group', { name: 'status' });
  await status.getByRole('status', { name: 'Loading' }).waitFor();
  release();

  await button(status, /^denied/).click();
  await expectCount(page, '1 event');
  await button(status, /^success/).click();
  await expectCount(page, '3 events');
  expect(parameter(page, 'q')).toBe('status=(denied OR success)');
  await expectTexts(status.locator('li'), ['success2', 'denied1', 'error1']);
  await button(status, /^denied/).click();
  await expectCount(page, '2 events');
});

test('a facet is searched in any case for a value too rare to list, and counts it under the query as typed', async () => {
  const common = Array.from({ length: 2020 }, (_, n) => ({ message: 'login', actor: `user${n % 1010}` }));
  await createLog('crowd', [
    ...common,
    { message: 'login', actor: 'Zebra' },
    { message: 'LOGIN', actor: 'Zebra' },
  ]);
  const page = await open({ log: 'crowd', q: 'login' });
  const actor = page.getByRole('group', { name: 'actor' });
  await button(actor, 'Search the values of actor').click();
  await page.keyboard.type('zEb');
  await expectTexts(actor.locator('li'), ['Zebra1']);
  await button(actor, /^Zebra/).click();
  await expectCount(page, '1 event');
});

test('a range is typed, named and charted in the zone that is shown, across a change of clocks', async () => {
  const times = [
    '2024-03-10T07:59:00Z',
    '2024-03-10T08:00:00Z',
    '2024-03-11T06:59:00Z',
    '2024-03-11T07:00:00Z',
  ];
  const summer = Date.parse('2024-06-01T12:00:00Z');
  await createLog(
    'spring',
    [...times.map(Date.parse), summer].map((at) => ({ at, message: 'tick' })),
  );
  const page = await open(
    { log: 'spring', start: '2024-03-10', end: '2024-06-01' },
    { timezoneId: 'America/Los_Angeles' },
  );
  const heading = page.getByRole('columnheader').first();
  await expectTexts(heading, ['received_at (PDT/PST) ']);
  await expectTexts(page.getByTitle('Time range'), ['2024-03-09 16:00 – 2024-06-01 17:00']);
  await expectCount(page, '5 events');
  await page.getByRole('slider').press('Home');
  await page.keyboard.press('ArrowRight');
  expect(await page.getByRole('slider').getAttribute('aria-valuetext')).toBe(
    '2 events, 2024-03-10 00:00 – 2024-03-11 00:00',
  );

  await page.getByTitle('Time range').click();
  await page.getByLabel('From', { exact: true }).fill('2024-06-01T05:00');
  await page.getByText('Custom range, in America/Los Angeles').waitFor();
  await expectTexts(page.locator('.zone-name'), ['PDT', 'PDT']);
  await button(page, 'Apply').click();
  await expectCount(page, '1 event');
  expect(parameter(page, 'start')).toBe(new Date(summer).toISOString());
  await expectTexts(heading, ['received_at (PDT) ']);

  await runQuery(page, 'received_at>2024-06-01T05:00');
  await page.getByText('A time in a query is UTC unless it has an offset.').waitFor();
});

test('a log whose events have all expired says so', async () => {
  await createLog('old', [{ at: Date.now() - 100 * HOUR_MS, message: 'gone' }]);
  await site.gateway.data('mutation { setRetention(log: "old", days: 1, expectedCount: 1) { id } }');
  const page = await open({ log: 'old' });
  await page.getByText('Every event of this log has expired').waitFor();
  await page.getByText('It has had 1 event. This log keeps an event for 1 day.').waitFor();
  await expectAccessible(page, 'an expired log');
});

test('on a phone, a path that is typed in full becomes a column that shows, and a long identifier keeps its end', async () => {
  const actor = 'arn:aws:iam::123456789012:user/bob';
  await createLog('cloud', [
    { message: 'called', actor, status: 'ok', target: '{"rare":{"key":"found"}}' },
    { message: 'plain', actor },
  ]);
  const page = await open({ log: 'cloud', q: `plain actor="${actor}"` }, PHONE);
  await page.getByTitle('Columns').click();
  await page.getByLabel('Find a field or path').fill('target.rare.key');
  await page.getByRole('checkbox', { name: 'target.rare' }).check();
  await page.keyboard.press('Escape');

  const cell = rows(page).first().locator('[data-label=actor] .clipped');
  const end = await cell.evaluate((element) => {
    const range = document.createRange();
    range.selectNode(element.lastChild!);
    return [
      range.toString(),
      range.getBoundingClientRect().right <= element.getBoundingClientRect().right + 1,
    ];
  });
  expect(end).toEqual(['user/bob', true]);

  await runQuery(page, 'called');
  await expectTexts(rows(page).locator('[data-label="target.rare.key"]:visible'), ['found']);
  await expectAccessible(page, 'many columns on a phone');
});
