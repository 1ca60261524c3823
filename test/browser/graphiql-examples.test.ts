import { expect, test } from 'vitest';
import { useConsole } from './support/console.js';

const site = useConsole();

test("with a pasted key, a click on GraphiQL's Tail tab starts a tail that can be stopped", async () => {
  const { page } = await site.newPage();
  await page.goto(`${site.gateway.url}/graphql`);
  const editor = page.locator('.graphiql-query-editor');
  const run = page.locator('.graphiql-execute-button');
  const liveTails = () => site.gateway.audit.stats().liveTails;
  await editor.getByText('totalCount').waitFor();
  await page.getByLabel('Credential').fill(site.gateway.adminKey);

  await page.getByRole('button', { name: 'Tail', exact: true }).click({ position: { x: 12, y: 10 } });
  // GraphiQL reads a tab's operation a moment after showing it, and saves the tabs later still.
  await page.waitForFunction(() => localStorage.getItem('graphiql:tabState')?.includes('"activeTabIndex":3'));
  await run.click();
  await expect.poll(liveTails).toBe(1);
  await site.append('default', [{ message: 'arrived', actor: 'Dennis Nedry' }]);
  await page.locator('.result-window').getByText('arrived').waitFor();
  await run.click();
  await expect.poll(liveTails).toBe(0);
});
