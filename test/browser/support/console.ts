import { readFile } from 'node:fs/promises';
import type { Browser, BrowserContextOptions, Frame, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { createClient, type EventFields } from '../../../src/client/index.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { launchChromium } from './chromium.js';

interface Visit extends BrowserContextOptions {
  /** Null: arrive signed out. */
  token?: string | null;
}

export const HOUR_MS = 60 * 60 * 1000;
export const PHONE = { viewport: { width: 375, height: 740 }, hasTouch: true, isMobile: true };

/** One gateway and one browser for a file's tests. */
export function useConsole(settings: () => Parameters<typeof startGateway>[0] = () => ({})) {
  let browser: Browser;
  let gateway: TestGateway;
  beforeAll(async () => {
    const options = { consoleDirectory: process.env.AUDITQL_TEST_CONSOLE, ...settings() };
    [browser, gateway] = await Promise.all([launchChromium(), startGateway(options)]);
  });
  afterAll(async () => {
    await browser?.close();
    await gateway?.close();
  });

  /** A test fails if its page throws, breaks the content security policy, or asks another origin for anything. */
  async function newPage(options: BrowserContextOptions = {}, otherOrigins: string[] = []) {
    const viewport = { width: 1360, height: 800 };
    const context = await browser.newContext({
      viewport,
      timezoneId: 'Asia/Kolkata',
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(60_000);
    const faults: string[] = [];
    const asked = (url: string) => {
      const { protocol, origin } = new URL(url.replace(/^ws/, 'http'));
      if (protocol !== 'data:' && ![gateway.url, ...otherOrigins].includes(origin))
        faults.push(`Asked for ${url}`);
    };
    context.on('request', (request) => asked(request.url()));
    context.on('page', (page) => page.on('websocket', (socket) => asked(socket.url())));
    context.on('weberror', (failure) => faults.push(`${failure.error().stack}`));
    context.on('console', (message) => {
      if (/Content.Security.Policy|Trusted ?(Type|HTML|Script)/i.test(message.text()))
        faults.push(message.text());
    });
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    return { page: await context.newPage(), faults };
  }

  const client = () => createClient({ url: gateway.url, token: gateway.adminKey });

  return {
    get gateway() {
      return gateway;
    },
    newPage,
    client,
    append: (log: string, events: EventFields[]) => client().log(events, { log }),

    async open(parameters: Record<string, string>, { token = gateway.adminKey, ...options }: Visit = {}) {
      const { page } = await newPage(options);
      await page.goto(`${gateway.url}/?${new URLSearchParams(parameters)}${token ? `#token=${token}` : ''}`);
      return page;
    },

    /** Makes a log of these events. One with `at`, in milliseconds since 1970, is loaded as history. */
    async createLog(name: string, events: Record<string, unknown>[] = [], fields?: object[]) {
      await gateway.data('mutation ($input: CreateLogInput!) { createLog(input: $input) { id } }', {
        input: { name, fields },
      });
      if (events.length === 0) return;
      await gateway.data(
        'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }',
        {
          log: name,
          events: events.map(({ at, ...fields }) => ({ fields, receivedAt: at && new Date(at as number) })),
        },
      );
    },

    async mintToken(input: object): Promise<string> {
      const mint = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
      return (
        await gateway.data(mint, {
          input: { subject: 'reader', unrestricted: !('restriction' in input), ...input },
        })
      ).createToken.token;
    },
  };
}

type View = Page | Frame;

export const button = (within: View | Locator, name: string | RegExp) =>
  within.getByRole('button', { name, exact: true });
export const queryBox = (view: View) => view.getByRole('textbox', { name: 'Query', exact: true });
export const dialog = (view: View) => view.getByRole('dialog');
export const card = (view: View, name: string) => view.getByRole('region', { name, exact: true });
export const rows = (view: View) => view.locator('.row');
export const messages = (view: View) => view.locator('.row .main');
export const eventPanel = (view: View) => view.getByRole('complementary', { name: 'Event', exact: true });
export const parameter = (page: Page, name: string) => new URL(page.url()).searchParams.get(name);

export async function expectTexts(locator: Locator, texts: unknown[]) {
  await expect.poll(() => locator.allTextContents()).toEqual(texts);
}

export const expectCount = (view: View, text: string) => expectTexts(view.locator('.results-bar h2'), [text]);

export async function runQuery(view: View, query: string) {
  await queryBox(view).fill(query);
  await queryBox(view).press('Enter');
}

/** Downloads the results in that format, and gives the file's lines. */
export async function exportLines(view: View, kind = /^NDJSON Unaltered/) {
  await button(view, 'Export').click();
  return (await readFile(await downloaded(view, kind), 'utf8')).trim().split('\n');
}

/** Presses a button, and gives the path of the file that it downloads. */
export async function downloaded(view: View, name: string | RegExp) {
  const page = 'page' in view ? view.page() : view;
  const [file] = await Promise.all([page.waitForEvent('download'), button(view, name).click()]);
  return file.path();
}

/** Holds back the page's GraphQL requests that match, until the function that it gives is called. */
export async function holdRequests(page: Page, pattern: RegExp) {
  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  await page.route('**/graphql', async (route) => {
    if (pattern.test(route.request().postData()!)) await held;
    await route.continue();
  });
  return release;
}

export const exportedMessages = async (view: View) =>
  (await exportLines(view)).map((line) => JSON.parse(line).message);

export const MARKUP = '<img src=x onerror="document.title=1">';
