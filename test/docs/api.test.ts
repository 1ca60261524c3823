import { expect, onTestFinished, test } from 'vitest';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test("the API page's examples print what they say", async () => {
  const gateway = await startGateway();
  onTestFinished(() => gateway.close());
  const examples = await examplesOf('docs/api.md', gateway);
  expect(await examples.run('append.js')).toBe('3\n');
  expect(await examples.run('search.js')).toBe('45000\n12000\n');
  expect(await examples.run('saved.js')).toBe('2\n');
});
