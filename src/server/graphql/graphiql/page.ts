import { createHash } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const STYLE = `
body { display: flex; flex-direction: column; height: 100vh; margin: 0; }
#root { flex: 1; min-height: 0; }
#root .graphiql-container { height: 100%; }
/* Its drag library leaves an offset on each tab, which makes a tab jump from under a click. */
.graphiql-tab { transform: none !important; }
body > header { display: flex; gap: 12px; align-items: center; padding: 8px 16px; background: #1c2333; color: #fff;
  font: 14px system-ui, sans-serif; }
body > header a { color: inherit; font-weight: 600; margin-right: auto; }
body > header input { width: min(28em, 50vw); padding: 4px 8px; font: inherit; }`;

/** Runs in the page, where `workers` and `examples` are already defined. */
const START = `
const link = new URLSearchParams(location.hash.slice(1));
history.replaceState(null, '', location.pathname);
document.querySelector('header a').href = location.pathname.replace(/graphql\\/?$/, '');

const credential = document.querySelector('#credential');
const remember = () => sessionStorage.setItem('auditql.token', credential.value.trim());
credential.value = link.get('token') ?? sessionStorage.getItem('auditql.token') ?? '';
credential.addEventListener('input', remember);
remember();

async function fetcher({ query, variables, operationName }, { headers: typed, documentAST } = {}) {
  const params = { query, variables, operationName };
  const headers = new Headers({ 'content-type': 'application/json', ...typed });
  const token = credential.value.trim().replace(/^Bearer +/i, '');
  if (token && !headers.has('authorization')) headers.set('authorization', 'Bearer ' + token);
  const operation = documentAST?.definitions.find(
    (node) => node.operation && (!operationName || node.name?.value === operationName),
  );
  if (operation?.operation !== 'subscription') {
    return (await fetch(location.pathname, { method: 'POST', headers, body: JSON.stringify(params) })).json();
  }
  const client = graphqlWs.createClient({
    url: location.href.replace(/^http/, 'ws'),
    connectionParams: { authorization: headers.get('authorization') },
    retryAttempts: 0,
  });
  const explain = (error) => (Array.isArray(error) ? error : [{ message: error.reason || 'The socket closed.' }]);
  return {
    subscribe: ({ next, complete }) => ({
      unsubscribe: client.subscribe(params, {
        next,
        complete,
        error: (error) => (next({ errors: explain(error) }), complete()),
      }),
    }),
  };
}

const urls = Object.fromEntries(
  Object.entries(workers).map(([name, code]) => [name, URL.createObjectURL(new Blob([code], { type: 'text/javascript' }))]),
);
self.MonacoEnvironment = { getWorkerUrl: (_id, label) => urls[label] ?? urls.editor };

const linked = link.has('query') ? [{ query: link.get('query') }] : [];
YogaGraphiQL.renderYogaGraphiQL(document.querySelector('#root'), {
  title: 'auditql',
  logo: ' ',
  fetcher,
  defaultTabs: [...linked, ...examples.map((query) => ({ query }))],
  // Saved tabs would hide a linked one, and it should not replace them.
  storage: linked.length > 0 ? { getItem: () => null, setItem() {}, removeItem() {}, clear() {}, length: 0 } : undefined,
  shouldPersistHeaders: false,
  onEditQuery() {},
});`;

/** GraphiQL as one page that holds its fonts and workers, with a policy that lets it reach no other host. */
export async function buildPage(examples: readonly string[]): Promise<{ html: string; policy: string }> {
  const bundle = await import('@graphql-yoga/render-graphiql/graphiql');
  const socketPackage = dirname(createRequire(import.meta.url).resolve('graphql-ws/package.json'));
  const socketClient = await readFile(join(socketPackage, 'umd', 'graphql-ws.min.js'), 'utf8');
  const workers = {
    editor: bundle.editorWorkerService,
    json: bundle.jsonWorker,
    graphql: bundle.graphqlWorker,
  };
  const scripts = [
    bundle.js,
    socketClient,
    `{ const workers = ${literal(workers)}; const examples = ${literal(examples)}; ${START} }`,
  ];

  const html = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>auditql API</title>
<link rel="icon" href="data:,">
<style>${bundle.css}${STYLE}</style>
<body>
<header>
  <a href="./">auditql</a>
  <label for="credential">Credential</label>
  <input id="credential" type="password" autocomplete="off" placeholder="An API key or a token">
</header>
<div id="root"></div>
${scripts.map((script) => `<script>${script}</script>`).join('\n')}`;

  const hashes = scripts.map((script) => `'sha256-${createHash('sha256').update(script).digest('base64')}'`);
  const policy = [
    "default-src 'none'",
    `script-src blob: ${hashes.join(' ')}`,
    "style-src 'unsafe-inline'",
    'img-src data:',
    'font-src data:',
    "connect-src 'self'",
    "base-uri 'none'",
    "frame-ancestors 'none'",
  ].join('; ');
  return { html, policy };
}

function literal(value: unknown): string {
  return JSON.stringify(value).replaceAll('<', '\\u003c');
}
