import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { transformAsync } from '@babel/core';
import { build, type Plugin } from 'esbuild';
import express from 'express';
import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { forThisTest } from '../faults/support.js';
import { range } from '../support/events.js';
import { blocksOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';
import { mintToken } from '../support/tails.js';
import { click, expectTexts, installClient, projectOf, run, useBrowser } from './support.js';

const newPage = useBrowser();
const HTML = '<!doctype html><div id="root"></div><script type="module" src="/main.js"></script>';
const newestFirst = (from: number, to: number) => range(from, to).map(String).reverse();

/** Serves a guide's page to a user of the tenant acme, which has 50 matches among other events. */
async function serve(guide: string, prepare: (project: ReturnType<typeof projectOf>) => Promise<Plugin[]>) {
  const gateway = await forThisTest(startGateway());
  const admin = createClient({ url: gateway.url, token: gateway.adminKey });
  const log = (from: number, to: number) =>
    admin.log(
      range(from, to).flatMap((n) => [
        { message: String(n), status: 'failure', tenant_id: 'acme', actor: n < 30 ? 'ann' : 'bob' },
        { message: 'no match', status: 'success', tenant_id: 'acme' },
        { message: 'of another tenant', status: 'failure', tenant_id: 'globex' },
      ]),
    );
  await log(0, 50);

  const newKey = async () => {
    const input = '{ name: "backend", scopes: [READ] }';
    return (await gateway.data(`mutation { createApiKey(input: ${input}) { secret apiKey { id } } }`))
      .createApiKey;
  };
  let key = await newKey();
  async function endTokens() {
    const { id } = key.apiKey;
    key = await newKey();
    await gateway.data(`mutation { revokeApiKey(id: "${id}") { id } }`);
  }

  const project = projectOf(guide, gateway.url);
  project.save('src/connection.js', blocksOf('docs/guides/README.md')[0]!.code);
  project.save('src/entry.js', "import './main.jsx';");
  const { outputFiles } = await build({
    plugins: await prepare(project),
    entryPoints: [join(project.folder, 'src/entry.js')],
    bundle: true,
    write: false,
    format: 'esm',
    jsx: 'automatic',
    define: { global: 'globalThis' },
  });
  const server = express()
    .get('/', (_req, res) => res.send(HTML))
    .get('/main.js', (_req, res) => res.type('js').send(outputFiles[0]!.text))
    .get('/api/audit-token', async (_req, res) => {
      const backend = createClient({ url: gateway.url, token: key.secret });
      res.send(await mintToken(backend, { restriction: { tenantId: 'acme' } }));
    })
    .listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());

  const page = await newPage();
  const posts: any[] = [];
  const answerTypes: string[] = [];
  page.on('response', (response) => {
    if (response.request().method() !== 'POST') return;
    posts.push(response.request().postDataJSON());
    answerTypes.push(response.headers()['content-type']!.split(';')[0]!);
  });
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { admin, page, url, log, endTokens, posts, answerTypes };
}

async function expectLiveAndPaging({ page, url, log, endTokens }: Awaited<ReturnType<typeof serve>>) {
  await page.goto(url);
  await expectTexts(page, 'li', newestFirst(30, 50));
  await log(50, 52);
  await expectTexts(page, 'li', newestFirst(30, 52));
  await click(page, 'Older');
  await expectTexts(page, 'li', newestFirst(10, 52));

  await endTokens();
  await log(52, 54);
  await expectTexts(page, 'li', newestFirst(10, 54));
  await click(page, 'Older');
  await expectTexts(page, 'li', newestFirst(0, 54));
  await log(54, 55);
  await expectTexts(page, 'li', newestFirst(0, 55));
  await expectTexts(page, 'button', []);
}

it("Relay's guide pages both ways and stays live", async () => {
  const site = await serve('relay', async ({ folder }) => {
    await installClient(folder);
    await run(folder, join(import.meta.dirname, 'node_modules/.bin/relay-compiler'), '--noWatchman');
    const options = {
      cwd: folder,
      plugins: [['relay', { eagerEsModules: true }]],
      parserOpts: { plugins: ['jsx'] },
    };
    const setup: Plugin['setup'] = (bundler) =>
      bundler.onLoad({ filter: /\.jsx$/ }, async ({ path }) => ({
        contents: (await transformAsync(readFileSync(path, 'utf8'), { ...options, filename: path })).code,
        loader: 'jsx',
      }));
    return [{ name: 'relay', setup }];
  });
  await expectLiveAndPaging(site);

  const { admin, page, url, log, posts } = site;
  for await (const { cursor, fields } of admin.search('status=failure tenant_id=acme'))
    if (fields.message === '25') await page.goto(`${url}/?from=${cursor}`);
  await expectTexts(page, 'li', newestFirst(5, 25));
  await log(55, 56);
  await click(page, 'Newer');
  await expectTexts(page, 'li', newestFirst(5, 45));
  expect(posts.at(-1).variables).toMatchObject({ first: 20, last: 20 });
  await click(page, 'Newer');
  await expectTexts(page, 'li', newestFirst(5, 56));
});

it("Apollo's guide defers, persists, batches, pages and stays live", async () => {
  const site = await serve('apollo', async ({ save }) => {
    save(
      'src/entry.js',
      `import './main.jsx';
      import { gql } from '@apollo/client';
      import { apollo } from './apollo.js';
      window.ask = (...texts) => Promise.all(texts.map(async (text) => (await apollo.query({ query: gql(text) })).data));`,
    );
    return [];
  });
  await expectLiveAndPaging(site);
  const { page, posts, answerTypes } = site;
  await expectTexts(page, 'p', ['ann: 30, bob: 20']);
  expect(answerTypes).toContain('multipart/mixed');
  // The second page was asked for once, by its hash alone.
  const later = posts.filter(({ variables }) => variables.after);
  expect(later.filter(({ variables }) => variables.after === later[0].variables.after)).toEqual([
    expect.not.objectContaining({ query: expect.anything() }),
  ]);

  expect(await page.evaluate('ask("{ viewer { scopes } }", "{ log { name } }")')).toMatchObject([
    { viewer: { scopes: ['READ'] } },
    { log: { name: 'default' } },
  ]);
  expect(posts.some((body) => body.length === 2)).toBe(true);
});

it("urql's guide defers, pages and stays live", async () => {
  const site = await serve('urql', async () => []);
  await expectLiveAndPaging(site);
  await expectTexts(site.page, 'p', ['ann: 30, bob: 20']);
  expect(site.answerTypes[0]).toMatch(/multipart\/mixed|text\/event-stream/);
});
