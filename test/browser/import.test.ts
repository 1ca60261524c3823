import { gzipSync } from 'node:zlib';
import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { expectAccessible } from './support/axe.js';
import { button, expectTexts, MARKUP, messages, queryBox, useConsole } from './support/console.js';

const site = useConsole();

async function drop(page: Page, name: string, content: Buffer, target = queryBox(page)) {
  const dataTransfer = await page.evaluateHandle(
    ([name, bytes]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([new Uint8Array(bytes)], name));
      return transfer;
    },
    [name, [...content]] as const,
  );
  await target.dispatchEvent('dragover', { dataTransfer });
  await page.getByText('Drop to import').waitFor();
  await target.dispatchEvent('drop', { dataTransfer });
}

const logNames = async () => (await site.gateway.data('{ logs { name } }')).logs.map(({ name }: any) => name);

test('a dropped file is previewed, written only when asked, and not imported twice', async () => {
  const records = [MARKUP, 'signed out'].map((message, n) => ({
    time: `2024-03-01T0${n}:00:00Z`,
    actor: 'ada',
    message,
  }));
  const file = gzipSync(records.map((record) => JSON.stringify(record)).join('\n'));
  const page = await site.open({ log: 'default' });
  await drop(page, 'Logins.ndjson.gz', file);
  await page.getByText('2 events would go into a new log, logins.').waitFor();
  await page.getByRole('cell', { name: MARKUP }).waitFor();
  await page.getByRole('row', { name: 'received_at Time time' }).waitFor();
  expect(await page.locator('img[src=x]').count()).toBe(0);
  await page.getByText('Options').click();
  await expectAccessible(page, 'a preview');
  expect(await logNames()).not.toContain('logins');

  await page.getByLabel('Into the log').fill('sessions');
  expect(await button(page, 'Import 2 events').isDisabled()).toBe(true);
  await page.keyboard.press('Enter');
  await page.getByText('a new log, sessions.').waitFor();
  await button(page, 'Import 2 events').click();
  await page.getByText('Imported 2 events into sessions.').waitFor();
  await page.getByRole('link', { name: 'Search sessions' }).click();
  await expectTexts(messages(page), ['signed out', MARKUP]);
  await messages(page).first().click();
  await page.getByText('Imported from Logins.ndjson.gz by admin').waitFor();

  await drop(page, 'sessions.gz', file);
  await page.getByText('Already imported: sessions has all of these events.').waitFor();
});

test('a file that cannot be read as it is says why, and an option mends that', async () => {
  const page = await site.open({ view: 'admin', section: 'import' }, { colorScheme: 'dark' });
  const chooser = page.waitForEvent('filechooser');
  await button(page, 'Choose files').press('Enter');
  const buffer = Buffer.from('2024-03-01T00:00:00Z,ada,login\n2024-03-01T01:00:00Z,linus,login\n');
  await (await chooser).setFiles({ name: 'bare.csv', mimeType: 'text/csv', buffer });
  await expectTexts(page.getByRole('alert'), [
    expect.stringMatching(/bare\.csv.*with “Columns, if there is no header”/s),
  ]);
  expect(await page.locator('main').textContent()).not.toContain('--');
  await expectAccessible(page, 'a refused file');

  await page.getByText('Options').click();
  await page.getByLabel('Columns, if there is no header').fill('time, actor, action');
  await page.keyboard.press('Enter');
  await button(page, 'Import 2 events').click();
  await page.getByText('Imported 2 events into bare.').waitFor();
  const { search } = await site.gateway.data('{ search(log: "bare") { nodes { actor } } }');
  expect(search.nodes).toEqual([{ actor: 'linus' }, { actor: 'ada' }]);
});

test('a second file takes neither the log nor the options of the first, and late events are previewed as they are stored', async () => {
  const csv = (time: string) => Buffer.from(`time,actor,message\n${time},ada,login\n`);
  const page = await site.open({ log: 'default' }, { timezoneId: 'UTC' });
  await drop(page, 'tokyo.csv', csv('2024-03-01 09:00:00'));
  await page.getByText('Options').click();
  await page.getByLabel('Zone, if a time has none').fill('Asia/Tokyo');
  await page.keyboard.press('Enter');
  await button(page, 'Import 1 event').click();
  await page.getByText('Imported 1 event into tokyo.').waitFor();

  const times = page.locator('.sample time');
  await drop(page, 'london.csv', csv('2024-02-01 09:00:00'), page.locator('main'));
  await page.getByText('1 event would go into a new log, london.').waitFor();
  await expectTexts(times.first(), ['2024-02-01 09:00:00.000 UTC']);

  await page.getByLabel('Into the log').fill('tokyo');
  await page.keyboard.press('Enter');
  await expectTexts(times, ['2024-03-01 00:00:00.000 UTC', '2024-02-01 09:00:00.000 UTC']);
  expect(await page.locator('main').textContent()).not.toMatch(/--|auditql/);
  await button(page, 'Import 1 event').click();
  await page.getByText('Imported 1 event into tokyo.').waitFor();
  const { search } = await site.gateway.data(
    '{ search(log: "tokyo", last: 1) { nodes { receivedAt timestamp } } }',
  );
  expect(search.nodes).toEqual([
    { receivedAt: '2024-03-01T00:00:00.000000Z', timestamp: '2024-02-01T09:00:00.000000Z' },
  ]);
});
