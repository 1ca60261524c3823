import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test("the README's examples search the sample log and verify an event", async () => {
  const gateway = await startGateway({ sample: true });
  onTestFinished(() => gateway.close());
  const examples = await examplesOf('README.md', gateway);
  symlinkSync(join(examples.folder, '..', 'dist'), join(examples.folder, 'dist'));
  expect((await examples.run('first-search.sh')).match(/failure/g)!.length).toBeGreaterThanOrEqual(5);
  expect(await examples.run('app.js')).toBe('Turned the fences off pass\n');
});
