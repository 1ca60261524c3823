import { expect, it, onTestFinished } from 'vitest';
import { spawnGateway, startGateway } from '../../support/index.js';
import { clientOnNewLog, endOf, numbered, openSocket, TAIL, TRANSPORTS } from '../../support/tails.js';

it('clients that stop reading during 50,000 events cost bounded memory, hold nobody up, and miss nothing', async () => {
  // Together the stalled clients are owed over 500 MB.
  const gateway = await spawnGateway({ nodeArgs: ['--max-old-space-size=192'] });
  onTestFinished(gateway.close);
  const { log, client } = await clientOnNewLog(gateway);
  const variables = { log, after: await endOf(client, log) };
  const stalled = await Promise.all(
    numbered(10).map((n) => TRANSPORTS[n % 2]!.subscribe(gateway.url, gateway.adminKey, TAIL, variables)),
  );
  const reading = await TRANSPORTS[0]!.subscribe(gateway.url, gateway.adminKey, TAIL, {
    ...variables,
    query: 'actor=0',
  });
  for (const { pause } of stalled) pause();
  const residentMegabytes = async () => {
    const headers = { authorization: `Bearer ${gateway.adminKey}` };
    const metrics = await (await fetch(`${gateway.url}/metrics`, { headers })).text();
    return Number(/^\w*process_resident_memory_bytes (\d+)/m.exec(metrics)![1]) / 1e6;
  };

  const events = numbered(1000).map((n) => ({
    fields: { message: 'x'.repeat(1000), actor: String(n % 10) },
  }));
  for (let batch = 0; batch < 50; batch++) {
    await gateway.data(
      'mutation ($events: [EventInput!]!, $log: String) { logEvents(events: $events, log: $log) { count } }',
      { events, log },
    );
  }

  await expect.poll(() => reading.events.length).toBe(5000);
  expect(await residentMegabytes()).toBeLessThan(500);
  for (const { events } of stalled) expect(events.length).toBeLessThan(1000);
  for (const { events, errors, resume } of stalled.slice(0, 2)) {
    resume();
    await expect.poll(() => events.length + errors.length, { timeout: 200_000 }).toBe(50_000);
    expect(events.every(({ position }, index) => position === index)).toBe(true);
  }
}, 600_000);

it('50 tails that never match are all released when dropped, even before subscribing ends', async () => {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  const { url, adminKey, audit } = gateway;
  const never = (n: number) => ({ query: `actor=nobody${n}` });
  const [kept, cut, hasty] = await Promise.all(numbered(3).map(() => openSocket(url, adminKey)));
  const leaving = numbered(10).map((n) => kept!.subscribe(TAIL, never(n)));
  for (const n of numbered(10)) cut!.subscribe(TAIL, never(n));
  const streams = await Promise.all(
    numbered(10).map((n) => TRANSPORTS[1]!.subscribe(url, adminKey, TAIL, never(n))),
  );
  await expect.poll(() => audit.stats().liveTails).toBe(30);

  for (const n of numbered(10)) kept!.subscribe(TAIL, never(n)).leave();
  for (const n of numbered(10)) hasty!.subscribe(TAIL, never(n));
  hasty!.socket.close();
  for (const { leave } of leaving) leave();
  cut!.socket.terminate();
  for (const stream of streams) stream.cut();

  // One more tail, asked for last, shows that the hasty ones have had their turn to start.
  const last = kept!.subscribe(TAIL, { query: 'actor:' });
  await expect.poll(() => last.errors).toHaveLength(1);
  await expect.poll(() => audit.stats().liveTails).toBe(0);
  await gateway.data('{ search { totalCount } }');
  expect(audit.stats().liveTails).toBe(0);
});

it('the statements that a batch costs do not grow with the tails that it reaches', async () => {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  const { log, client } = await clientOnNewLog(gateway);
  const { subscribe } = await openSocket(gateway.url, gateway.adminKey);
  const tails: ReturnType<typeof subscribe>[] = [];

  /** The least of a few batches, since polls and upkeep run beside them. */
  async function statementsWith(count: number) {
    const after = await endOf(client, log);
    while (tails.length < count)
      tails.push(subscribe(TAIL, { log, after, query: `-actor=a${tails.length}` }));
    const costs = [];
    for (const round of numbered(8)) {
      const before = gateway.audit.stats().statements;
      const message = `${count} ${round}`;
      await client.log({ message });
      await expect
        .poll(() => tails.every(({ events }) => events.at(-1)?.fields.message === message))
        .toBe(true);
      costs.push(gateway.audit.stats().statements - before);
    }
    return Math.min(...costs);
  }

  const withOne = await statementsWith(1);
  expect(withOne).toBeGreaterThan(0);
  expect(await statementsWith(100)).toBeLessThanOrEqual(withOne + 1);
});
