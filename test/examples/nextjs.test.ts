import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { ROOT } from '../support/folders.js';
import { freshDatabase, tempFolder } from '../support/index.js';
import { expectTexts, freePort, projectOf, run, start, useBrowser } from './support.js';

const newPage = useBrowser();
const NEXT = join(import.meta.dirname, 'node_modules/.bin/next');
const ADMIN_KEY = 'the-admin-key-of-this-test-and-no-other';

it("the Next.js guide's app builds, renders on the server, and shows a tenant its events live", async () => {
  const { folder, save } = projectOf('nextjs');
  save(
    'app/layout.jsx',
    'export default function Layout({ children }) { return <html><body>{children}</body></html>; }',
  );
  save(
    'sessions.js',
    `export const sessionOf = (cookie) => cookie === 'user=ann' && { userId: 'ann', orgId: 'acme' };`,
  );
  // A copy, since Next.js bundles a package that is a link, whatever its settings say.
  const installed = join(folder, 'node_modules/auditql');
  for (const name of ['package.json', 'dist', 'prisma/migrations'])
    cpSync(join(ROOT, name), join(installed, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(installed, 'node_modules'));
  await run(folder, NEXT, 'build');

  const database = await freshDatabase();
  onTestFinished(database.drop);
  const port = String(await freePort());
  const env = { DATABASE_URL: database.url, AUDITQL_DATA_DIR: tempFolder(), AUDITQL_ADMIN_KEY: ADMIN_KEY };
  const app = start(folder, [NEXT, 'start', '--hostname', '127.0.0.1', '--port', port], {
    ...env,
    AUDITQL_LOG_LEVEL: 'warn',
  });
  await expect.poll(() => app.stdout).toContain('Ready');
  const url = `http://127.0.0.1:${port}`;
  expect(await (await fetch(url)).text()).toContain('<h1>Activity</h1>');
  expect((await fetch(`${url}/audit/readyz`)).status).toBe(200);

  const admin = createClient({ url: `${url}/audit`, token: ADMIN_KEY });
  const log = (message: string) => admin.log(['globex', 'acme'].map((tenant_id) => ({ message, tenant_id })));
  await log('before');
  const page = await newPage();
  await page.context().addCookies([{ name: 'user', value: 'ann', url }]);
  await page.goto(url);
  await expectTexts(page, 'li', ['before']);
  await log('live');
  await expectTexts(page, 'li', ['live', 'before']);

  // Next.js takes a last slash off, and drops Content-Encoding. The console goes by the cookie too.
  await page.goto(`${url}/audit/`);
  await page.getByText('before', { exact: true }).waitFor();
});
