import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build, type Rolldown } from 'vite';
import { expect, it } from 'vitest';
import { ROOT, tempFolder } from '../support/folders.js';

it('a page that creates a client loads no other package, and the cryptography only when asked', async () => {
  const input = join(tempFolder(), 'page.js');
  const client = JSON.stringify(join(ROOT, 'src/client/index.ts'));
  writeFileSync(input, `import { createClient } from ${client}; window.audit = createClient({ url: '/' });`);
  const { output } = (await build({
    configFile: false,
    logLevel: 'error',
    build: { write: false, rolldownOptions: { input } },
  })) as Rolldown.RolldownOutput;
  const chunks = output.filter((file) => file.type === 'chunk');
  const packagesIn = (chunk: Rolldown.OutputChunk) =>
    chunk.moduleIds.flatMap((id) => /node_modules\/([^/]+)/.exec(id)?.[1] ?? []);

  expect(chunks[0]).toMatchObject({ isEntry: true, imports: [] });
  expect(packagesIn(chunks[0]!)).toEqual([]);
  expect(chunks.flatMap(packagesIn)).toContain('@noble');
  const holding = (path: string) => chunks.find((chunk) => chunk.moduleIds.some((id) => id.includes(path)))!;
  const [verifier, mlDsa] = [holding('proof/keys/cosignature'), holding('@noble/post-quantum/ml-dsa')];
  expect([verifier.fileName, ...verifier.imports]).not.toContain(mlDsa.fileName);
  expect(chunks.flatMap(packagesIn)).not.toContain('graphql');
});
