import fc from 'fast-check';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { collect, daysAgo } from '../../proof/support.js';
import { startGateway } from '../../support/index.js';
import { adminLog, rotate } from './support.js';

/** For a longer run: RUNS=300 SEED=5 npx vitest run test/audit/erasure/property */
const [numRuns, seed] = [Number(process.env.RUNS ?? 8), Number(process.env.SEED ?? 20)];
const actor = fc.constantFrom('ray', 'ellie', 'dennis', 'alan');

const step = fc.oneof(
  {
    weight: 4,
    arbitrary: fc.record({ append: fc.array(actor, { minLength: 1, maxLength: 20, size: 'max' }) }),
  },
  { weight: 3, arbitrary: fc.record({ erase: actor }) },
  { weight: 2, arbitrary: fc.record({ expire: fc.nat(3) }) },
  { weight: 1, arbitrary: fc.constant({ hold: true }) },
  { weight: 2, arbitrary: fc.constant({ release: true }) },
  { weight: 2, arbitrary: fc.constant({ rotate: true }) },
);

let gateway;
beforeAll(
  async () =>
    void (gateway = await startGateway({
      tuning: { partitionSize: 32, upkeepMs: Infinity },
      logLevel: 'silent',
    })),
);
afterAll(() => gateway.close());

/** Plays some steps on a log and on a model of it. Batch n is 100 - n days and a half old. */
async function play(steps, hashing) {
  const log = await adminLog(gateway, 0, { hashing });
  const key = await log.field('verifierKey');
  const saved = [await log.checkpoint()];
  const model = {
    events: [],
    size: 0,
    batches: 0,
    erased: 0,
    erasures: 0,
    rotations: 0,
    holds: [],
    oldestKept: 0,
  };

  for (const each of steps) {
    if (each.append) {
      const receivedAt = daysAgo(100.5 - model.batches);
      await gateway.data(
        'mutation ($log: String!, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }',
        {
          log: log.name,
          events: each.append.map((actor) => ({ message: 'x', actor, receivedAt })),
        },
      );
      model.events.push(
        ...each.append.map((actor) => ({ actor, position: model.size++, batch: model.batches })),
      );
      model.batches++;
    } else if (each.erase) {
      const expectedCount = model.events.filter(({ actor }) => actor === each.erase).length;
      const erasing = log.erase(`actor=${each.erase}`, { expectedCount });
      if (model.holds.length > 0) await expect(erasing).rejects.toThrow('has a hold');
      else if ((await erasing).count > 0) {
        model.events = model.events.filter(({ actor }) => actor !== each.erase);
        [model.erased, model.erasures] = [model.erased + expectedCount, model.erasures + 1];
      }
    } else if (each.hold) model.holds.push((await log.admin.placeHold('Case')).id);
    else if (each.release) for (const id of model.holds.splice(0)) await log.releaseHold(id);
    else if (each.rotate) model.rotations += (await rotate(gateway)).keys.length > 0 ? 1 : 0;
    else {
      model.oldestKept = Math.max(model.oldestKept, model.batches - each.expire);
      await log.setRetention(101 - model.oldestKept);
      await gateway.audit.retention.sweep();
    }
    if (model.holds.length === 0)
      model.events = model.events.filter(({ batch }) => batch >= model.oldestKept);

    const verified = await log.verify({ key, checkpoint: saved[model.size % saved.length] });
    expect([verified.events, verified.erased, verified.keyChanges.length, await log.count()]).toEqual([
      model.events.length,
      model.erased,
      model.rotations,
      model.events.length,
    ]);
    saved.push(verified.checkpoint.note);
  }
  const found = await collect(log.client().search('', { order: 'OLDEST_FIRST' }));
  expect(found.map(({ position }) => position)).toEqual(model.events.map(({ position }) => position));
  return { log, model, trust: { key, checkpoint: saved[0] } };
}

/** Each change that the database's owner could make to this log, as a table, its rows, and a statement. */
async function changesTo({ log, model }, pick) {
  const { position } = model.events[pick % model.events.length] ?? {};
  const own = `log_id = ${log.id}`;
  const [row, erasure] = [`position = ${position}`, `${own} AND number = ${1 + (pick % model.erasures)}`];
  const horizon = await log.field('horizon { position }');
  /** Changes one character of the signed text. */
  const edited = (note) => `overlay(${note} placing '~' FROM 1 + ${pick} % (strpos(${note}, E'\\n\\n') - 1))`;
  return [
    ...(position === undefined
      ? []
      : [
          [log.table, row, 'DELETE FROM %'],
          [log.table, row, `UPDATE % SET f1 = 'other'`],
          ['auditql.heads', own, `UPDATE % SET horizon = ${position + 1}`],
        ]),
    ...(model.erasures === 0
      ? []
      : [
          ['auditql.erasures', erasure, `UPDATE % SET note = ${edited('note')}`],
          ['auditql.erasure_parts', erasure, `UPDATE % SET positions = positions || E'${position ?? 0}\\n'`],
          ['auditql.erasure_parts', erasure, 'DELETE FROM %'],
        ]),
    ...(horizon ? [['auditql.heads', own, `UPDATE % SET horizon_note = ${edited('horizon_note')}`]] : []),
    ...(model.rotations === 0
      ? []
      : [
          [
            'auditql.key_chains',
            own,
            `UPDATE % SET changes = set_bit(changes, ${pick} % bit_length(changes), 1 - get_bit(changes, ${pick} % bit_length(changes)))`,
          ],
          ['auditql.key_chains', own, 'DELETE FROM %'],
        ]),
  ];
}

test(
  'whatever is appended, erased, expired, held and rotated, the log verifies, and any one change is caught',
  { timeout: numRuns * 15_000 },
  async () => {
    let planted = 0;
    const steps = fc.array(step, { minLength: 6, maxLength: 12 });
    const property = fc.asyncProperty(
      steps,
      fc.constantFrom('RFC6962', 'PANGEA'),
      fc.nat(100_000),
      async (steps, hashing, pick) => {
        const played = await play(steps, hashing);
        const { log, trust } = played;
        // A retention would have the verifier wait in case a missing event had only just expired.
        await log.admin.setRetention(null);
        const reload = `UPDATE auditql.logs SET version = version + 1 WHERE id = ${log.id}`;
        for (const [table, rows, change] of await changesTo(played, pick)) {
          const [{ kept }] = await gateway.sql(
            `SELECT json_agg(t)::text AS kept FROM ${table} AS t WHERE ${rows}`,
          );
          await log.tamper(`${change.replace('%', table)} WHERE ${rows}; ${reload}`);
          await expect(log.verify(trust), change).rejects.toThrow(/Position|rasure|horizon|key/);
          await log.tamper(`DELETE FROM ${table} WHERE ${rows};
        INSERT INTO ${table} SELECT * FROM json_populate_recordset(NULL::${table}, $kept$${kept}$kept$); ${reload}`);
          planted++;
        }
        await log.verify(trust);
      },
    );
    await fc.assert(property, { numRuns, seed, endOnFailure: true });
    expect(planted).toBeGreaterThan(numRuns * 3);
  },
);
