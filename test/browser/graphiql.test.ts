import { expect, test } from 'vitest';
import { useConsole } from './support/console.js';

const site = useConsole();

test('GraphiQL opens on the present search, signed in, and runs a query and a subscription', async () => {
  await site.append('default', [
    { message: 'wanted', actor: 'ada' },
    { message: 'wanted', actor: 'linus' },
    { message: 'other', actor: 'ada' },
  ]);
  const origin = await site.open({
    log: 'default',
    q: '"wanted" -"c:\\tmp"',
    restriction: '{"actor":"ada"}',
  });
  const link = origin.getByRole('link', { name: 'GraphiQL' });
  expect(await link.getAttribute('href')).not.toContain(site.gateway.adminKey);
  const [page] = await Promise.all([origin.waitForEvent('popup'), link.click()]);
  const run = page.locator('.graphiql-execute-button');
  const result = async () => (await page.locator('.result-window').innerText()).replace(/\s+/g, ' ');

  await page.locator('.graphiql-query-editor').getByText('ConsoleSearch').waitFor();
  await run.click();
  await expect.poll(result).toContain('"message": "wanted"');
  expect(await result()).toContain('"totalCount": 1,');

  const { log } = await site.gateway.data('{ log { tailCursor } }');
  const query = `subscription Follow { tail(after: "${log.tailCursor}") { node { message } } }`;
  await page.goto('about:blank');
  await page.goto(`${site.gateway.url}/graphql#${new URLSearchParams({ query })}`);
  await page.locator('.graphiql-query-editor').getByText('Follow').waitFor();
  await run.click();
  await site.append('default', [{ message: 'arrived' }]);
  await expect.poll(result).toContain('"message": "arrived"');
});
