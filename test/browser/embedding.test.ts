import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { blocksOf } from '../support/examples.js';
import { ROOT } from '../support/folders.js';
import {
  button,
  eventPanel,
  expectCount,
  expectTexts,
  exportedMessages,
  MARKUP,
  messages,
  queryBox,
  rows,
  runQuery,
  useConsole,
} from './support/console.js';

/** A customer's app. It frames the address in its own query string, notes what the frame says, and answers with `token`. */
async function startApp() {
  const server = createServer((req, res) => {
    const framed = new URL(req.url!, 'http://app').searchParams.get('frame');
    res.setHeader('content-type', 'text/html');
    res.end(`<script>
        heard = [];
        onmessage = ({ data, source, origin }) => {
          heard.push(data);
          if (data.type === 'auditql:token-needed' && window.token) source.postMessage({ type: 'auditql:token', token }, origin);
        };
      </script>
      <iframe name="audit" sandbox="allow-scripts allow-same-origin allow-forms allow-downloads"
        width="1260" height="700" src="${framed}"></iframe>`);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  afterAll(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

const [allowedApp, otherApp] = [await startApp(), await startApp()];
const site = useConsole(() => ({ frameAncestors: [allowedApp] }));
const { createLog, mintToken } = site;

beforeAll(async () => {
  await createLog('tenants', [
    { message: 'acme signed in', tenant_id: 'acme', actor: 'ada', new: '{"role":"admin"}' },
    { message: 'globex signed in', tenant_id: 'globex' },
  ]);
  await createLog(
    'long',
    Array.from({ length: 300 }, (_, n) => ({ message: `${n}`, tenant_id: 'acme' })),
  );
});

async function embed(
  parameters: Record<string, string>,
  token?: string,
  before?: (page: Page) => Promise<unknown>,
) {
  const { page } = await site.newPage({}, [allowedApp]);
  await before?.(page);
  const framed = `${site.gateway.url}/?${new URLSearchParams(parameters)}${token ? `#token=${token}` : ''}`;
  await page.goto(`${allowedApp}/?${new URLSearchParams({ frame: framed })}`);
  return {
    page,
    frame: page.frame('audit')!,
    heard: async (type: string) =>
      (await page.evaluate<any[]>('heard')).filter((data) => data.type === `auditql:${type}`),
    tell: (message: object) =>
      page.evaluate(([message, origin]) => frames[0]!.postMessage(message, origin), [
        message,
        site.gateway.url,
      ] as const),
  };
}

async function acmeKey() {
  const { createApiKey } = await site.gateway.data(`mutation {
    createApiKey(input: { name: "app", scopes: [READ], restriction: { tenantId: "acme" } }) { secret apiKey { id } }
  }`);
  const mint = 'mutation { createToken(input: { subject: "ada" }) { token } }';
  return {
    secret: createApiKey.secret,
    token: (await site.gateway.gql(mint, {}, createApiKey.secret)).data.createToken.token,
    revoke: () =>
      site.gateway.data('mutation ($id: ID!) { revokeApiKey(id: $id) { id } }', createApiKey.apiKey),
  };
}

test('a frame whose credential ends asks for one, clears itself if none comes, and shows the next caller only their own', async () => {
  const key = await acmeKey();
  const { page, frame, heard, tell } = await embed({ log: 'tenants', live: 'true' }, key.secret, (page) =>
    page.clock.install(),
  );
  await expectTexts(messages(frame), ['acme signed in']);
  expect(await frame.evaluate(() => sessionStorage.length)).toBe(0);

  await key.revoke();
  await expect.poll(() => heard('token-needed')).toEqual([{ type: 'auditql:token-needed' }]);
  await page.clock.fastForward(5000);
  await expectTexts(messages(frame), []);
  await frame.getByRole('alert').getByText('expired, or was revoked').waitFor();
  await tell({ type: 'auditql:token', token: await mintToken({ restriction: { tenantId: 'globex' } }) });
  await expectTexts(messages(frame), ['globex signed in']);
  await expectCount(frame, '1 event');
  expect(await exportedMessages(frame)).toEqual(['globex signed in']);

  await tell({ type: 'auditql:token', token: await mintToken({ restriction: { tenantId: 'acme' } }) });
  await expectTexts(messages(frame), ['acme signed in']);
});

test('a renewed token keeps the open event and the scroll position, and an export that was refused goes on', async () => {
  const [first, second] = [await acmeKey(), await acmeKey()];
  const { page, frame, heard } = await embed({ log: 'long' }, first.token);
  const grid = frame.getByRole('grid');
  await grid.evaluate((element) => (element.scrollTop = 1500));
  await messages(frame).getByText('240').click();
  await frame.getByText('Membership verified').waitFor();
  await frame.getByRole('tab', { name: 'Proof' }).click();

  await page.evaluate((token) => Object.assign(window, { token }) && 0, second.token);
  await first.revoke();
  await expect
    .poll(async () => (await site.gateway.gql('{ viewer { subject } }', {}, first.token)).errors)
    .toBeDefined();
  expect(await exportedMessages(frame)).toHaveLength(300);
  expect(await heard('token-needed')).not.toEqual([]);
  expect(await grid.evaluate((element) => element.scrollTop)).toBe(1500);
  await expectTexts(eventPanel(frame).locator('h2'), ['240']);
  await expectTexts(frame.getByRole('tab', { selected: true }), ['Proof']);
});

test('the next caller of a frame starts afresh, in a log of their own', async () => {
  await createLog('globex', [{ message: 'their own log' }]);
  const token = await mintToken({ restriction: { tenantId: 'acme' } });
  const { frame, heard, tell } = await embed({ log: 'tenants' }, token);
  await button(frame.getByRole('group', { name: 'actor' }), /^ada/).click();
  await expect.poll(() => frame.title()).toContain('ada');
  await rows(frame).click();
  for (const action of ['Add as a column', 'Add as a facet']) {
    await frame.getByRole('treeitem', { name: 'admin' }).click();
    await button(frame, action).click();
  }
  await queryBox(frame).fill('actor=ada and more');

  await tell({ type: 'auditql:token', token: await mintToken({ restriction: { tenantId: 'globex' } }) });
  await expectTexts(messages(frame), ['globex signed in']);
  expect((await frame.title()) + (await frame.locator('body').textContent())).not.toMatch(/ada|role/);
  expect((await heard('address')).at(-1).search).toBe('?log=tenants&start=7d');
  expect(await eventPanel(frame).count()).toBe(0);

  await tell({ type: 'auditql:token', token: await mintToken({ logs: ['globex'] }) });
  await expectTexts(messages(frame), ['their own log']);
});

test('an export outlasts a token that ends in mid-download and a slow renewal, and says when it cannot', async () => {
  const [first, second] = [await acmeKey(), await acmeKey()];
  const { page, frame, heard, tell } = await embed({ log: 'long' }, first.token, (page) =>
    page.clock.install(),
  );
  await expectCount(frame, '300 events');
  // The gateway resets a download whose credential has ended. These are broken off in the same way, when told to.
  await frame.evaluate(`{
    const real = fetch;
    window.cuts = 1;
    window.due = new Promise((resolve) => (window.cut = resolve));
    fetch = async (url, init) => {
      const response = await real(url, init);
      if (!String(url).includes('/export') || cuts-- <= 0) return response;
      const start = (stream) => stream.enqueue(new Uint8Array(100_000));
      return new Response(new ReadableStream({ start, pull: (stream) => due.then(() => stream.error(new TypeError('reset'))) }));
    };
  }`);
  const status = frame.getByRole('complementary', { name: 'Export' });
  const exported = exportedMessages(frame);
  await status.getByText('0.1 MB').waitFor();
  await first.revoke();
  await expect
    .poll(async () => (await site.gateway.gql('{ viewer { subject } }', {}, first.token)).errors)
    .toBeDefined();
  await frame.evaluate('cut()');
  await expect.poll(() => heard('token-needed')).not.toEqual([]);
  await page.clock.fastForward(6000);
  await status.getByText('The export goes on once your access is renewed.').waitFor();
  await tell({ type: 'auditql:token', token: second.token });
  expect(await exported).toHaveLength(300);
  await status.waitFor({ state: 'detached' });

  await frame.evaluate('cuts = 3');
  await button(frame, 'Export').click();
  await button(frame, /^CSV/).click();
  await status.getByRole('alert').getByText('Nothing was exported. The download was cut short').waitFor();
});

test("the docs' host page posts a token, and never an error page or a sign-in page", async () => {
  const { code } = blocksOf('docs/console.md').find(({ title }) => title === 'host.html')!;
  const token = await mintToken({ logs: ['tenants'], restriction: { tenantId: 'acme' } });
  const answers = [
    { status: 500, body: 'Oops' },
    { status: 302, headers: { location: '/sign-in' } },
    { body: token },
  ];
  const { page } = await site.newPage({}, [allowedApp]);
  await page.clock.install();
  await page.addInitScript(
    'posted = []; addEventListener("message", ({ data }) => data.token && posted.push(data.token))',
  );
  await page.route('**/my-backend/audit-token', (route) => route.fulfill(answers.shift() ?? { body: token }));
  await page.goto(allowedApp);
  await page.setContent(
    code.replaceAll('https://audit.example.com', site.gateway.url).replace('log=default', 'log=tenants'),
  );
  await expect.poll(async () => (await page.clock.fastForward(30_000), answers.length)).toBe(0);
  const frame = page.frames()[1]!;
  await expectCount(frame, '1 event');
  expect(new Set(await frame.evaluate<string[]>('posted'))).toEqual(new Set([token]));
});

test('a host that answers with a bad token is asked three times in six seconds, and the frame says what is wrong', async () => {
  const { page, frame, heard } = await embed({ log: 'tenants' }, undefined, async (page) => {
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(1000);
    await page.addInitScript('window.token = "wrong"');
  });
  for (const [wait, times] of [
    [0, 1],
    [2000, 2],
    [4000, 3],
  ] as const) {
    await page.clock.runFor(wait);
    await frame.getByRole('alert').getByText('The audit log cannot be opened').waitFor();
    await expect.poll(() => heard('token-needed')).toHaveLength(times);
  }
  await page.evaluate((token) => Object.assign(window, { token }) && 0, await mintToken({}));
  await page.clock.runFor(7000);
  expect(await heard('token-needed')).toHaveLength(3);
  await page.clock.resume();
  await expectCount(frame, '2 events');
});

test('the host sets colours, font, theme, labels, columns and parts, and hears the address', async () => {
  const options = {
    theme: 'dark',
    colors: { accent: 'rgb(255, 200, 0)', background: 'rgb(20, 10, 0)' },
    font: 'Georgia, serif',
    labels: { actor: MARKUP, 'new.role': 'Role', received_at: 'When' },
    columns: ['actor', 'new.role'],
    hide: ['logs', 'saved', 'histogram', 'facets', 'restriction'],
  };
  const token = await mintToken({ restriction: { tenantId: 'acme' } });
  const { page, frame, heard, tell } = await embed(
    { log: 'tenants', options: JSON.stringify(options) },
    token,
  );
  const style = (selector: string, property: string) =>
    frame
      .locator(selector)
      .evaluate((element, name) => getComputedStyle(element).getPropertyValue(name), property);
  await expectTexts(frame.getByRole('columnheader'), ['When (GMT+5:30) ', MARKUP, 'Role']);
  await expectTexts(rows(frame).getByRole('gridcell'), [expect.any(String), 'ada', 'admin']);
  expect(await style('body', 'background-color')).toBe('rgb(20, 10, 0)');
  expect(await style('body', 'font-family')).toBe('Georgia, serif');
  expect(await style('html', 'color-scheme')).toBe('dark');
  expect(await style('.search-bar > .primary', 'background-color')).toBe('rgb(255, 200, 0)');
  expect(await style('.search-bar > .primary', 'color')).toBe('lch(0 0 0)');
  await expectTexts(frame.locator('.header button'), ['Export']);
  expect(await frame.locator('.histogram, .facets, .restriction, img[src=x]').count()).toBe(0);

  await runQuery(frame, 'signed');
  await expect
    .poll(async () => (await heard('address')).at(-1))
    .toEqual({
      type: 'auditql:address',
      href: frame.url(),
      search: '?log=tenants&q=signed&start=7d',
    });
  expect(JSON.stringify(await page.evaluate('heard'))).not.toContain(token);

  expect(await heard('ready')).toHaveLength(1);
  await tell({
    type: 'auditql:options',
    options: {
      theme: 'light',
      colors: { accent: 'url(x)', text: 'rgb(1, 2, 3)' },
      labels: { actor: 'Member', target: 7 },
      hide: ['export', 'exports'],
      hidden: [],
    },
  });
  await frame.locator('.histogram').waitFor();
  expect(await style('body', 'background-color')).toBe('rgb(255, 255, 255)');
  expect(await style('body', 'color')).toBe('rgb(1, 2, 3)');
  expect(await button(frame, 'Export').count()).toBe(0);
  await rows(frame).click();
  await frame.getByRole('tab', { name: 'Context' }).click();
  await button(frame, 'Same Member').waitFor();
  await expect
    .poll(async () => (await heard('error')).map(({ message }) => message))
    .toEqual([
      expect.stringMatching(/"colors" takes CSS colours.*"accent" was left out/),
      expect.stringContaining('"target" was left out'),
      expect.stringContaining('"exports" was left out'),
      expect.stringContaining('no option "hidden"'),
    ]);

  const font = 'node_modules/@fontsource-variable/inter/files/inter-latin-wght-italic.woff2';
  await page.evaluate(
    (bytes) => {
      const fontFiles = [{ family: 'Brand', data: new Uint8Array(bytes).buffer }];
      frames[0]!.postMessage({ type: 'auditql:options', options: { font: 'Brand', fontFiles } }, '*');
    },
    [...(await readFile(join(ROOT, font)))],
  );
  await frame.waitForFunction(() =>
    [...document.fonts].some(({ family, status }) => family === 'Brand' && status === 'loaded'),
  );
});

test('outside a frame, a link cannot rename a field', async () => {
  const page = await site.open({ log: 'tenants', options: '{"labels":{"actor":"target"}}' });
  await page.getByRole('columnheader', { name: 'actor' }).waitFor();
  await button(page, 'Account').waitFor();
});

test('any other app cannot frame it', async () => {
  const { page, faults } = await site.newPage({}, [otherApp]);
  await page.goto(`${otherApp}/?${new URLSearchParams({ frame: site.gateway.url })}`);
  await expect.poll(() => faults).toEqual([expect.stringContaining('frame-ancestors')]);
  faults.length = 0;
});
