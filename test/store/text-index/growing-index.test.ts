import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { append, makeLog, range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const index = { block: 1, sizes: [512, 1536], largestBuilt: 1536 };
const noise = (i) => createHash('shake256', { outputLength: 600 }).update(String(i)).digest('base64url');

test.each([
  ['alike', [200, 200, 200]],
  ['uneven', [60, 700, 200]],
])('a segment that grows out of %s smaller ones loses no event', async (_, lengths) => {
  const gateway = await startGateway({ tuning: { index, indexMs: 20 } });
  onTestFinished(() => gateway.close());
  const log = await makeLog(gateway, { text: 'STRING' });
  const sizes = async () =>
    (await gateway.sql('SELECT size FROM auditql.segments WHERE ready')).map(({ size }) => size);

  for (const [run, expected] of [[512], [512, 512], [1536]].entries()) {
    const texts = range(run * 512, (run + 1) * 512).map((i) => noise(i).slice(0, lengths[run]));
    await append(
      gateway,
      log,
      texts.map((text) => ({ fields: { text } })),
    );
    await expect.poll(sizes).toEqual(expected);
  }

  const search = `search(log: "${log}", query: $query, order: OLDEST_FIRST) { nodes { position } }`;
  for (let from = 0; from < 1536; from += 16) {
    const wanted = range(from, from + 16);
    const query = wanted.map((i) => `"${noise(i).slice(20, 40)}"`).join(' OR ');
    const data = await gateway.data(`query ($query: String) { ${search} }`, { query });
    expect(data.search.nodes.map((node) => node.position)).toEqual(wanted);
  }
});

test('new segments take the disk space of those that were replaced', async () => {
  const index = { block: 1, sizes: [512, 1024, 2048, 4096], largestBuilt: 4096 };
  const gateway = await startGateway({ tuning: { index, indexMs: 20 } });
  onTestFinished(() => gateway.close());
  const log = await makeLog(gateway, { text: 'STRING' });
  await gateway.sql('ALTER TABLE auditql.segment_pages SET (autovacuum_enabled = off)');
  const covered = async () =>
    (await gateway.sql('SELECT sum(size)::int AS events FROM auditql.segments WHERE ready'))[0].events;

  for (let from = 0; from < 16_384; from += 512) {
    const events = range(from, from + 512).map((i) => ({ fields: { text: noise(i) } }));
    await append(gateway, log, events);
    await expect.poll(covered, { interval: 10 }).toBe(from + 512);
  }

  const [{ disk, live }] = await gateway.sql(`
    SELECT pg_table_size('auditql.segment_pages')::float8 AS disk, sum(rows * width)::float8 AS live
    FROM auditql.segments WHERE ready`);
  expect(disk / live).toBeLessThan(2.5);
});
