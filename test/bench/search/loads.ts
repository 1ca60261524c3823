import { deepStrictEqual } from 'node:assert';
import { createRandom } from '../../../src/server/sample/random.js';
import { eventAt, eventsFrom } from './events.js';
import { inParallel, progress, quantile, rateOf, timed } from './timing.js';

const ROUNDS = 3;
const BATCH = 1000;
const BATCHES = 262;
const BATCH_WRITERS = 4;

/** Pages a second. The two take turns, and each one's median round counts. */
export async function rateExactPages({ size, auditql, postgraphile }) {
  progress('exact pages');
  const random = createRandom(77);
  const searches = [];
  while (searches.length < 500) {
    const search = { field: 'actor', exact: true, text: eventAt(random.below(size), size).actor };
    const page = await auditql.page(search);
    deepStrictEqual(await postgraphile.page(search), page);
    if (page.length === 50) searches.push(search);
  }
  const rates = { auditql: [], postgraphile: [] };
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, system] of Object.entries({ auditql, postgraphile })) {
      rates[name].push(await rateOf(16, 4, (i) => system.page(searches[i % searches.length])));
    }
  }
  return { auditql: quantile(rates.auditql, 0.5), postgraphile: quantile(rates.postgraphile, 0.5) };
}

/** Events a second onto the loaded tables. Ours ends when the index has caught up, over a whole cycle of its sizes. */
export async function rateBatches({ size, auditql, postgres }) {
  progress('appends in batches');
  async function rate(prepare, send, finish?) {
    const batches = Array.from({ length: BATCHES }, (_, i) =>
      prepare(eventsFrom(size + i * BATCH, BATCH, size)),
    );
    await postgres.query('CHECKPOINT');
    const { ms } = await timed(() =>
      inParallel(BATCH_WRITERS, BATCHES, (i) => send(batches[i])).then(finish),
    );
    return (BATCH * BATCHES * 1000) / ms;
  }
  return {
    auditql: await rate(auditql.bodyOf, auditql.send, auditql.indexed),
    trgm: await rate((events) => postgres.insertOf('trgm', events), postgres.query),
  };
}

export async function rateSingles({ size, auditql }) {
  progress('single appends');
  const bodies = eventsFrom(2 * size, 20_000, size).map((event) => auditql.bodyOf([event]));
  const rate = (writers, seconds) => rateOf(writers, seconds, (i) => auditql.send(bodies[i % bodies.length]));
  await rate(8, 2);
  return { one: await rate(1, 5), many: await rate(64, 5) };
}

/** Bytes on disk, free space and indexes included. */
export async function sizesOf({ postgres }) {
  const sizeOf = async (pattern, kind = 'r') => {
    const [{ bytes }] = await postgres.query(
      'SELECT sum(pg_total_relation_size(oid))::float8 AS bytes FROM pg_class WHERE relname ~ $1 AND relkind = $2',
      [pattern, kind],
    );
    return bytes;
  };
  return {
    index: await sizeOf('^(segments|segment_pages)$'),
    columns: await sizeOf('^(column_segments|column_summaries|row_groups|columns)$'),
    trgm: await sizeOf('^gin_', 'i'),
    events: await sizeOf('^events_1_'),
    tree: await sizeOf('^(tiles|ticks)$'),
  };
}
