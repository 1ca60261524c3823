import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { APPEND, append, codeOf, positions } from '../support/events.js';
import { freshDatabase, startGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { follow } from '../support/tails.js';
import { forThisTest, statusOf } from './support.js';

async function gatewayBehindRelay() {
  const database = await freshDatabase();
  onTestFinished(database.drop);
  const relay = await startProxy(database.url);
  const databaseUrl = Object.assign(new URL(database.url), { host: new URL(relay.url).host }).href;
  const gateway = await forThisTest(startGateway({ databaseUrl }));
  await append(gateway, 'default', [{ message: 'before' }]);
  return { gateway, relay };
}

it('answers UNAVAILABLE while the database is away, and resumes when it is back', async () => {
  const { gateway, relay } = await gatewayBehindRelay();
  const tail = await follow(createClient({ url: gateway.url, token: gateway.adminKey }));
  await expect.poll(() => gateway.audit.stats().liveTails).toBe(1);

  relay.down = true;
  relay.cut();
  const answers = await Promise.all([
    gateway.gql(APPEND, { events: [{ message: 'during' }] }),
    gateway.gql('{ search(query: "before") { totalCount nodes { id } } }'),
    gateway.gql('{ log { checkpoint { size } } }'),
    gateway.gql('{ savedQueries { nodes { id } } }'),
    gateway.gql('mutation { createLog(input: { name: "new" }) { id } }'),
    gateway.gql('mutation { createApiKey(input: { name: "new", scopes: [READ] }) { secret } }'),
  ]);
  expect(answers.map(codeOf)).toEqual(answers.map(() => 'UNAVAILABLE'));
  expect(await statusOf(gateway, '/readyz')).toBe(503);
  expect(await statusOf(gateway, '/healthz')).toBe(200);
  expect(await statusOf(gateway, '/metrics')).toBe(200);

  relay.down = false;
  await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
  await append(gateway, 'default', [{ message: 'after' }]);
  expect(await positions(gateway, 'default')).toEqual([0, 1]);
  expect(await tail.through('after')).toEqual(['after']);
});

it('fails /readyz when the database stops answering and says nothing', async () => {
  const { gateway, relay } = await gatewayBehindRelay();
  relay.down = true;
  relay.freeze();
  expect(await statusOf(gateway, '/readyz')).toBe(503);

  relay.down = false;
  relay.cut();
  await expect.poll(() => statusOf(gateway, '/readyz')).toBe(200);
});
