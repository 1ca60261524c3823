import type { Page } from 'playwright-core';
import { expect, test } from 'vitest';
import { inPageTerms } from '../../src/console/admin/import/option-names.js';
import { cases, read } from '../import/cases.js';
import { button, useConsole } from './support/console.js';

const site = useConsole();

/** The page names the log after the first file. */
async function importIn(page: Page, log: string, files: string[], [flag, value]: string[] = []) {
  const chooser = page.waitForEvent('filechooser');
  await page.getByRole('button', { name: /^Choose/ }).click();
  const upload = (file: string) => ({ name: log, mimeType: 'text/plain', buffer: Buffer.from(read(file)) });
  await (await chooser).setFiles(files.map(upload));
  await page.getByText(/^Imported /).waitFor({ state: 'detached' });
  if (flag) {
    await page.getByText('Options').click();
    const input = page.locator(`[name=${flag.slice(2)}]`);
    await (flag === '--format' ? input.selectOption(value!) : input.fill(value!));
    await button(page, 'Preview again').click();
  }
  const [store, nothingNew] = [
    page.getByRole('button', { name: /^Import \d/ }),
    page.getByText(/^Already imported/),
  ];
  await store.or(nothingNew).waitFor();
  if (await nothingNew.isVisible()) return;
  await store.click();
  await page.getByText(/^Imported /).waitFor();
}

test('every case of a file gives its result in the console', async () => {
  const page = await site.open({ view: 'admin', section: 'import' });
  const search = 'query ($log: String, $query: String) { search(log: $log, query: $query) { totalCount } }';
  for (const [i, { about, runs, flags, notice, events, searches }] of cases.entries()) {
    const log = `case-${i}`;
    for (const files of runs) await importIn(page, log, files, flags);
    if (notice)
      expect(await page.locator('main').innerText(), about).toMatch(new RegExp(inPageTerms(notice)));
    for (const [query, matches] of Object.entries({ '': events, ...searches })) {
      const found = await site.gateway.data(search, { log, query });
      expect(found.search.totalCount, `${about}: ${query}`).toBe(matches);
    }
  }
}, 600_000);
