import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Page } from 'playwright-core';
import { expect, it } from 'vitest';
import { pidFileIn } from '../faults/support.js';
import { range } from '../support/events.js';
import { ROOT, tempFolder } from '../support/folders.js';
import { click, expectTexts, start, useBrowser } from './support.js';

const newPage = useBrowser();

async function signIn(url: string, name: string) {
  const page = await newPage();
  const user = { page, tails: 0, expiries: 0, received: '' };
  page.on('websocket', (socket) => {
    socket.on('framesent', ({ payload }) => void (payload.includes('"subscribe"') && user.tails++));
    socket.on('framereceived', ({ payload }) => {
      user.received += payload;
      if (payload.includes('EXPIRED')) user.expiries++;
    });
  });
  await page.goto(url);
  await click(page, new RegExp(`^${name}`));
  await expect.poll(() => user.tails).toBeGreaterThan(0);
  return user;
}

async function create(page: Page, name: string) {
  await page.getByLabel('New project').fill(name);
  await click(page, 'Create');
}

const expectActivity = ({ page }: { page: Page }, messages: string[]) =>
  expectTexts(page, '[aria-label=Activity] li > :first-child', messages);

it("a change arrives live for its own tenant alone, also after the socket's grant expires", async () => {
  const dataDir = tempFolder();
  const app = start(
    join(ROOT, 'examples/express-app'),
    [process.execPath, '--import', 'tsx', 'server/main.ts'],
    {
      PORT: '0',
      GRANT_SECONDS: '3',
      AUDITQL_DATA_DIR: dataDir,
    },
  );
  await expect.poll(() => app.stdout).toContain('Open http');
  const url = /http\S+/.exec(app.stdout)![0];
  const [ann, bob, gus] = [await signIn(url, 'Ann'), await signIn(url, 'Bob'), await signIn(url, 'Gus')];

  await create(ann.page, '<b>Apollo</b>');
  await expectActivity(ann, ['Created <b>Apollo</b>']);
  // The transaction fails after it has enqueued its event.
  await create(ann.page, '<b>Apollo</b>');
  await expectTexts(ann.page, '[role=alert]', ['There is already a project of that name.']);

  const expiries = [ann, gus].map((user) => user.expiries);
  await expect.poll(() => [ann, gus].every((user, i) => user.expiries > expiries[i]!)).toBe(true);
  await click(ann.page, /^Delete/);
  await expectActivity(ann, ['Deleted <b>Apollo</b>', 'Created <b>Apollo</b>']);
  await create(bob.page, 'Gemini');
  await expectActivity(ann, ['Created Gemini', 'Deleted <b>Apollo</b>', 'Created <b>Apollo</b>']);
  await create(gus.page, 'Vostok');

  // A tail keeps the log's order, so whatever was wrongly sent to these two has come by now.
  await expectActivity(bob, ['Created Gemini']);
  await expectActivity(gus, ['Created Vostok']);
  expect(gus.received).toContain('Vostok');
  expect(gus.received).not.toMatch(/Apollo|Gemini/);
  expect(ann.received).toContain('Deleted');

  // The next user of a browser sees nothing of the last, and pages back while live.
  await click(ann.page, 'Sign out');
  await ann.page.getByRole('heading', { name: 'Sign in' }).waitFor();
  const asNobody = await ann.page.request.post(`${url}/audit/graphql`, {
    data: { query: '{ search { totalCount } }' },
  });
  expect(asNobody.status()).toBe(401);
  const names = range(0, 12).map(String);
  for (const name of names) await gus.page.request.post(`${url}/api/projects`, { data: { name } });
  const all = ['Vostok', ...names].map((name) => `Created ${name}`).reverse();
  await expectActivity(gus, all);
  await click(ann.page, /^Gus/);
  await expectActivity(ann, all.slice(0, 10));
  await create(gus.page, 'Soyuz');
  await expectActivity(ann, ['Created Soyuz', ...all.slice(0, 10)]);
  await click(ann.page, 'Older');
  await expectActivity(ann, ['Created Soyuz', ...all]);

  // Another tab signs in as someone else, or out. The first tab does not act for them, or mix their events with its own.
  await ann.page.request.post(`${url}/api/session`, { data: { userId: 'bob' } });
  await create(ann.page, 'Meant for globex');
  await expectActivity(ann, ['Created Gemini']);
  await expectTexts(ann.page, '[aria-label=Projects] li > :first-child', ['Gemini']);
  await gus.page.request.post(`${url}/api/session`, { data: { userId: 'ann' } });
  await gus.page.getByRole('heading', { name: /^Ann/ }).waitFor();
  await bob.page.request.delete(`${url}/api/session`);
  await bob.page.getByRole('heading', { name: 'Sign in' }).waitFor();

  expect(await app.stop()).toEqual([0, null]);
  expect(existsSync(pidFileIn(dataDir))).toBe(false);
});
