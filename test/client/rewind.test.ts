import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { backUp, restore } from '../../src/server/backup.js';
import { forThisTest } from '../faults/support.js';
import { freshDatabase, startGateway, tempFolder } from '../support/index.js';
import { follow } from '../support/tails.js';

it('a tail ends with an error, over either transport, when a restore has lost events that it had passed', async () => {
  const { url: databaseUrl, drop } = await freshDatabase();
  onTestFinished(drop);
  const gateway = await forThisTest(startGateway());
  const options = { url: gateway.url, token: gateway.adminKey };
  const client = createClient(options);
  await client.log({ message: 'kept' });
  const backup = join(tempFolder(), 'backup');
  await backUp(backup, { dataDir: gateway.dataDir, databaseUrl: gateway.databaseUrl });
  const tails = await Promise.all(
    (['websocket', 'sse'] as const).map((transport) => follow(createClient({ ...options, transport }))),
  );
  await client.log({ message: 'lost' });
  for (const { through } of tails) await through('lost');

  const place = { databaseUrl, dataDir: tempFolder() };
  await restore(backup, place);
  await gateway.restart(place);
  await client.log([{ message: 'in its place' }, { message: 'after that' }]);

  for (const { ended, events, tail } of tails) {
    expect(await ended).toMatchObject({
      message: expect.stringContaining('went back in time'),
      details: { reason: 'DATABASE_REWOUND' },
    });
    expect([tail.state, events.length]).toEqual(['closed', 1]);
  }
});
