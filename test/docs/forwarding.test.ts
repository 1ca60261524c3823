import { expect, it } from 'vitest';
import { clientOf, forwarding, listen } from '../audit/forwarders/support.js';
import { forThisTest } from '../faults/support.js';
import { examplesOf } from '../support/examples.js';
import { startGateway } from '../support/index.js';

it('the first webhook prints what matches, though it starts late', async () => {
  const gateway = await forThisTest(startGateway(forwarding()));
  const examples = await examplesOf('docs/forwarding.md', gateway);
  const { server, port } = await listen(() => 503);
  const env = { PORT: port };
  await examples.run('create.sh', { env });
  await clientOf(gateway).log([{ message: 'Signed in' }, { message: 'Wrong password', status: 'failure' }]);
  server.close().closeAllConnections();
  const receiver = examples.start('receiver.js', { env });
  await expect.poll(() => receiver.stdout).toBe('1 Wrong password\n');
});
