// Packs the client as a package of its own, which holds only the modules that the client reaches. Arguments,
// such as --pack-destination, go on to `npm pack`.

import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import ts from 'typescript';

const ROOT = join(import.meta.dirname, '..');
const main = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Writes each module and its declarations, and gives the packages that those import. */
function compile(outDir) {
  const { config } = ts.readConfigFile(join(ROOT, 'tsconfig.json'), ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, ROOT);
  const program = ts.createProgram([join(ROOT, 'src/client/index.ts')], {
    ...options,
    outDir,
    noCheck: true,
  });
  const packages = new Set();
  const { emitSkipped } = program.emit(undefined, (path, text) => {
    ts.sys.writeFile(path, text);
    for (const { fileName } of ts.preProcessFile(text).importedFiles) {
      if (!/^(\.|node:)/.test(fileName)) packages.add(/^(@[^/]+\/)?[^/]+/.exec(fileName)[0]);
    }
  });
  if (emitSkipped) throw new Error('The client did not compile. Run `npm run typecheck`.');
  return [...packages].sort();
}

function manifest(packages) {
  const missing = packages.find((name) => !main.dependencies[name]);
  if (missing) throw new Error(`The client imports ${missing}, which is not among the dependencies.`);
  return {
    name: `${main.name}-client`,
    version: main.version,
    description: 'Logs, searches, tails and verifies the events of an auditql server, from Node and browsers',
    license: main.license,
    type: 'module',
    engines: main.engines,
    sideEffects: false,
    exports: {
      '.': main.exports['./client'],
      './schema.graphql': './schema.graphql',
      './package.json': './package.json',
    },
    dependencies: Object.fromEntries(packages.map((name) => [name, main.dependencies[name]])),
  };
}

/** With no `--` before the flag, npm keeps it and puts it in the environment. */
function destination() {
  const { values } = parseArgs({ options: { 'pack-destination': { type: 'string' } }, strict: false });
  const given = values['pack-destination'] ?? process.env.npm_config_pack_destination ?? '.';
  return resolve(process.env.INIT_CWD ?? '.', given);
}

const folder = mkdtempSync(join(tmpdir(), 'auditql-client-'));
try {
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify(manifest(compile(join(folder, 'dist'))), null, 2),
  );
  for (const name of ['LICENSE', 'schema.graphql']) copyFileSync(join(ROOT, name), join(folder, name));
  const manual = readFileSync(join(ROOT, 'docs/client.md'), 'utf8')
    .replaceAll("from 'auditql/client'", `from '${main.name}-client'`)
    .replace(/\[([^\]]+)\]\((?!#)[^)]+\)/g, '$1');
  writeFileSync(join(folder, 'README.md'), manual);

  const npm = process.env.npm_execpath ? [process.execPath, process.env.npm_execpath] : ['npm'];
  const flags = ['--loglevel=warn', ...process.argv.slice(2), '--pack-destination', destination()];
  process.exitCode =
    spawnSync(npm[0], [...npm.slice(1), 'pack', folder, ...flags], { stdio: 'inherit' }).status ?? 1;
} finally {
  rmSync(folder, { recursive: true, force: true });
}
