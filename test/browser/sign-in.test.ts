import { beforeAll, expect, test } from 'vitest';
import { button, expectTexts, messages, runQuery, useConsole } from './support/console.js';

const site = useConsole(() => ({
  authenticate: (request: Request) =>
    request.headers.get('cookie') === 'session=ada'
      ? { subject: 'ada', scopes: ['READ'], restriction: { tenant_id: 'acme' } }
      : undefined,
}));
const { open, createLog, mintToken } = site;

beforeAll(() =>
  createLog('tenants', [
    { message: 'acme signed in', tenant_id: 'acme' },
    { message: 'globex signed in', tenant_id: 'globex' },
  ]),
);

test('a wrong key is refused, a right one opens the search that was asked for, and signing out forgets it', async () => {
  const page = await open({ log: 'tenants', q: 'globex' }, { token: null });
  const key = page.getByLabel('API key or token');
  await key.fill('wrong');
  await key.press('Enter');
  await page.getByRole('alert').waitFor();
  await key.fill(` Bearer ${site.gateway.adminKey} `);
  await key.press('Enter');
  await expectTexts(messages(page), ['globex signed in']);

  await button(page, 'Account').click();
  await button(page, 'Sign out').click();
  await page.reload();
  await key.waitFor();
});

test('a restricted token is taken out of the link, shows its restriction, and sees nothing else', async () => {
  const token = await mintToken({ restriction: { tenantId: 'acme' } });
  const page = await open({ log: 'tenants' }, { token });
  await expectTexts(messages(page), ['acme signed in']);
  expect(page.url()).not.toContain(token);
  await expectTexts(page.locator('.restriction'), ['Your access is restricted to tenant_id=acme']);
  await expectTexts(page.getByRole('group', { name: 'tenant_id' }).locator('li .clip'), ['acme']);

  await messages(page).click();
  await page.getByRole('tab', { name: 'Context' }).click();
  await expectTexts(page.locator('.around .spacer'), ['acme signed in']);
  await runQuery(page, 'tenant_id=globex');
  await page.getByText('No events match').waitFor();
});

test('a credential that may only write is told so', async () => {
  const page = await open({ log: 'tenants' }, { token: await mintToken({ scopes: ['WRITE'] }) });
  await page.getByRole('alert').getByText('READ scope').waitFor();
});

test('a visitor whom the app knows by its cookie is let in with no token', async () => {
  const { page } = await site.newPage();
  await page.context().addCookies([{ name: 'session', value: 'ada', url: site.gateway.url }]);
  await page.goto(`${site.gateway.url}/?log=tenants`);
  await expectTexts(messages(page), ['acme signed in']);
  await button(page, 'Account').click();
  await expectTexts(page.getByRole('dialog').locator('.item'), []);
});
