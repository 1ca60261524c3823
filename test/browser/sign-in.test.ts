import { beforeAll, expect, test } from 'vitest';
import {
  button,
  expectTexts,
  HOUR_MS,
  messages,
  parameter,
  runQuery,
  useConsole,
} from './support/console.js';

const TENANTS: Record<string, string> = { 'session=ada': 'acme', 'session=gus': 'globex' };
const site = useConsole(() => ({
  authenticate(request: Request) {
    const cookie = request.headers.get('cookie')!;
    return TENANTS[cookie]
      ? { subject: cookie, scopes: ['READ'], restriction: { tenant_id: TENANTS[cookie] } }
      : undefined;
  },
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

test('the next caller finds nothing of the last one, in the address, through Back or in storage', async () => {
  const [acme, globex] = [
    await mintToken({ restriction: { tenantId: 'acme' } }),
    await mintToken({ restriction: { tenantId: 'globex' } }),
  ];
  const page = await open({ log: 'tenants', q: 'acme' }, { token: acme });
  async function become(token: string) {
    await button(page, 'Account').click();
    await button(page, 'Sign out').click();
    expect(page.url() + (await page.title())).not.toMatch(/acme|globex/);
    await page.getByLabel('API key or token').fill(token);
    await page.keyboard.press('Enter');
  }
  await page.getByLabel('Find a field or path').fill('new.acmeMerger');
  await page.keyboard.press('Enter');
  await runQuery(page, 'acme signed');
  await become(globex);
  await page.getByText('tenant_id=globex').waitFor();
  await page.goBack();
  await expectTexts(messages(page), ['globex signed in']);
  expect(page.url() + (await page.content())).not.toContain('acme');

  await become(acme);
  await page.getByRole('group', { name: 'new.acmeMerger' }).waitFor();
});

test('when another tab changes the cookie, a query, a save, a tail or a return to the page starts afresh', async () => {
  const { page } = await site.newPage();
  const become = (value: string) =>
    page.context().addCookies([{ name: 'session', value, url: site.gateway.url }]);
  async function expectOnly(tenant: string) {
    await expectTexts(page.locator('.restriction code'), [`tenant_id=${tenant}`]);
    await expectTexts(messages(page), [`${tenant} signed in`]);
  }
  await become('ada');
  await page.goto(`${site.gateway.url}/?log=tenants`);
  await expectOnly('acme');

  await become('gus');
  await runQuery(page, 'signed');
  await expectOnly('globex');
  expect(parameter(page, 'q')).toBeNull();

  await button(page, 'Saved').click();
  await page.getByText('None yet.').waitFor();
  await page.getByLabel('Name for the present query').fill('Of globex');
  await become('ada');
  await button(page, 'Save').click();
  await expectOnly('acme');
  expect(await site.gateway.sql('SELECT 1 FROM auditql.saved_queries')).toEqual([]);

  await page.getByRole('group', { name: 'tenant_id' }).getByText('acme').waitFor();
  await become('gus');
  await page.getByRole('switch', { name: 'Live' }).click();
  await expectOnly('globex');

  const comeBack = () => page.evaluate(() => dispatchEvent(new Event('focus')));
  await become('nobody');
  await comeBack();
  await page.getByText('You have been signed out.').waitFor();
  await expectTexts(messages(page), []);
  await become('ada');
  await comeBack();
  await expectOnly('acme');
});

test('a restricted reader whose events are all old opens on all time', async () => {
  await createLog('history', [
    { at: Date.now() - 1000 * HOUR_MS, message: 'long ago', tenant_id: 'acme' },
    { at: Date.now() - HOUR_MS, message: 'today', tenant_id: 'globex' },
  ]);
  const page = await open(
    { log: 'history' },
    { token: await mintToken({ restriction: { tenantId: 'acme' } }) },
  );
  await expectTexts(messages(page), ['long ago']);
  expect(parameter(page, 'start')).toBe('all');
});
