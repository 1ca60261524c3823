import { createHash } from 'node:crypto';
import { expect, onTestFinished, test } from 'vitest';
import { append, makeLog, range } from '../../support/events.js';
import { startGateway } from '../../support/index.js';

const index = { block: 1, sizes: [512, 1024], largestBuilt: 1024 };
const noise = (i) => createHash('shake256', { outputLength: 60 }).update(String(i)).digest('base64url');

test('an erasure keeps the segments that it touches, and its events then leave no bit in them', async () => {
  const gateway = await startGateway({ tuning: { index, indexMs: 20 } });
  onTestFinished(() => gateway.close());
  const log = await makeLog(gateway, { text: 'STRING' });
  const events = range(0, 1024).map((i) => ({ fields: { text: i % 4 ? `secret ${noise(i)}` : 'kept' } }));
  await append(gateway, log, events);
  const segments = () => gateway.sql('SELECT id, size, erased FROM auditql.segments WHERE ready');
  const bits = async () =>
    (await gateway.sql('SELECT sum(bit_count(bits))::int AS count FROM auditql.segment_pages'))[0].count;
  await expect.poll(segments).toMatchObject([{ size: 1024 }]);
  const before = await segments();
  expect(await bits()).toBeGreaterThan(768 * 50);

  await gateway.data(
    `mutation { eraseEvents(input: { log: "${log}", query: "secret", reason: "Asked", expectedCount: 768 }) { count } }`,
  );
  await expect.poll(segments).toEqual(before);
  // "kept" is one run of four bytes.
  expect(await bits()).toBe(256);
  const { search } = await gateway.data(
    `{ search(log: "${log}", query: "kept", first: 1000) { nodes { position } } }`,
  );
  expect(search.nodes).toHaveLength(256);
});
