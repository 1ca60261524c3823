import { readdir } from 'node:fs/promises';
import { join, sep } from 'node:path';
import { build } from 'esbuild';

const SOURCE = join(import.meta.dirname, '..', 'src');

/** Turns src/, but for the console, into JavaScript, file for file. It checks no types, so it takes a moment. */
export async function transpile(outdir) {
  const names = await readdir(SOURCE, { recursive: true });
  const modules = names.filter((name) => /(?<!\.d)\.ts$/.test(name) && !name.startsWith(`console${sep}`));
  await build({
    entryPoints: modules.map((name) => join(SOURCE, name)),
    outbase: SOURCE,
    outdir,
    format: 'esm',
    target: 'node20',
    logLevel: 'error',
  });
}
