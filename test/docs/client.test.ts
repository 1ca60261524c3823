import { generateKeyPairSync } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { blocksOf, examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

it("each example of the client's page prints what its comments say", async () => {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  const examples = await examplesOf('docs/client.md', gateway);
  examples.save(
    'writer.pem',
    generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' }) as string,
  );
  const blocks = blocksOf('docs/client.md');
  expect(blocks.length).toBeGreaterThan(4);

  for (const { title, code } of blocks) {
    const promised = [...code.matchAll(/console\.log\(.*\); \/\/ (.*\n)/g)].map(([, line]) => line);
    expect(await examples.run(title!), title).toBe(promised.join(''));
  }
});
