import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expect } from 'vitest';

/** Axe finds nothing serious, and the page is no wider than its window. */
export async function expectAccessible(page: Page, state: string) {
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
