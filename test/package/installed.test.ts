import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { beforeAll, describe, expect, it } from 'vitest';
import { forThisTest, postmasterOf } from '../faults/support.js';
import { ROOT } from '../support/folders.js';
import { runCli, spawnGateway, tempFolder } from '../support/index.js';
import { appWith, env, run } from './support.js';

async function packedApp() {
  const folder = tempFolder();
  await run(ROOT, 'npm', 'pack', '--pack-destination', folder);
  // pnpm, and npm as many set it up, run no install script.
  return appWith(join(folder, readdirSync(folder)[0]), '--ignore-scripts');
}

const SOURCES = {
  'npm pack': packedApp,
  // This gives the last commit, not the files as they stand. It installs and builds a whole clone, so CI leaves it out.
  ...(!process.env.SHORT && { 'a git URL': () => appWith(`git+${pathToFileURL(ROOT)}`) }),
};
const apps: Record<string, string> = {};
beforeAll(async () => {
  await Promise.all(
    Object.entries(SOURCES).map(async ([source, install]) => (apps[source] = await install())),
  );
}, 600_000);

describe.each(Object.keys(SOURCES))('installed from %s', (source) => {
  it('holds the built product, its migrations and its manual, and nothing else', () => {
    const files = readdirSync(join(apps[source], 'node_modules/auditql')).filter(
      (name) => name !== 'node_modules',
    );
    expect(files.sort()).toEqual([
      'CHANGELOG.md',
      'LICENSE',
      'README.md',
      'dist',
      'docs',
      'package.json',
      'prisma',
      'schema.graphql',
    ]);
  });

  it('serves the API, the console and GraphiQL on its own PostgreSQL', async () => {
    const cli = { cwd: apps[source], program: join(apps[source], 'node_modules/.bin/auditql') };
    const dataDir = join(cli.cwd, '.auditql');
    const gateway = await forThisTest(spawnGateway({ ...cli, embedded: true, dataDir, args: ['--sample'] }));

    const page = await (await fetch(gateway.url)).text();
    const scripts = await Promise.all(
      [...page.matchAll(/(?:src|href)="([^"]+\.js)"/g)].map(([, path]) => fetch(new URL(path, gateway.url))),
    );
    expect(new Set(scripts.map(({ status }) => status))).toEqual(new Set([200]));
    expect((await Promise.all(scripts.map((script) => script.text()))).join()).toContain('/graphql');
    const graphiql = await fetch(`${gateway.url}/graphql`, { headers: { accept: 'text/html' } });
    expect(await graphiql.text()).toMatch(/graphiql/i);

    const client = { ...cli, env: { AUDITQL_URL: gateway.url } };
    const imported = await runCli(['import', '-'], { ...client, stdin: '{"message":"packed"}\n' });
    expect(imported).toMatchObject({ code: 0 });
    const found = await runCli(
      ['search', 'status=failure', '--log', 'sample', '--limit', '1', '--json'],
      client,
    );
    expect(JSON.parse(found.stdout)).toMatchObject({ status: 'failure' });
    expect(await runCli(['verify', '--log', 'sample'], client)).toMatchObject({ code: 0 });

    expect(await gateway.stop()).toBe(0);
    expect(postmasterOf(dataDir)).toBeUndefined();
    expect(gateway.stderr).not.toMatch(/"level":"(warn|error)"/);
  });
});

it('drains and stops when the npx that started it is stopped', async () => {
  const cwd = apps['npm pack'];
  const npx = spawn('npx', ['--no', 'auditql', 'serve', '--port', '0'], { cwd, env });
  const logged = text(npx.stderr);
  await once(npx.stdout, 'data');
  npx.kill('SIGTERM');

  expect(await logged).toContain('"msg":"Stopped"');
  expect(postmasterOf(join(cwd, '.auditql'))).toBeUndefined();
});

describe('a program that imports the package', () => {
  const PROGRAM = `
    import { startServer } from 'auditql';
    import { createClient } from 'auditql/client';

    const server = await startServer({ port: 0, dataDir: 'own-data' });
    const client = createClient({ url: server.url, token: server.adminKey });
    await client.log({ message: 'from code' });
    for await (const event of client.search('code')) console.log(event.fields.message);
    await server.close();

    // @ts-expect-error This shows that the types are not just \`any\`.
    server.port;`;

  it('type-checks, starts the server, uses the client, and ends by itself', async () => {
    const app = apps['npm pack'];
    writeFileSync(join(app, 'main.ts'), PROGRAM);
    const options = ['--strict', '--skipLibCheck', '--module', 'nodenext', '--target', 'es2022'];
    await run(app, process.execPath, join(ROOT, 'node_modules/typescript/bin/tsc'), ...options, 'main.ts');

    expect(await run(app, process.execPath, 'main.js')).toBe('from code\n');
  });

  it('bundles auditql/client for a browser with no server code', async () => {
    const { metafile } = await build({
      stdin: { contents: `export * from 'auditql/client'`, resolveDir: apps['npm pack'] },
      bundle: true,
      platform: 'browser',
      format: 'esm',
      write: false,
      metafile: true,
    });
    const inputs = Object.keys(metafile.inputs).flatMap(
      (path) => path.split('node_modules/').slice(1).at(-1) ?? [],
    );

    expect(inputs).toContain('auditql/dist/client/index.js');
    const forBrowsers =
      /^(auditql\/dist\/(client\/|query\/|proof\/|masking\/|errors|limits|names)|@noble\/|eventsource-parser\/|ws\/browser\.js$|fastest-levenshtein\/)/;
    expect(inputs.filter((path) => !forBrowsers.test(path))).toEqual([]);
  });
});
