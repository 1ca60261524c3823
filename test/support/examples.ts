// Runs the examples of a docs page. A fenced block is an example when it has a title: ```js title="backend.js"
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { cliPath } from './cli.js';
import { ROOT } from './folders.js';

export interface Block {
  language: string;
  title?: string;
  code: string;
}

/** Every fenced block of a page, such as `docs/client.md`. */
export function blocksOf(page: string): Block[] {
  const fences = readFileSync(join(ROOT, page), 'utf8').matchAll(/^```(\w*)(.*)\n([^]*?)^```$/gm);
  return [...fences].map(([, language, rest, code]) => ({
    language: language!,
    title: /title="(.+?)"/.exec(rest!)?.[1],
    code: code!,
  }));
}

/**
 * Saves a page's examples under their titles, in a folder where `auditql` is both a package and a command. The
 * default address in them becomes the gateway's, and AUDITQL_URL and AUDITQL_TOKEN (the admin key) are set.
 */
export async function examplesOf(page: string, gateway: { url: string; adminKey: string }) {
  const main = await cliPath();
  // Inside the built package, which may import itself by name.
  const folder = mkdtempSync(join(main, '..', '..', '..', 'examples-'));
  const bin = join(folder, 'bin');
  mkdirSync(bin);
  writeFileSync(join(bin, 'auditql'), `#!/bin/sh\nexec "${process.execPath}" "${main}" "$@"\n`, {
    mode: 0o755,
  });
  const save = (title: string, code: string) =>
    writeFileSync(
      join(folder, title),
      code.replace(/(127\.0\.0\.1|localhost):4000/g, new URL(gateway.url).host),
    );
  for (const { title, code } of blocksOf(page)) if (title) save(title, code);

  /** Starts a `.js` example with Node or a `.sh` one with bash. It is stopped when the test ends. */
  function start(title: string, { env = {}, nodeArgs = [] }: { env?: object; nodeArgs?: string[] } = {}) {
    const [command, ...args] = title.endsWith('.sh')
      ? ['bash', '-e', '-o', 'pipefail']
      : [process.execPath, ...nodeArgs];
    const child = spawn(command!, [...args, title], {
      cwd: folder,
      env: {
        PATH: bin + delimiter + process.env.PATH,
        AUDITQL_URL: gateway.url,
        AUDITQL_TOKEN: gateway.adminKey,
        ...env,
      },
      stdio: ['ignore', 'pipe', 'pipe'],
      // In a group of its own, so that what a script starts is stopped with it.
      detached: true,
    });
    const run = {
      stdout: '',
      stderr: '',
      exited: once(child, 'close').then(([code]) => code as number | null),
    };
    child.stdout.setEncoding('utf8').on('data', (text) => (run.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (run.stderr += text));
    onTestFinished(
      () => void (child.exitCode === null && child.signalCode === null && process.kill(-child.pid!)),
    );
    return run;
  }

  return {
    folder,
    /** Adds a file that the page takes for granted. */
    save,
    start,
    /** Runs an example to its end and returns its standard output. It throws if the example fails. */
    async run(...args: Parameters<typeof start>) {
      const run = start(...args);
      if ((await run.exited) !== 0) throw new Error(`${args[0]} of ${page} failed.\n${run.stderr}`);
      return run.stdout;
    },
  };
}
