import { createHash } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, makeLog, range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const index = { block: 1, sizes: [512, 1536], largestBuilt: 512 };
/** The length of the text in each run of 512 events: three that differ a little, then three that differ a lot. */
const LENGTHS = [420, 560, 700, 100, 100, 700, 100];

const noise = (i) => createHash('shake256', { outputLength: 600 }).update(String(i)).digest('base64url');
const events = range(0, 3100).map((i) => ({
  text: `${noise(i).slice(0, LENGTHS[i >> 9])} ${i % 3 === 0 ? 'third' : ''}`,
  tenant: i % 50 === 0 ? 'small' : 'large',
}));

let gateway, log;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 300, index, indexMs: 20 } });
  log = await makeLog(gateway, { text: 'STRING', tenant: 'STRING' });
  await append(
    gateway,
    log,
    events.map((fields) => ({ fields })),
  );
});
afterAll(() => gateway.close());

async function positionsOf(query, order = 'OLDEST_FIRST') {
  const search = `search(log: "${log}", query: $query, order: ${order}, first: 1000) { nodes { position } }`;
  const data = await gateway.data(`query ($query: String) { ${search} }`, { query });
  return data.search.nodes.map((node) => node.position);
}

test('segments of like text are merged, and uneven ones are left apart', async () => {
  await expect
    .poll(() => gateway.sql('SELECT start::int, size FROM auditql.segments WHERE ready ORDER BY 1'))
    .toEqual([{ start: 0, size: 1536 }, ...[1536, 2048, 2560].map((start) => ({ start, size: 512 }))]);
});

test('a merged segment loses no event, whatever number of rows its parts had', async () => {
  for (let from = 0; from < 1536; from += 24) {
    const wanted = range(from, from + 24);
    expect(await positionsOf(wanted.map((i) => `"${noise(i).slice(20, 40)}"`).join(' OR '))).toEqual(wanted);
  }
});

test.each([
  ['third', () => true],
  ['third tenant="large"', (i) => i % 50 !== 0],
  ['third tenant="small"', (i) => i % 50 === 0],
])('%s finds its matches among many scattered candidates, in both orders', async (query, isWanted) => {
  const wanted = range(0, 3100).filter((i) => i % 3 === 0 && isWanted(i));
  expect(await positionsOf(query)).toEqual(wanted.slice(0, 1000));
  expect(await positionsOf(query, 'NEWEST_FIRST')).toEqual(wanted.toReversed().slice(0, 1000));
});

test('an exact match reaches over more partitions than one plan names', async () => {
  const wanted = range(0, 62).map((i) => i * 50);
  expect(await positionsOf('tenant="small"')).toEqual(wanted);
  expect(await positionsOf('tenant="small"', 'NEWEST_FIRST')).toEqual(wanted.toReversed());
});
