import { expect, it } from 'vitest';
import { sampleHistory } from '../../src/server/sample/history.js';
import { forThisTest } from '../faults/support.js';
import { startGateway } from '../support/index.js';

async function count(gateway, query = '', window = '') {
  const search = `query ($query: String) { search(log: "sample", query: $query, ${window}) { totalCount } }`;
  return (await gateway.data(search, { query })).search.totalCount;
}

it('gives the same history for the same seed, in order, with no event in the future', () => {
  const now = Date.UTC(2025, 5, 18, 12);
  const history = sampleHistory(7, now);
  const times = history.map(({ timestamp }) => timestamp);

  expect(sampleHistory(7, now)).toEqual(history);
  expect(sampleHistory(8, now)).not.toEqual(history);
  expect(times).toEqual(times.toSorted());
  expect(Date.parse(times.at(-1)!)).toBeLessThan(now);
});

it('fills the sample log once with weeks of varied events, and keeps adding', async () => {
  const gateway = await forThisTest(startGateway({ sample: true }));
  const filled = await count(gateway);
  expect(filled).toBeGreaterThan(3000);
  expect(await count(gateway, '', 'end: "14d"')).toBeGreaterThan(500);
  for (const query of ['status=failure', 'status=denied', 'tenant_id=umbrella', 'old:role new:admin']) {
    expect(await count(gateway, query), query).toBeGreaterThan(10);
  }

  await gateway.restart();
  await expect.poll(() => count(gateway)).toBeGreaterThan(filled);
  expect(await count(gateway)).toBeLessThan(filled + 1000);
});

it("puts nothing into a user's own log of that name", async () => {
  const gateway = await forThisTest(startGateway());
  await gateway.data('mutation { createLog(input: { name: "sample" }) { id } }');
  await gateway.restart({ sample: true });

  expect(await count(gateway)).toBe(0);
});
