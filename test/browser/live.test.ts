import { exec } from 'node:child_process';
import { promisify } from 'node:util';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { startGateway } from '../support/index.js';
import {
  button,
  expectCount,
  expectTexts,
  exportedMessages,
  messages,
  useConsole,
} from './support/console.js';

const site = useConsole();
const { open, createLog, append } = site;

const expectState = (page: Page, state: string) => expectTexts(page.locator('.live-state'), [state]);
const said = (...texts: string[]) => texts.map((message) => ({ message, status: 'ok' }));
const numbered = (from: number, count: number) =>
  said(...Array.from({ length: count }, (_, n) => `${from + n}`));

test('live goes on from the results with no gap or repeat, across a restart of the server', async () => {
  await createLog('deploys', said('hit 1'));
  const page = await open({ log: 'deploys', q: 'hit' });
  await expectCount(page, '1 event');
  await append('deploys', said('hit 2', 'miss'));
  await page.getByRole('switch', { name: 'Live' }).click();
  await expectState(page, 'Live');
  await expectTexts(messages(page), ['hit 2', 'hit 1']);

  await site.gateway.stop();
  await expectState(page, 'Reconnecting');
  const other = await startGateway({ beside: site.gateway });
  await other.data(
    'mutation { logEvents(log: "deploys", events: [{ message: "hit 3", status: "ok" }]) { count } }',
  );
  await other.close();
  await site.gateway.restart();
  await expectState(page, 'Live');
  await append('deploys', said('miss', 'hit 4'));

  await expectTexts(messages(page), ['hit 4', 'hit 3', 'hit 2', 'hit 1']);
  await expectCount(page, '4 events');
  await expectTexts(page.getByRole('group', { name: 'status' }).locator('.count'), ['4']);
});

test('pausing or scrolling away holds new events back until the reader returns', async () => {
  await createLog('held', numbered(0, 80));
  const page = await open({ log: 'held', live: 'true' });
  await expectState(page, 'Live');
  await button(page, 'Pause').click();
  await append('held', numbered(80, 2));
  await button(page, '2 new').waitFor();
  await expectState(page, 'Paused');
  await expectTexts(messages(page).first(), ['79']);
  await button(page, 'Resume').click();
  await expectTexts(messages(page).first(), ['81']);

  await page.getByRole('grid').evaluate((grid) => (grid.scrollTop = 900));
  await expect.poll(() => messages(page).first().textContent()).not.toBe('81');
  await append('held', numbered(82, 1));
  await button(page, '1 new').click();
  await expectTexts(messages(page).first(), ['82']);
});

test('a first match that waits behind Pause is announced, and a facet counts 10 and 10.0 as one value', async () => {
  await createLog('seats', [{ message: 'other' }]);
  const page = await open({ log: 'seats', q: 'bought', live: 'true', facets: 'new.seats' });
  await expectState(page, 'Live');
  await button(page, 'Pause').click();
  await append('seats', [{ message: 'bought', new: '{"seats":10}' }]);
  await expectTexts(page.locator('.blank h2'), ['1 new event waiting']);
  await button(page, 'Resume and show').click();
  await expectCount(page, '1 event');
  await append('seats', [{ message: 'bought', new: '{"seats":10.0}' }]);
  await expectCount(page, '2 events');
  await expectTexts(page.getByRole('group', { name: 'new.seats' }).locator('li :is(.clip, .count)'), [
    '10',
    '2',
  ]);
});

test('a burst larger than the page keeps is counted exactly, and the tail goes on', async () => {
  await createLog('burst', numbered(0, 1));
  const page = await open({ log: 'burst', live: 'true' });
  await expectState(page, 'Live');
  await append('burst', numbered(1, 2500));
  await expectCount(page, '2,501 events');
  await append('burst', numbered(2501, 1));
  await expectCount(page, '2,502 events');
  expect((await messages(page).allTextContents()).slice(0, 3)).toEqual(['2501', '2500', '2499']);
});

test('an empty log shows a command that works, and then the event that it sends', async () => {
  const page = await open({ log: 'default' });
  const command = await page.locator('.snippet pre').first().textContent();
  await promisify(exec)(command!, { env: { PATH: process.env.PATH, AUDITQL_TOKEN: site.gateway.adminKey } });
  await expectTexts(messages(page), ['Hello, audit log']);
});

test('a search while the server is away says so, and runs again when asked', async () => {
  await createLog('away', said('still here'));
  const page = await open({ log: 'away' });
  await expectCount(page, '1 event');
  await site.gateway.stop();
  await button(page, 'Search').click();
  await page.getByRole('alert').getByText('Cannot reach auditql').waitFor();
  await site.gateway.restart();
  await button(page, 'Try again').click();
  await expectTexts(messages(page), ['still here']);
});

test('an export holds what is shown: the snapshot, and then the live events that have joined it', async () => {
  await createLog('exported', said('one'));
  const page = await open({ log: 'exported' });
  await expectCount(page, '1 event');
  await append('exported', said('two'));
  expect(await exportedMessages(page)).toEqual(['one']);

  await page.getByRole('switch', { name: 'Live' }).click();
  await expectCount(page, '2 events');
  await button(page, 'Pause').click();
  await append('exported', said('three'));
  await button(page, '1 new').waitFor();
  expect(await exportedMessages(page)).toEqual(['two', 'one']);
});

test('past 20,000 rows the page lets go of the earlier ones, and reaches every event all the same', async () => {
  await createLog('endless');
  for (const from of [0, 7000, 14_000]) await append('endless', numbered(from, 7000));
  const page = await open({ log: 'endless', live: 'true' });
  const scrollTo = (text: string) =>
    page.getByRole('grid').evaluate(async (grid, text) => {
      while (!grid.lastChild!.textContent!.includes(text)) {
        grid.scrollTop = grid.scrollHeight;
        await new Promise(requestAnimationFrame);
      }
      grid.scrollTop = grid.scrollHeight;
    }, text);
  await scrollTo('Go on from here');
  await expectTexts(messages(page).last(), ['900']);
  await button(page, 'Go on from here').click();
  await page.getByText('The first 19,700 rows are out of view.').waitFor();
  await expectTexts(messages(page).first(), ['1299']);
  await scrollTo('End of results');
  await expectTexts(page.locator('[aria-rowindex="21001"] .main'), ['0']);

  await append('endless', said('new'));
  await button(page, '1 new').click();
  await expect
    .poll(async () => (await messages(page).allTextContents()).slice(0, 2))
    .toEqual(['new', '20999']);
});
