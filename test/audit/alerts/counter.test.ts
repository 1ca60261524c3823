import { expect, it } from 'vitest';
import { createCounter } from '../../../src/audit/alerts/counter.js';
import { ruleOf } from '../../../src/audit/alerts/rule.js';
import { startWork } from '../../../src/fairness/work.js';
import { thresholdOf } from '../../../src/query/threshold.js';
import { createRandom } from '../../../src/server/sample/random.js';
import { range } from '../../support/events.js';
import { at, eventMaker, FIELDS, plain, plainAlerts, randomThreshold } from './oracle.js';

const log: any = {
  id: 1,
  timeField: 'timestamp',
  fields: Object.entries(FIELDS).map(([name, type]) => ({ name, type })),
};
const stored = (list) => list.map((fields, position) => ({ position, receivedAt: at(86_400), fields }));

function counterFor(threshold, { saved = undefined as any, most = Infinity } = {}) {
  const seen = { lost: 0, late: 0 };
  const counter = createCounter(
    ruleOf(log, thresholdOf(threshold)),
    {
      work: startWork({ tenant: 'gateway' }),
      fits: (bytes) => bytes <= most,
      lost: (count) => (seen.lost += count),
      late: () => seen.late++,
    },
    saved,
  );
  async function addAll(events) {
    const alerts: any[] = [];
    for (const event of events) alerts.push(...(await counter.add(event)));
    return alerts;
  }
  return { ...counter, addAll, seen };
}

it('gives the alerts of a plain reading, however often it is made again from its state and the log', async () => {
  let compared = 0;
  for (const seed of range(1, 200)) {
    const random = createRandom(seed);
    const [threshold, events] = [randomThreshold(random), stored(eventMaker(random)(120))];
    const alerts: any[] = [];
    let counter = counterFor(threshold);
    for (const event of events) {
      if (random.below(10) === 0) {
        const saved = JSON.parse(JSON.stringify(await counter.state()));
        counter = counterFor(threshold, { saved });
        for (const old of events.slice(saved.from ?? event.position, event.position))
          await counter.recount(old);
      }
      alerts.push(...(await counter.add(event)));
    }
    expect(alerts.map(plain), `seed ${seed}`).toEqual(plainAlerts(events, threshold));
    expect(alerts, `seed ${seed}`).toEqual(await counterFor(threshold).addAll(events));
    expect(new Set(alerts.map(({ id }) => id)).size).toBe(alerts.length);
    compared += alerts.length;
  }
  expect(compared).toBeGreaterThan(3000);
});

it('slides its window, leaves out an event at its very edge, and is quiet for just one window', async () => {
  const alertsAt = async (...seconds) => {
    const events = stored(seconds.map((second) => ({ timestamp: at(second) })));
    const alerts = await counterFor({ count: 3, withinSeconds: 10 }).addAll(events);
    return alerts.map(({ positions, count }) => [seconds[positions.at(-1)], count]);
  };
  expect(await alertsAt(8, 9, 11)).toEqual([[11, 3]]);
  expect(await alertsAt(0, 5, 10)).toEqual([]);
  expect(await alertsAt(0, 1, 2, 3, 4, 5, 11, 12)).toEqual([
    [2, 3],
    [12, 5],
  ]);
  expect(await alertsAt(20, 10, 11, 12)).toEqual([[12, 3]]);
});

it('is not silenced by one event that is dated far ahead', async () => {
  const times = [at(86_400), '2100-01-01T00:00:00.000000Z', at(86_401), at(86_402)];
  const counter = counterFor({ count: 4, withinSeconds: 10 });
  expect(await counter.addAll(stored(times.map((timestamp) => ({ timestamp }))))).toHaveLength(1);
});

it('holds little for one busy group, and nothing for groups that have left the window', async () => {
  const busy = counterFor({ count: 5, withinSeconds: 10, distinct: 'actor' });
  const flood = range(0, 20_000).map((n) => ({ timestamp: at(n / 1000), actor: `a${n}` }));
  expect((await busy.addAll(stored(flood))).map(({ count, distinct }) => [count, distinct])).toEqual([
    [5, 5],
    [1000, 1000],
  ]);
  expect(busy.bytes()).toBeLessThan(250_000);

  const passing = counterFor({ count: 5, withinSeconds: 10, by: ['actor'] });
  await passing.addAll(stored(range(0, 5000).map((n) => ({ timestamp: at(n), actor: `a${n}` }))));
  expect(passing.bytes()).toBeLessThan(20_000);
  expect(passing.seen).toEqual({ lost: 0, late: 0 });
});

it('at its bound, drops the groups of a flood before one that is about to alert', async () => {
  const counter = counterFor({ count: 3, withinSeconds: 60, by: ['actor'] }, { most: 50_000 });
  const actors = ['mallory', 'mallory', ...range(0, 3000).map((n) => `decoy ${n}`), 'mallory'];
  const alerts = await counter.addAll(stored(actors.map((actor) => ({ timestamp: at(0), actor }))));
  expect(alerts.map(({ values }) => values)).toEqual([['mallory']]);
  expect(counter.bytes()).toBeLessThanOrEqual(50_000);
  expect(counter.seen.lost).toBeGreaterThan(2800);
});

it('takes 10,000 groups of an event with millions, and says that it lost some', async () => {
  const counter = counterFor({ count: 2, withinSeconds: 60, by: ['new.tags', 'new.tags', 'new.tags'] });
  const event = { timestamp: at(0), new: JSON.stringify({ tags: range(0, 300) }) };
  expect(await counter.addAll(stored([event, event]))).toHaveLength(10_000);
  expect(counter.seen.lost).toBeGreaterThan(0);
});
