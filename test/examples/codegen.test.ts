import { join } from 'node:path';
import { expect, it } from 'vitest';
import { forThisTest } from '../faults/support.js';
import { ROOT } from '../support/folders.js';
import { startGateway } from '../support/index.js';
import { installClient, projectOf, run } from './support.js';

it("the codegen guide's types compile, catch mistakes and fit the answers", async () => {
  const gateway = await forThisTest(startGateway());
  const { folder, save } = projectOf('codegen');
  await installClient(folder);
  save(
    'main.ts',
    `import { createClient } from 'auditql-client';
    import { busiest } from './src/busiest.js';

    const audit = createClient({ url: '${gateway.url}', token: '${gateway.adminKey}' });
    await audit.log(['ann', 'ann', 'ann', 'bob'].map((actor) => ({ message: 'Signed in', actor })));
    const found = await busiest(audit);
    // @ts-expect-error A DateTime is a string, and not \`any\`.
    found.newest satisfies number;
    console.log(JSON.stringify(found));`,
  );
  const bin = (name: string) => join(ROOT, 'node_modules/.bin', name);
  await run(folder, bin('graphql-codegen'));
  const options = '--strict --skipLibCheck --module nodenext --target es2022 --typeRoots none';
  await run(folder, bin('tsc'), ...options.split(' '), 'main.ts');

  expect(JSON.parse(await run(folder, process.execPath, 'main.js'))).toEqual({
    actor: 'ann',
    share: 0.75,
    newest: expect.stringMatching(/\.\d{6}Z$/),
  });
});
