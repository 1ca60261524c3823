import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openStream } from '../server/graphql/wire.js';
import { blocksOf, examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

test("the README's examples search the sample log, follow a saved query and verify an event", async () => {
  const gateway = await startGateway({ sample: true });
  onTestFinished(() => gateway.close());
  const examples = await examplesOf('README.md', gateway);
  symlinkSync(join(examples.folder, '..', 'dist'), join(examples.folder, 'dist'));
  expect((await examples.run('first-search.sh')).match(/failure/g)!.length).toBeGreaterThanOrEqual(5);

  const document = (name: string) => blocksOf('README.md').find(({ title }) => title === name)!.code;
  const { search } = await gateway.data(document('search.graphql'));
  expect([search.nodes.length, search.facet.length]).toEqual([5, 3]);
  expect(search.totalCount).toBeGreaterThan(5);

  const [save, follow] = document('follow.graphql').split('\n\n');
  const tail = await openStream(gateway, follow!, (await gateway.data(save!)).saveQuery);
  expect(await examples.run('app.js')).toBe('Turned the fences off pass\n');
  expect((await tail.next())!.data.tailSavedQuery.node).toEqual({
    actor: 'dennis',
    message: 'Turned the fences off',
  });
  tail.close();
});
