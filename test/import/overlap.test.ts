import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { ROOT } from '../support/folders.js';
import { useImporter } from './importer.js';
import { ndjson } from './load.js';

const { run, prepare, count, eventsIn, gateway } = useImporter();
const day = (n: number) => `2024-01-${String(n).padStart(2, '0')}T00:00:00.000000Z`;
const on = (...days: number[]) => ndjson(days.map((n) => ({ time: day(n), actor: `a${n}` })));
const makeLog = (input: object) =>
  gateway().data('mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }', { input });

test('row numbers and the order of columns do not count, but an id does', async () => {
  await run('rows', `No,time,actor\n1,${day(1)},ann\n2,${day(2)},bob\n`);
  expect(await run('rows', `actor,No,time\nbob,1,${day(2)}\ncy,2,${day(3)}\n`)).toMatchObject({
    count: 1,
    present: 1,
  });
  await run('ids', `id,time,actor\n1,${day(1)},ann\n`);
  expect(await run('ids', `id,time,actor\n2,${day(1)},ann\n`)).toMatchObject({ count: 1, present: 0 });
});

test('records that differ only deep in raw, or in the last digit of a long number, are both stored', async () => {
  const record = (id: string) => `{"class_uid":1,"category_uid":1,"time":1700000000,"deep":{"id":${id}}}\n`;
  await run('digits', record('1234567890123456789'));
  expect(await run('digits', record('1234567890123456788') + record('1234567890123456789'))).toMatchObject({
    count: 1,
  });
  expect(await count('digits', '1234567890123456789')).toBe(1);
});

test('--keep-duplicates stores a repeat, each time', async () => {
  for (let i = 0; i < 3; i++) await run('kept', on(1), { keepDuplicates: true, receiveNow: i > 0 });
  expect(await count('kept')).toBe(3);
});

test('only the events that could be duplicates leave the server', async () => {
  await run('window', on(1, 2, 3, 10, 11, 12, 20, 21));
  await run('window', on(2, 20, 22));
  const [record] = (await eventsIn('system')).filter(
    ({ action, target }) => action === 'log.export' && target === 'window',
  );
  expect(JSON.parse(record.new).count).toBe(2);
});

test('two imports that saw the same log store their common records once', async () => {
  await run('race', on(1));
  const both = [await prepare('race', on(2, 3)), await prepare('race', on(3, 4))];
  for (const { store } of both) await store();
  expect((await eventsIn('race')).map(({ actor }) => actor)).toEqual(['a1', 'a2', 'a3', 'a4']);
});

describe('late events', () => {
  test('keep their own times, do not make later history late, and are found by them', async () => {
    await run('late', on(2, 5));
    expect((await run('late', on(1, 2, 3, 6))).late).toBe(2);
    const { search } = await gateway().data(
      `{ search(log: "late", end: "${day(2)}") { nodes { timestamp } } }`,
    );
    expect(search.nodes).toEqual([{ timestamp: day(1) }]);
    await run('late', on(7));
    const times = (await eventsIn('late')).map((event) => [event.timestamp, event.received_at]);
    expect(times).toEqual(
      [
        [1, 5],
        [2, 2],
        [3, 5],
        [5, 5],
        [6, 6],
        [7, 7],
      ].map((pair) => pair.map(day)),
    );
    expect(await run('late', on(1, 3))).toMatchObject({ count: 0, present: 2 });
  });

  test('give a log with no timestamp one', async () => {
    await makeLog({ name: 'custom', fields: [{ name: 'actor', type: 'STRING' }] });
    await run('custom', on(5));
    expect(await run('custom', on(4, 5))).toMatchObject({ count: 1, late: 1, addedFields: ['timestamp'] });
    expect((await run('custom', on(4, 5))).count).toBe(0);
    expect(await count('custom', `timestamp=${day(4)}`)).toBe(1);
  });

  test('are stored though a live writer gets in first', async () => {
    await run('live', on(1));
    const { store } = await prepare('live', on(2, 3));
    await gateway().data('mutation { logEvents(log: "live", events: { message: "now" }) { count } }');
    expect(await store()).toMatchObject({ count: 2, late: 2 });
    expect(await count('live', `timestamp>=${day(2)} timestamp<=${day(3)}`)).toBe(2);
  });
});

describe('a value that does not fit its field', () => {
  test('goes to a raw that is added for it, is named, and is not stored again', async () => {
    await makeLog({
      name: 'misfit',
      fields: [
        { name: 'code', type: 'INTEGER' },
        { name: 'ok', type: 'BOOLEAN' },
      ],
    });
    const file = `time,code,ok\n${day(1)},N/A,true\n${day(2)},7,maybe\n${day(3)},8,false\n`;
    const { notices, addedFields } = await run('misfit', file);
    expect(notices).toMatch(/line 2, "code": "N\/A" is not an integer.*"raw" keeps[^]*line 3, "ok"/);
    expect([
      addedFields,
      await count('misfit', 'N/A ok=true'),
      await count('misfit', 'maybe code=7'),
    ]).toEqual([['raw'], 1, 1]);
    expect((await run('misfit', file)).count).toBe(0);
  });

  test('may be the time itself, if the events are received now', async () => {
    const file = `timestamp,actor\n${day(1)},ann\nunknown,bob\n`;
    await expect(run('bad-time', file)).rejects.toThrow(/line 3, "timestamp"/);
    expect((await run('bad-time', file, { receiveNow: true })).notices).toMatch(
      /line 3, "timestamp".*"raw" keeps/,
    );
    expect(await count('bad-time', 'unknown actor=bob')).toBe(1);
    expect((await run('bad-time', file, { receiveNow: true })).count).toBe(0);
  });
});

// Release 0.1.0 imported each `input` whole, and left these fields and events. Here its last event is missing.
const released: any[] = JSON.parse(
  readFileSync(join(ROOT, 'test/cases/import/imported-by-0.1.0.json'), 'utf8'),
);

test.each(released)(
  'an import of $log that 0.1.0 began is finished',
  async ({ log, input, fields, events }) => {
    await makeLog({ name: log, fields });
    const stored = events
      .slice(0, -1)
      .map(({ received_at: receivedAt, ...fields }: any) => ({ receivedAt, fields }));
    await gateway().data(
      'mutation ($log: String, $stored: [EventInput!]!) { logEvents(log: $log, events: $stored) { count } }',
      { log, stored },
    );
    expect(await run(log, input)).toMatchObject({ count: 1, present: stored.length });
    expect((await run(log, input)).count).toBe(0);
  },
);

test('duplicates are found among many events that share their times, whatever the order of keys inside a value', async () => {
  const records = (host: string, from: number, to: number, reversed = false) =>
    Array.from({ length: to - from }, (_, i) => {
      const entries = Object.entries({ seats: from + i, plan: 'team' });
      const change = Object.fromEntries(reversed ? entries.reverse() : entries);
      return { time: day(1 + ((from + i) % 28)), actor: `${host}${from + i}`, new: change };
    });
  await run('hosts', ndjson([...records('a', 0, 1500), ...records('b', 0, 1500)]));
  const next = [...records('c', 0, 1500), ...records('a', 1400, 1600, true)];
  expect(await run('hosts', ndjson(next))).toMatchObject({ count: 1600, present: 100 });
});
