import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it, onTestFinished } from 'vitest';
import { backUp, restore } from '../../../src/server/backup.js';
import { createRandom } from '../../../src/server/sample/random.js';
import { forThisTest } from '../../faults/support.js';
import { range, tokenFor } from '../../support/events.js';
import { freshDatabase, spawnGateway, startGateway, tamperAt, tempFolder } from '../../support/index.js';
import { clientOf, deferred, eventsIn, forwarding, stage, webhook } from './support.js';

const KILLS = Number(process.env.FORWARD_KILLS ?? 1);
const SEED = Number(process.env.FORWARD_SEED ?? 1);
const TENANTS = ['acme', 'globex', 'initech'];

function selfSigned() {
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(tempFolder(), name));
  const request = 'req -x509 -newkey ed25519 -nodes -subj /CN=receiver -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-keyout', key!, '-out', cert!], { stdio: 'ignore' });
  return { file: cert, key: readFileSync(key!), cert: readFileSync(cert!) };
}

it(
  `each tenant gets exactly its matches, in order, through random failures and ${KILLS} kills (seed ${SEED})`,
  { timeout: 120_000 + KILLS * 30_000 },
  async () => {
    const random = createRandom(SEED);
    const tls = selfSigned();
    const env = { AUDITQL_FORWARD_ALLOW: '127.0.0.1/32', NODE_EXTRA_CA_CERTS: tls.file };
    const first = await forThisTest(spawnGateway({ env }));
    const { log, forward, forwarders } = await stage(first);
    const secure = await forward(await webhook(undefined, tls), { query: 'tenant_id=nobody' });
    expect(await forwarders.test(secure.id)).toEqual({ ok: true, error: null });

    let caught: ReturnType<typeof deferred<void>> | undefined;
    const tenants = [];
    for (const [n, tenantId] of TENANTS.entries()) {
      const luck = createRandom(SEED * 10 + n);
      const kept: any[] = [];
      const hook = await webhook((events, { body, headers }) => {
        new Webhook(secret).verify(body, headers);
        const reply = caught
          ? 'hang'
          : luck.pick([200, 200, 200, 200, 200, 500, 429, 'reset', 'lost'] as const);
        // These keep the events, but the gateway never hears of it.
        if (reply === 200 || reply === 'hang' || reply === 'lost') kept.push(...events);
        caught?.resolve();
        return reply === 'lost' ? 'reset' : reply;
      });
      const token = await tokenFor(first, { scopes: ['READ', 'FORWARD'], restriction: { tenantId } });
      const { secret } = await forward(hook, { query: '-status=success' }, clientOf(first, token));
      tenants.push({ kept, expected: [] as string[] });
    }

    async function write(gateway, batches: number) {
      for (let batch = 0; batch < batches; batch++) {
        const events = range(0, 20).map(() => ({
          message: 'm',
          tenant_id: random.pick(TENANTS),
          status: random.pick(['success', 'failure']),
        }));
        for (const { id, fields } of (await clientOf(gateway).log(events, { log })).events)
          if (fields.status !== 'success')
            tenants[TENANTS.indexOf(fields.tenant_id as string)].expected.push(id);
      }
    }

    for (const kill of range(0, KILLS)) {
      if (kill > 0) await first.restart();
      await write(first, 10);
      caught = deferred();
      await write(first, 1);
      await caught;
      await first.stop('SIGKILL');
      caught = undefined;
      const leases = await first.sql(
        `UPDATE auditql.forwarder_leases SET expires_at = expires_at - interval '20 s' RETURNING 1`,
      );
      expect(leases).toHaveLength(1);
    }
    const second = await forThisTest(startGateway({ ...forwarding(), beside: first }));
    await write(second, 40);

    const firstArrivals = ({ kept }) => [...new Set(kept.map(({ id }) => id))];
    await expect.poll(() => tenants.map(firstArrivals)).toEqual(tenants.map(({ expected }) => expected));
    expect(tenants.some(({ kept, expected }) => kept.length > expected.length)).toBe(true);
    expect((await clientOf(second).forwarders.test(secure.id)).error).toContain('certificate is not trusted');
  },
);

describe('of two gateways', () => {
  /** The first sends, and hears of the second's changes only when it is about to. */
  async function pair() {
    const sender = await forThisTest(startGateway(forwarding({ roundMs: Infinity })));
    const staged = await stage(sender);
    const hook = await webhook();
    const made = await staged.forward(hook, { query: 'old' });
    const other = await forThisTest(startGateway({ ...forwarding(), beside: sender }));
    return { ...staged, ...made, hook, sender, other, elsewhere: clientOf(other, undefined, staged.log) };
  }

  it('one sends at a time, and the other takes over when it stops or its lease runs out', async () => {
    const { hook, sender, other, elsewhere, status } = await pair();
    const sending = () => [sender, other].map(({ audit }) => audit.forwarders.stats().sending);
    await elsewhere.log({ message: 'old 0' });
    await expect.poll(status).toMatchObject({ delivered: 1 });
    expect(sending()).toEqual([1, 0]);

    await sender.sql('UPDATE auditql.forwarder_leases SET expires_at = now()');
    await expect.poll(() => sending()[1]).toBe(1);
    await elsewhere.log({ message: 'old 1' });
    await expect.poll(sending).toEqual([0, 1]);
    await expect.poll(status).toMatchObject({ delivered: 2 });

    await other.stop();
    expect(await sender.sql('SELECT FROM auditql.forwarders WHERE lease_id IS NULL')).toHaveLength(1);
    await other.restart();
    await elsewhere.log({ message: 'old 2' });
    await expect.poll(hook.positions).toEqual([0, 1, 2]);
  });

  it('one that has not heard of a new query neither sends by the old one nor passes over the new', async () => {
    const { id, say, hook, elsewhere } = await pair();
    await elsewhere.forwarders.update(id, { query: 'new' });
    await say('new 0', 'old 1', 'new 2');
    await expect.poll(hook.messages).toEqual(['new 0', 'new 2']);
  });

  it('one reads its waiting events again when the other has removed some from the log', async () => {
    const { log, say, hook, sender } = await pair();
    const answer = deferred<number>();
    hook.judge = () => answer;
    await say('old, under way');
    await expect.poll(() => hook.requests.length).toBe(1);
    await say('old, removed', 'old, kept');
    const [{ id }] = await sender.sql('SELECT id FROM auditql.logs WHERE name = $1', [log]);
    await tamperAt(
      sender.databaseUrl,
      `DELETE FROM auditql.events_${id} WHERE position = 1; UPDATE auditql.logs SET version = version + 1 WHERE id = ${id}`,
    );
    answer.resolve(200);
    await expect.poll(hook.positions).toEqual([0, 2]);
  });
});

it('a restored backup has its forwarders and their secrets, and a position from a lost history skips nothing', async () => {
  const source = await forThisTest(startGateway(forwarding()));
  const { log, say, forward, forwarders } = await stage(source);
  const hook = await webhook();
  const { id, secret, status } = await forward(hook, { token: 'abc' });
  await say('sent');
  await expect.poll(status).toMatchObject({ delivered: 1 });
  await forwarders.pause(id);
  await say('waiting');
  const folder = join(tempFolder(), 'backup');
  await backUp(folder, { dataDir: source.dataDir, databaseUrl: source.databaseUrl });
  await forwarders.resume(id);
  await say('lost', 'lost');
  await expect.poll(status).toMatchObject({ delivered: 4 });
  await source.stop();

  const { url, drop } = await freshDatabase();
  onTestFinished(drop);
  const place = { databaseUrl: url, dataDir: tempFolder() };
  await restore(folder, place);
  const copy = await forThisTest(startGateway({ ...forwarding(), ...place }));
  const client = clientOf(copy, undefined, log);
  const leaseRunsOut = () => copy.sql('UPDATE auditql.forwarder_leases SET expires_at = now()');
  await leaseRunsOut();
  await client.log(['x', 'y', 'z'].map((message) => ({ message })));
  await client.forwarders.resume(id);
  await expect.poll(() => hook.messages().slice(4)).toEqual(['waiting', 'x', 'y', 'z']);
  const last = hook.requests.at(-1)!;
  expect(new Webhook(secret).verify(last.body, last.headers)).toMatchObject({
    data: { events: eventsIn(last) },
  });
  expect(last.headers.authorization).toBe('Bearer abc');

  // As if the forwarder's row alone had come from the history that was lost.
  await copy.stop();
  const [{ position, as_of }] = await source.sql('SELECT position, as_of FROM auditql.forwarders');
  await copy.sql('UPDATE auditql.forwarders SET position = $1, as_of = $2', [position, as_of]);
  await copy.restart();
  await expect.poll(() => hook.messages().slice(8)).toEqual(['x', 'y', 'z']);
  await expect
    .poll(async () => (await client.forwarders.get(id))!.status.lastError)
    .toContain('went back in time');

  copy.db.newEpoch();
  await client.log({ message: 'in a new epoch' });
  await expect.poll(() => hook.messages().at(-1)).toBe('in a new epoch');
});

it('idle forwarders add no statements to a round', async () => {
  const gateway = await forThisTest(startGateway(forwarding({ roundMs: Infinity })));
  const { forward, forwarders } = await stage(gateway);
  const hook = await webhook();
  const { id } = await forward(hook, { query: 'actor=0' });
  // A change is followed by a round. The least of several leaves out other jobs' statements.
  async function costOfChange() {
    const costs = [];
    for (let round = 0; round < 5; round++) {
      const before = gateway.db.statements();
      await forwarders.update(id, { name: 'Renamed' });
      costs.push(gateway.db.statements() - before);
    }
    return Math.min(...costs);
  }
  await forwarders.pause(id);
  const alone = await costOfChange();
  await Promise.all(range(1, 31).map((n) => forward(hook, { query: `actor=${n}` })));
  expect(await costOfChange()).toBe(alone);
});
