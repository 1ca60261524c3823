import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { launchChromium } from '../browser/support/chromium.js';
import { blocksOf } from '../support/examples.js';
import { ROOT, tempFolder } from '../support/folders.js';

/** As a user's shell has it: Vitest sets NODE_ENV, and Next.js would report each build to its makers. */
const ENV = { ...process.env, NODE_ENV: undefined, NEXT_TELEMETRY_DISABLED: '1' };

export async function run(cwd: string, command: string, ...args: string[]) {
  const { stdout } = await promisify(execFile)(command, args, { cwd, env: ENV }).catch((error) => {
    throw new Error(`${error.message}\n${error.stdout}`);
  });
  return stdout;
}

/** Starts a server, which is stopped when the test ends. */
export function start(cwd: string, [command, ...args]: string[], env: object = {}) {
  const child = spawn(command!, args, { cwd, env: { ...ENV, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
  const server = { stdout: '', exited: once(child, 'exit'), stop: () => (child.kill(), server.exited) };
  child.stdout.on('data', (text) => (server.stdout += text));
  onTestFinished(async () => void (await server.stop()));
  return server;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Saves a guide's code under its titles, in a project that finds the libraries of this folder. */
export function projectOf(guide: string, gatewayUrl = 'http://127.0.0.1:4000') {
  const folder = join(import.meta.dirname, '.work', guide);
  rmSync(folder, { recursive: true, force: true });
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));

  function save(name: string, code: string) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), code.replaceAll('127.0.0.1:4000', new URL(gatewayUrl).host));
  }
  save('package.json', '{ "type": "module" }');
  for (const { title, code } of blocksOf(`docs/guides/${guide}.md`)) save(title!, code);
  return { folder, save };
}

let packing: Promise<string> | undefined;

export async function installClient(folder: string) {
  const packs = tempFolder();
  packing ??= run(ROOT, process.execPath, 'scripts/pack-client.js', '--pack-destination', packs).then(() =>
    join(packs, readdirSync(packs)[0]!),
  );
  const place = join(folder, 'node_modules/auditql-client');
  mkdirSync(place, { recursive: true });
  await run(place, 'tar', '-xzf', await packing, '--strip-components=1');
}

/** One browser for a file. Each page has cookies of its own, and fails its test if it throws. */
export function useBrowser() {
  let browser: Browser;
  beforeAll(async () => void (browser = await launchChromium()));
  afterAll(() => browser?.close());

  return async function newPage() {
    const page = await browser.newPage();
    page.setDefaultTimeout(60_000);
    const faults: unknown[] = [];
    page.on('pageerror', (error) => faults.push(error.stack || error.message));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    return page;
  };
}

export const click = (page: Page, name: string | RegExp) => page.getByRole('button', { name }).click();

export async function expectTexts(page: Page, selector: string, texts: string[]) {
  await expect.poll(() => page.locator(selector).allTextContents()).toEqual(texts);
}
