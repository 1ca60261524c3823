import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { button, expectCount, expectTexts, messages, runQuery, useConsole } from './support/console.js';

/** A customer's app: a page that frames the address in its own query string, and notes what the frame asks. */
async function startApp() {
  const server = createServer((req, res) => {
    const framed = new URL(req.url!, 'http://app').searchParams.get('frame');
    res.setHeader('content-type', 'text/html');
    res.end(`<script>asked = []; onmessage = ({ data }) => asked.push(data.type)</script>
      <iframe name="audit" sandbox="allow-scripts allow-same-origin allow-forms allow-downloads"
        width="1200" height="700" src="${framed}"></iframe>`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterAll(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const [allowedApp, otherApp] = [await startApp(), await startApp()];
const site = useConsole(() => ({ frameAncestors: [allowedApp] }));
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

test('an allowed app frames the console, and renews its credential when the frame asks', async () => {
  const { createApiKey } = await site.gateway.data(`mutation {
    createApiKey(input: { name: "app", scopes: [READ], restriction: { tenantId: "acme" } }) { secret apiKey { id } }
  }`);
  const { page } = await site.newPage({}, [allowedApp]);
  const framed = `${site.gateway.url}/?log=tenants&live=true#token=${createApiKey.secret}`;
  await page.goto(`${allowedApp}/?${new URLSearchParams({ frame: framed })}`);
  const frame = page.frame('audit')!;
  await expectTexts(messages(frame), ['acme signed in']);
  expect(await frame.evaluate(() => sessionStorage.length)).toBe(0);

  await site.gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', createApiKey.apiKey);
  await expect.poll(() => page.evaluate('asked')).toEqual(['auditql:token-needed']);
  await expectTexts(messages(frame), []);
  const token = await mintToken({ restriction: { tenantId: 'globex' } });
  await page.evaluate(
    ([token, origin]) => frames[0]!.postMessage({ type: 'auditql:token', token }, origin!),
    [token, site.gateway.url],
  );
  await expectTexts(messages(frame), ['globex signed in']);
  await expectCount(frame, '1 event');

  await button(frame, 'Export').click();
  const [file] = await Promise.all([
    page.waitForEvent('download'),
    button(frame, /^NDJSON Unaltered/).click(),
  ]);
  expect(JSON.parse(await readFile(await file.path(), 'utf8')).message).toBe('globex signed in');
});

test('any other app cannot frame it', async () => {
  const { page, faults } = await site.newPage({}, [otherApp]);
  await page.goto(`${otherApp}/?${new URLSearchParams({ frame: site.gateway.url })}`);
  await expect.poll(() => faults).toEqual([expect.stringContaining('frame-ancestors')]);
  faults.length = 0;
});
