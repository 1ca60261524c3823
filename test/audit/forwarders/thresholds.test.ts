import { join } from 'node:path';
import { afterAll, describe, expect, it, onTestFinished } from 'vitest';
import { verifyWebhook } from '../../../src/client/index.js';
import { backUp, restore } from '../../../src/server/backup.js';
import { createRandom } from '../../../src/server/sample/random.js';
import { forThisTest } from '../../faults/support.js';
import { range, tokenFor } from '../../support/events.js';
import { freshDatabase, spawnGateway, startGateway, tempFolder } from '../../support/index.js';
import { at, eventMaker, FIELDS, plain, plainAlerts, randomThreshold } from '../alerts/oracle.js';
import { alertHook, clientOf, deferred, forwarding, listen, stage } from './support.js';

const SEED = Number(process.env.FORWARD_SEED ?? 1);
const ROUNDS = Number(process.env.ALERT_ROUNDS ?? 24);
const BY_ACTOR = { count: 3, withinSeconds: 600, by: ['actor'] };

const gateway = await startGateway(forwarding({ thresholdBytes: 100_000 }));
afterAll(() => gateway.close());

const by = (...actors: string[]) => actors.map((actor) => ({ message: 'Wrong password', actor }));
const goByTimestamp = (own, log) =>
  own.data('mutation ($log: String!) { updateLog(log: $log, input: { timeField: "timestamp" }) { name } }', {
    log,
  });

it(
  `live alerts, past alerts and a plain reading agree, through late events, kills and takeovers (seed ${SEED})`,
  { timeout: 120_000 + ROUNDS * 1000 },
  async () => {
    const random = createRandom(SEED);
    const first = await forThisTest(spawnGateway({ env: { AUDITQL_FORWARD_ALLOW: '127.0.0.1' } }));
    const { log, forward } = await stage(first, FIELDS);
    await goByTimestamp(first, log);

    let caught: ReturnType<typeof deferred<void>> | undefined;
    const rules: any[] = [];
    for (const n of range(0, 8)) {
      const luck = createRandom(SEED * 100 + n);
      const tenantId = n % 3 === 0 ? 'acme' : undefined;
      const token = await tokenFor(first, {
        scopes: ['READ', 'FORWARD'],
        restriction: tenantId && { tenantId },
      });
      const threshold = n === 0 ? { count: 1, withinSeconds: 1 } : randomThreshold(random);
      // A request that is reset or left hanging has arrived, but the gateway never hears so.
      const hook = await alertHook(() =>
        caught ? (caught.resolve(), 'hang') : luck.pick([200, 200, 200, 'reset', 503]),
      );
      const { id } = await forward(hook, { query: 'status=failure', threshold }, clientOf(first, token));
      rules.push({ id, token, tenantId, threshold, hook });
    }

    const [make, logged] = [eventMaker(random), [] as any[]];
    const write = async (to, count) => logged.push(...(await clientOf(to).log(make(count), { log })).events);
    for (let n = 0; n < 5; n++) await write(first, 10);
    caught = deferred();
    await write(first, 40);
    await caught;
    await first.stop('SIGKILL');
    caught = undefined;
    await first.sql('UPDATE auditql.forwarder_leases SET expires_at = now()');

    const pair = [];
    for (let n = 0; n < 2; n++)
      pair.push(await forThisTest(startGateway({ ...forwarding(), beside: first })));
    const heard = () => rules.reduce((sum, { hook }) => sum + hook.requests.length, 0);
    for (let n = 0; n < ROUNDS; n++) {
      const [one, { id }, before] = [random.pick(pair), random.pick(rules), heard()];
      const { forwarders } = clientOf(one);
      await write(one, 30);
      await expect.poll(heard, { interval: 5 }).toBeGreaterThan(before);
      await random.pick([
        // Every sender is dropped with nothing saved, as by a kill.
        () => pair.forEach(({ db }) => db.newEpoch()),
        () => one.sql('UPDATE auditql.forwarder_leases SET expires_at = now()'),
        () => one.restart(),
        () => forwarders.update(id, { name: 'Renamed', query: 'status=failure' }),
        () =>
          forwarders
            .pause(id)
            .then(() => write(one, 5))
            .then(() => forwarders.resume(id)),
      ])();
    }

    for (const { token, tenantId, threshold, hook } of rules) {
      const matches = logged.filter(
        ({ fields }) => fields.status === 'failure' && (tenantId ?? fields.tenant_id) === fields.tenant_id,
      );
      const past = await clientOf(pair[0], token, log)
        .search('status=failure')
        .alerts(threshold, { first: 1000 });
      expect(past.map(plain)).toEqual(plainAlerts(matches, threshold).slice(0, 1000));
      await expect.poll(() => hook.alerts().map(plain)).toEqual(plainAlerts(matches, threshold));
      expect(hook.alerts().slice(0, 1000)).toEqual(past);
    }
    expect(rules.some(({ hook }) => hook.arrivals.length > hook.alerts().length)).toBe(true);
    expect(rules.filter(({ hook }) => hook.alerts().length > 5).length).toBeGreaterThan(3);
  },
);

describe('a forwarder with a threshold', () => {
  it('sends a signed alert with its events, and no event by itself', async () => {
    const { client, forward, forwarders, log } = await stage(gateway);
    const hook = await alertHook();
    const { id, secret, status } = await forward(hook, { threshold: BY_ACTOR });
    const { events } = await client.log(by('ann', 'bob', 'ann', 'ann', 'ann'));
    await expect.poll(status).toMatchObject({ delivered: 1, lag: 0, lostGroups: 0 });
    const time = events[0]!.receivedAt;
    expect(await verifyWebhook({ ...hook.requests[0]!, secret })).toEqual({
      type: 'audit.alerts',
      timestamp: time,
      data: {
        log,
        alerts: [
          {
            id: expect.stringMatching(/^alert_\w{32}$/),
            values: ['ann'],
            count: 3,
            distinct: null,
            firstAt: time,
            lastAt: time,
            events: [0, 2, 3].map((n) => ({ ...events[n], cursor: undefined })),
          },
        ],
      },
    });
    expect((await forwarders.get(id))!.threshold).toEqual({ ...BY_ACTOR, distinct: null });
    expect(await forwarders.test(id)).toEqual({ ok: true, error: null });
    expect(JSON.parse(hook.requests[1]!.body)).toMatchObject({
      type: 'audit.test',
      data: { alerts: [{ values: ['test'] }] },
    });
  });

  it('counts afresh under another threshold, and sends events when it has none', async () => {
    const { client, forward, forwarders } = await stage(gateway);
    const hook = await listen(() => 200);
    const { id, status } = await forward(hook, { threshold: BY_ACTOR });
    const sent = () =>
      hook.requests
        .map(({ body }) => JSON.parse(body).data)
        .map(({ alerts, events }) => (alerts?.[0].events ?? events).map(({ position }) => position));
    await client.log(by('ann', 'ann', 'ann'));
    await expect.poll(status).toMatchObject({ delivered: 1, lag: 0 });
    await forwarders.update(id, { threshold: { ...BY_ACTOR, count: 2 } });
    await client.log(by('ann', 'ann'));
    await expect.poll(status).toMatchObject({ delivered: 2, lag: 0 });
    await forwarders.update(id, { threshold: null });
    await client.log(by('ann'));
    await expect.poll(sent).toEqual([[0, 1, 2], [3, 4], [5]]);
  });

  it('says so when it has dropped groups or met late events', async () => {
    const { client, forward, log } = await stage(gateway);
    await goByTimestamp(gateway, log);
    const { status } = await forward(await alertHook(), { threshold: BY_ACTOR });
    await client.log(
      range(0, 1000).map((n) => ({ message: 'm', actor: `a${n}`, timestamp: at(n < 998 ? 1000 : 0) })),
    );
    await expect
      .poll(status)
      .toMatchObject({ lateEvents: 2, lastError: expect.stringContaining('too many groups') });
    expect((await status()).lostGroups).toBeGreaterThan(700);
  });

  it('passes over an alert that its receiver refuses for good, and names its event', async () => {
    const { client, forward } = await stage(gateway);
    const hook = await alertHook((alerts) => (alerts.some(({ values }) => values[0] === 'bad') ? 400 : 200));
    const { status } = await forward(hook, { threshold: { ...BY_ACTOR, count: 2 } });
    await client.log(by('ann', 'ann', 'bad', 'bad'));
    await expect.poll(status).toMatchObject({ state: 'FAILING', delivered: 1 });
    await client.log(by('bob', 'bob'));
    await expect
      .poll(status)
      .toMatchObject({ state: 'ACTIVE', delivered: 2, lag: 0, refusals: [{ position: 3, count: 1 }] });
    expect(hook.alerts().map(({ values }) => values[0])).toEqual(['ann', 'bob']);
  });

  it('sends large events few at a time, and leaves the largest out', async () => {
    const { client, forward } = await stage(gateway);
    const hook = await alertHook();
    await forward(hook, { threshold: { ...BY_ACTOR, count: 1 } });
    const sizes = [...range(0, 60).map(() => 100_000), 500_000];
    await client.log(sizes.map((size, n) => ({ message: 'x'.repeat(size), actor: `a${n}` })));
    await expect
      .poll(() => hook.alerts().map(({ events }) => events.length))
      .toEqual(sizes.map((size) => Number(size < 500_000)));
    expect(Math.max(...hook.requests.map(({ body }) => body.length))).toBeLessThan(1_000_000);
  });

  it('stores no value, and neither counts nor sends what was erased', async () => {
    const { client, forward } = await stage(gateway);
    const refusal = deferred<number>();
    const hook = await alertHook(() => refusal);
    const { status } = await forward(hook, { threshold: { ...BY_ACTOR, by: ['source'] } });
    const from = (source, ...actors) => client.log(by(...actors).map((event) => ({ ...event, source })));
    await from('office', 'dennis', 'ann');
    await from('dennis-laptop', 'dennis', 'dennis', 'dennis');
    await expect.poll(() => hook.requests.length).toBe(1);
    await client.admin.erase('actor=dennis', { reason: 'Request 7', expectedCount: 4 });
    hook.judge = () => 200;
    refusal.resolve(503);
    await from('office', 'ann', 'bob');
    await expect.poll(status).toMatchObject({ delivered: 1, lag: 0 });
    expect(hook.alerts().map(({ events }) => events.map(({ position }) => position))).toEqual([[1, 5, 6]]);
    const rows = await gateway.sql('SELECT * FROM auditql.forwarders');
    expect(JSON.parse(rows[0].bookmark).quiet).toHaveLength(1);
    expect(JSON.stringify(rows)).not.toMatch(/dennis|office/);
  });

  it('fails, and keeps its place, while a field that it names is hidden from its customer', async () => {
    const { client, forward, log } = await stage(gateway);
    const hide = (isPrivate) =>
      gateway.data(
        'mutation ($log: String!, $input: UpdateFieldInput!) { updateField(log: $log, field: "source", input: $input) { name } }',
        { log, input: { private: isPrivate } },
      );
    const [grouping, filtering] = [await alertHook(), await alertHook()];
    const restriction = { tenant_id: 'acme' };
    const threshold = { count: 1, withinSeconds: 60 };
    const made = [
      await forward(grouping, { restriction, threshold: { ...threshold, by: ['source'] } }),
      await forward(filtering, { restriction, threshold, query: 'source=desk' }),
    ];
    await hide(true);
    await client.log({ message: 'm', tenant_id: 'acme', source: 'desk' });
    for (const { status } of made)
      await expect.poll(status).toMatchObject({
        state: 'FAILING',
        delivered: 0,
        lastError: expect.stringContaining('Unknown field'),
      });
    await expect(
      forward(grouping, { restriction, threshold: { ...threshold, distinct: 'source' } }),
    ).rejects.toThrow('Unknown field');
    await hide(false);
    await expect.poll(() => [grouping, filtering].map((hook) => hook.alerts().length)).toEqual([1, 1]);
  });
});

it.each([
  [{ count: 0 }, 'BAD_USER_INPUT', '`count` must be at least 1'],
  [{ count: 10_001 }, 'LIMIT_EXCEEDED', '`count` may be at most 10000'],
  [{ withinSeconds: -1 }, 'BAD_USER_INPUT', '`withinSeconds` must be at least 1'],
  [{ by: ['actr'] }, 'BAD_USER_INPUT', 'Did you mean "actor"'],
  [{ by: range(0, 5).map(() => 'actor') }, 'LIMIT_EXCEEDED', 'at most 4'],
  [{ distinct: 'new..x' }, 'BAD_USER_INPUT', 'step'],
])('a search and a forwarder both refuse the threshold %j', async (wrong, code, message) => {
  const { client, forward } = await stage(gateway);
  const [threshold, error] = [
    { ...BY_ACTOR, ...wrong },
    { code, message: expect.stringContaining(message) },
  ];
  await expect(client.search('').alerts(threshold)).rejects.toMatchObject(error);
  await expect(forward({ url: 'http://127.0.0.1:1' }, { threshold })).rejects.toMatchObject(error);
});

it('a search gives the first alerts of its own window, and refuses where it could not be exact', async () => {
  const { client } = await stage(gateway);
  await client.log(range(0, 6).map((n) => ({ message: 'm', timestamp: at(n * 100) })));
  const search = client.search('', { timeField: 'timestamp', start: at(100) });
  const alerts = await search.alerts({ count: 2, withinSeconds: 150 }, { first: 1 });
  expect(alerts).toMatchObject([{ values: [], firstAt: at(100), lastAt: at(200) }]);
  expect(await search.alerts(BY_ACTOR, { first: 0 })).toEqual([]);

  await client.log(
    range(0, 10).map((n) => ({ message: 'm', new: { ids: range(n * 9000, (n + 1) * 9000) } })),
  );
  await expect(client.search('').alerts({ ...BY_ACTOR, count: 99, by: ['new.ids'] })).rejects.toThrow(
    'too many groups',
  );
});

it('a restored backup goes on counting where its threshold was, and stays quiet where it had alerted', async () => {
  const source = await forThisTest(startGateway(forwarding()));
  const { client, forward, log } = await stage(source);
  const hook = await alertHook();
  const { id, status } = await forward(hook, { threshold: BY_ACTOR });
  await client.log(by('ann', 'bob', 'ann', 'bob', 'ann'));
  await expect.poll(status).toMatchObject({ delivered: 1, lag: 0 });
  const folder = join(tempFolder(), 'backup');
  await backUp(folder, { dataDir: source.dataDir, databaseUrl: source.databaseUrl });
  await source.stop();

  const { url, drop } = await freshDatabase();
  onTestFinished(drop);
  const place = { databaseUrl: url, dataDir: tempFolder() };
  await restore(folder, place);
  const copy = clientOf(await forThisTest(startGateway({ ...forwarding(), ...place })), undefined, log);
  await copy.log(by('ann', 'bob'));
  await copy.forwarders.resume(id);
  await expect.poll(() => hook.arrivals.map(({ values }) => values[0])).toEqual(['ann', 'bob']);
});
