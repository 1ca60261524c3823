import { expect, it, onTestFinished, vi } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { APPEND, append, codeOf, positions } from '../support/events.js';
import { freshDatabase, startGateway } from '../support/index.js';
import { startProxy } from '../support/proxy.js';
import { follow } from '../support/tails.js';
import { errorResponse, forThisTest, statusOf, through } from './support.js';

async function gatewayBehindRelay() {
  const database = await freshDatabase();
  onTestFinished(database.drop);
  const relay = await startProxy(database.url);
  const databaseUrl = through(relay, database.url);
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
  expect(await gateway.metrics()).toContain('auditql_live_tails');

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

const LOSSES = {
  // Only the greeting has BackendKeyData.
  'in the very packet that accepts it': (answer: Buffer) =>
    answer.includes('K\0\0\0\x0c') &&
    Buffer.concat([answer, errorResponse('FATAL', '57P01', 'terminating connection')]),
  // AuthenticationSASLContinue.
  'while the password is being hashed': (answer: Buffer, relay) =>
    answer.includes('\0\0\0\x0br=') && (setImmediate(relay.cut), answer),
};

it.for(Object.keys(LOSSES))('lives through a connection that is lost %s', async (when, { skip }) => {
  const { gateway, relay } = await gatewayBehindRelay();
  skip(when.includes('password') && !new URL(gateway.databaseUrl).password);
  const crashes = vi.fn();
  process.on('uncaughtExceptionMonitor', crashes);
  onTestFinished(() => void process.off('uncaughtExceptionMonitor', crashes));
  let lost = 0;
  relay.rewrite = (answer) => {
    const last = lost < 10 && LOSSES[when](answer, relay);
    if (last) lost++;
    return last || answer;
  };
  relay.cut();
  await expect.poll(async () => (await statusOf(gateway, '/readyz')) === 200 && lost === 10).toBe(true);
  expect(await positions(gateway, 'default')).toEqual([0]);
  expect(crashes).not.toHaveBeenCalled();
});
