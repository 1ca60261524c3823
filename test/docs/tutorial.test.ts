import { expect, onTestFinished, test } from 'vitest';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test('the tutorial does what it says', async () => {
  const gateway = await startGateway({ sample: true });
  onTestFinished(() => gateway.close());
  const examples = await examplesOf('docs/tutorial.md', gateway);
  await examples.run('record.js');

  const search = examples.start('search.sh');
  expect(await search.exited).toBe(0);
  expect(search.stdout.match(/user-\d/g)).toEqual(['user-2', 'user-1', 'user-1', 'user-1', 'user-1']);
  expect(search.stderr).toContain('-i');

  const spray = examples.start('spray.sh');
  expect(await spray.exited).toBe(0);
  expect(spray.stdout.split('\n')[1]).toMatch(/^210 +6 +203\.0\.113\.66 /);

  const customer = examples.start('customer.js');
  await expect.poll(() => customer.stdout).toBe('1 so far\n');
  await examples.run('record.js');
  await gateway.restart();
  await examples.run('prove.sh');
  await expect.poll(() => customer.stdout).toBe(`1 so far\n${'acme {"role":"Owner"}\n'.repeat(2)}`);
});
