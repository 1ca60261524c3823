import { beforeAll, expect, test } from 'vitest';
import { runCli } from '../support/index.js';
import { expectAccessible } from './support/axe.js';
import {
  button,
  downloaded,
  expectCount,
  expectTexts,
  exportedMessages,
  exportLines,
  holdRequests,
  HOUR_MS,
  messages,
  parameter,
  queryBox,
  rows,
  runQuery,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog } = site;
const START = Date.parse('2024-03-01T00:00:00Z');
const ALL = { log: 'shop', start: 'all' };

beforeAll(() =>
  createLog(
    'shop',
    Array.from({ length: 60 }, (_, n) => ({
      at: START + n * HOUR_MS,
      message: `order ${n} ${n % 20 === 0 ? 'refunded' : 'placed'}`,
      actor: ['ada', 'grace hopper', 'linus'][n % 3],
      status: n % 10 === 0 ? 'denied' : 'success',
    })),
  ),
);

test('a search highlights its matches, lives in the address, and is undone by Back', async () => {
  const page = await open({ log: 'shop' });
  await expectCount(page, '60 events');
  await runQuery(page, 'refund -actor=linus');
  await expectTexts(messages(page), ['order 40 refunded', 'order 0 refunded']);
  await expectTexts(page.locator('.row mark'), ['refund', 'refund']);
  await expectTexts(page.locator('.editor .token-field'), ['actor']);

  await page.reload();
  await expectCount(page, '2 events');
  await page.goBack();
  await expectCount(page, '60 events');
  expect(await page.locator('.cm-placeholder').isVisible()).toBe(true);
});

test('a mistake is underlined and explained while typing', async () => {
  const page = await open(ALL);
  await queryBox(page).fill('order actr:ada');
  await expectTexts(page.locator('.query-error'), ['actr']);
  await expectTexts(page.getByRole('alert'), [expect.stringContaining('Did you mean "actor"?')]);
  await expectCount(page, '60 events');
  await page.getByText('The results below are those of the last search.').waitFor();
  expect(await button(page, 'Export').isDisabled()).toBe(true);
  expect(parameter(page, 'q')).toBeNull();

  await queryBox(page).fill('ada or linus');
  await expectTexts(page.locator('.notice'), [expect.stringContaining('OR')]);
  await expectTexts(page.getByRole('alert'), []);
});

test('fields and real values are completed from the keyboard', async () => {
  const page = await open(ALL);
  await expectCount(page, '60 events');
  const options = page.getByRole('option').locator('.cm-completionLabel');
  await page.keyboard.type('/acto');
  await expectTexts(options, ['actor:']);
  await page.keyboard.press('Tab');
  await expectTexts(options, ['ada', 'grace hopper', 'linus']);
  await page.keyboard.type('HOP');
  await expectTexts(options, ['grace hopper']);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await expectCount(page, '20 events');
  expect(parameter(page, 'q')).toBe('actor:"grace hopper"');
});

test('dragging over the histogram zooms to exactly the events that it counted', async () => {
  const page = await open({ log: 'shop', start: '2024-03-01T00:00:00Z', end: '2024-03-03T12:00:00Z' });
  const box = (await page.getByRole('slider').boundingBox())!;
  const hour = (n: number) => [box.x + (box.width * n) / 60, box.y + 20] as const;
  await page.mouse.move(...hour(10.25));
  await page.mouse.down();
  await page.mouse.move(...hour(19.75), { steps: 3 });
  await expectTexts(page.locator('.histogram-tip strong'), ['10 events']);
  await page.mouse.up();

  await expectCount(page, '10 events');
  expect([parameter(page, 'start'), parameter(page, 'end')]).toEqual([
    '2024-03-01T10:00:00.000Z',
    '2024-03-01T20:00:00.000Z',
  ]);
  await button(page, 'Zoom out').click();
  await expectCount(page, '30 events');
});

test('the outer bars of the histogram zoom to what they counted, and a range that ends at 23:59:59 has that second', async () => {
  const minutes = Array.from({ length: 3 * 24 * 6 }, (_, n) => START + n * 600_000);
  const times = [...minutes, START + 24 * HOUR_MS - 500].sort();
  await createLog(
    'ticks',
    times.map((at) => ({ at, message: 'tick' })),
  );
  const page = await open({
    log: 'ticks',
    zone: 'utc',
    start: '2024-03-01T00:25:00Z',
    end: '2024-03-03T23:15:00Z',
  });
  for (const [key, count] of [
    ['Home', '3 events'],
    ['End', '2 events'],
  ] as const) {
    await expectCount(page, '426 events');
    await page.locator('.histogram:not(.stale)').getByRole('slider').press(key);
    await expectTexts(page.locator('.histogram-tip strong'), [count]);
    await page.keyboard.press('Enter');
    await expectCount(page, count);
    await page.goBack();
  }

  await page.getByTitle('Time range').click();
  await page.getByLabel('From', { exact: true }).fill('2024-03-01T23:55');
  await page.getByLabel('To (empty for now)').fill('2024-03-01T23:59:59');
  await button(page, 'Apply').click();
  await expectTexts(rows(page).locator('time'), ['2024-03-01 23:59:59.500']);
});

test('a query that is typed but not entered is the one that a facet adds to, and that is saved and exported', async () => {
  const page = await open(ALL);
  await queryBox(page).fill('refunded ');
  await button(page.getByRole('group', { name: 'actor' }), /^ada/).click();
  await expectTexts(messages(page), ['order 0 refunded']);
  expect(parameter(page, 'q')).toBe('refunded actor=ada');

  await queryBox(page).fill('"order 59"');
  expect(await page.getByRole('link', { name: 'GraphiQL' }).getAttribute('href')).toContain('order+59');
  expect(await exportedMessages(page)).toEqual(['order 59 placed']);

  await queryBox(page).fill('"order 58"');
  await button(page, 'Saved').click();
  await page.getByLabel('Name for the present query').fill('Typed');
  await button(page, 'Save').click();
  await expectTexts(page.locator('.saved-queries code'), ['"order 58"']);
  await button(page, 'Delete Typed').click();
  await button(page, 'Delete?').click();
  await page.getByText('None yet.').waitFor();
});

test('auditql verify passes a file with proofs that the console downloaded', async () => {
  const page = await open({ ...ALL, q: 'refunded' });
  const release = await holdRequests(page, /createExport/);
  await button(page, 'Export').click();
  const saving = downloaded(page, /^NDJSON with proofs/);
  await page.getByText('Exporting. Keep this page open.').waitFor();
  await expectAccessible(page, 'an export under way');
  release();
  const file = await saving;
  const { verifierKey } = (await site.gateway.data('{ log(name: "shop") { verifierKey } }')).log;
  const run = await runCli(['verify', file, '--key', verifierKey]);
  expect(run).toMatchObject({ code: 0, stdout: expect.stringContaining('3 events') });
});

test('a facet filters and excludes, around an OR, and each click can be undone', async () => {
  const page = await open({ ...ALL, q: 'actor=ada OR actor=linus' });
  const status = page.getByRole('group', { name: 'status' });
  await expectTexts(status.locator('.count'), ['36', '4']);
  await button(status, /^denied/).click();
  await expectCount(page, '4 events');
  expect(parameter(page, 'q')).toBe('(actor=ada OR actor=linus) status=denied');

  await button(status, 'Exclude denied').click();
  await expectCount(page, '36 events');
  await button(status, 'Stop excluding denied').click();
  await expectCount(page, '40 events');
});

test('times are local until UTC is chosen, in the table and in a custom range', async () => {
  const page = await open({ ...ALL, order: 'oldest' });
  const first = rows(page).first().locator('time');
  await expectTexts(first, ['2024-03-01 05:30:00.000']);
  await page.getByTitle('Time range').click();
  await page.getByLabel('From', { exact: true }).fill('2024-03-01T07:30');
  await page.getByLabel('To (empty for now)').fill('2024-03-01T10:30');
  await button(page, 'Apply').click();
  await expectCount(page, '3 events');
  await button(page, 'UTC').click();
  await expectTexts(first, ['2024-03-01 02:00:00.000']);
});

test('an empty range says how many matches lie outside it', async () => {
  const page = await open({ log: 'shop', q: 'refunded', start: '1h' });
  await page.getByText('3 events match outside it').waitFor();
  await button(page, 'Search all time').click();
  await expectCount(page, '3 events');
});

test('scrolling reaches each of 10,000 events in order, with only a screenful in the page', async () => {
  await createLog(
    'long',
    Array.from({ length: 10_000 }, (_, n) => ({ message: `${n}` })),
  );
  const page = await open({ log: 'long' });
  await expectCount(page, '10,000 events');

  const seen = await page.getByRole('grid').evaluate(async (grid) => {
    const drawn = { most: 0, misplaced: 0 };
    while (!grid.querySelector('[aria-rowindex="10001"]')) {
      grid.scrollTop = grid.scrollHeight;
      await new Promise(requestAnimationFrame);
      const present = [...grid.querySelectorAll('.row')];
      drawn.most = Math.max(drawn.most, present.length);
      drawn.misplaced += present.filter(
        (row) => Number(row.ariaRowIndex) + Number(row.lastChild!.textContent) !== 10_001,
      ).length;
    }
    return drawn;
  });
  expect(seen.misplaced).toBe(0);
  expect(seen.most).toBeLessThan(60);
  await expectTexts(messages(page).last(), ['0']);
  await page.getByText('End of results').waitFor();
});

test('any field of any log can be a column, even one named constructor', async () => {
  const fields = ['constructor', 'region', 'a', 'b', 'c', 'note'].map((name) => ({ name, type: 'STRING' }));
  await createLog('custom', [{ region: 'north', note: 'needle in a note' }], fields);
  const page = await open(ALL);
  await page.getByTitle('Switch log').click();
  await button(page, /^custom/).click();
  await runQuery(page, 'needle');
  await expectTexts(page.locator('.elsewhere'), ['note: needle in a note']);

  await button(page, 'Columns').click();
  await page.getByRole('checkbox', { name: 'note' }).check();
  await expectTexts(rows(page).getByRole('gridcell'), [
    expect.any(String),
    '',
    'north',
    '',
    '',
    '',
    'needle in a note',
  ]);
  expect(parameter(page, 'columns')).toBe('constructor,region,a,b,c,note');
});

test('a query is saved, opened and deleted with its restriction', async () => {
  const page = await open({ ...ALL, q: 'refunded', restriction: '{"actor":"ada"}' });
  await button(page, 'Saved').click();
  await page.getByLabel('Name for the present query').fill('Refunds');
  await button(page, 'Save').click();
  await button(page, /^Refunds/).waitFor();

  await page.goto(new URL('/?log=default', page.url()).href);
  await button(page, 'Saved').click();
  await button(page, /^Refunds/).click();
  await expectTexts(messages(page), ['order 0 refunded']);
  await button(page, 'Saved').click();
  await button(page, 'Delete Refunds').click();
  await button(page, 'Delete?').click();
  await page.getByText('None yet.').waitFor();
});

test('an export downloads the matches of the present search', async () => {
  const page = await open({ log: 'shop', q: 'refunded', start: '2024-03-01T01:00:00Z' });
  expect(await exportedMessages(page)).toEqual(['order 40 refunded', 'order 20 refunded']);
  expect(await exportLines(page, /^CSV/)).toEqual([
    expect.stringContaining('received_at'),
    expect.stringContaining('order 40 refunded'),
    expect.stringContaining('order 20 refunded'),
  ]);
});

test('a query that cannot run takes the last results and their export away, and offers to be quoted', async () => {
  const page = await open(ALL);
  await expectCount(page, '60 events');
  await runQuery(page, 'arn:aws:iam::1:user/ada');
  await page.getByText('The search did not run').waitFor();
  await expectTexts(rows(page), []);
  expect(await button(page, 'Export').isDisabled()).toBe(true);
  await button(page, /^Search for/).click();
  await page.getByText('No events match').waitFor();
  expect(parameter(page, 'q')).toBe('"arn:aws:iam::1:user/ada"');
});

test('the search page loads under 350 KB of script, and none of the admin or import parts', async () => {
  const page = await open(ALL);
  await rows(page).first().click();
  await page.getByText('Membership verified').waitFor();
  const scripts = await page.evaluate(() =>
    (performance.getEntriesByType('resource') as PerformanceResourceTiming[])
      .filter(({ name }) => name.endsWith('.js'))
      .map(({ name, encodedBodySize }) => ({ name, encodedBodySize })),
  );
  expect(scripts.filter(({ name }) => /assets.(admin|import|groups|trail|verify)/.test(name))).toEqual([]);
  const bytes = scripts.reduce((sum, { encodedBodySize }) => sum + encodedBodySize, 0);
  expect(bytes).toBeGreaterThan(100_000);
  expect(bytes).toBeLessThan(350_000);
});
