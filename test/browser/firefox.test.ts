import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import puppeteer from 'puppeteer-core';
import { expect, onTestFinished, test } from 'vitest';
import { startGateway, tempFolder } from '../support/index.js';
import { findProgram } from './support/programs.js';

const executablePath = findProgram('FIREFOX_PATH', ['firefox-esr', 'firefox']);

/** With no name lookups, nothing of Firefox's own leaves the machine. The gateway has a numeric address. */
const OFFLINE = {
  'network.dns.disabled': true,
  'network.trr.mode': 5,
  'network.proxy.type': 0,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'dom.push.connection.enabled': false,
};

test.skipIf(!executablePath)(
  'in Firefox: import, find by a deep key, follow, make a key and verify',
  async () => {
    const gateway = await startGateway({ consoleDirectory: process.env.AUDITQL_TEST_CONSOLE });
    onTestFinished(() => gateway.close());
    // Playwright drives only its own build of Firefox. WebDriver BiDi drives the one that people have.
    const browser = await puppeteer.launch({
      browser: 'firefox',
      executablePath,
      extraPrefsFirefox: OFFLINE,
      defaultViewport: { width: 1360, height: 800 },
      timeout: 90_000,
    });
    onTestFinished(() => browser.close());
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    const faults: unknown[] = [];
    page.on('pageerror', (error) => faults.push(error));

    const texts = (selector: string) =>
      page.$$eval(selector, (all) => all.map(({ textContent }) => textContent!.trim()));
    const see = (selector: string, text: string) =>
      expect.poll(() => texts(selector), { message: text }).toContainEqual(expect.stringContaining(text));
    async function click(selector: string, text: string) {
      await see(selector, text);
      const place = (await texts(selector)).findIndex((some) => some.includes(text));
      await (await page.$$(selector))[place]!.click();
    }

    const file = join(tempFolder(), 'trail.json.gz');
    const Records = ['payroll', 'photos'].map((bucketName, n) => ({
      eventVersion: '1.08',
      eventID: `${n}`,
      eventTime: `2024-03-01T0${n}:00:00Z`,
      eventSource: 's3.amazonaws.com',
      eventName: 'GetObject',
      userIdentity: { type: 'IAMUser', arn: `arn:aws:iam::1:user/u${n}` },
      requestParameters: { bucketName },
    }));
    writeFileSync(file, gzipSync(JSON.stringify({ Records })));
    await page.goto(`${gateway.url}/#token=${gateway.adminKey}`);
    await click('a', 'Import a file');
    await (await page.waitForSelector('input[type=file]'))!.uploadFile(file);
    await click('button', 'Import 2 events');
    await click('a', 'Search trail');
    await see('.results-bar h2', '2 events');

    await page.click('.cm-content');
    await page.keyboard.type('bucketN');
    await see('[role=option]', 'raw.requestParameters.bucketName=');
    await page.keyboard.press('Tab');
    await see('[role=option]', 'payroll');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    await see('.results-bar h2', '1 event');
    await page.click('.row');
    await see('.verdict', 'Membership verified');
    await click('[role=treeitem]', 'payroll');
    await click('.popover button', 'Add as a column');
    await see('.row [role=gridcell]:last-child', 'payroll');

    await click('button', 'Live');
    await gateway.data(
      'mutation ($raw: JSONObject) { logEvents(log: "trail", events: [{ message: "m", fields: $raw }]) { count } }',
      {
        raw: { raw: JSON.stringify(Records[0]) },
      },
    );
    await see('.results-bar h2', '2 events');

    await click('a', 'Admin');
    await click('.list a', 'trail');
    await click('button', 'Verify the log');
    await see('.success', 'Verified 3 events.');
    await click('nav a', 'API keys');
    await click('button', 'New key');
    await page.keyboard.type('reader\n');
    await see('dialog h2', 'The new key');
    const [secret] = await texts('dialog pre');
    expect((await gateway.gql('{ viewer { scopes } }', {}, secret)).data.viewer.scopes).toEqual(['READ']);
    expect(faults).toEqual([]);
  },
);
