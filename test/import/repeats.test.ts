import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { read } from './cases.js';
import { useImporter } from './importer.js';
import { ndjson } from './load.js';

const { run, count, eventsIn, gateway } = useImporter();
const at = (second: number) => new Date(Date.UTC(2025, 2, 14, 9, 30, second)).toISOString();
/** A record for each letter, a second apart. A dot is no record. */
const file = (letters: string) =>
  ndjson([...letters].flatMap((actor, i) => (actor === '.' ? [] : { time: at(i), actor })));
const makeLog = (input: object) =>
  gateway().data('mutation ($input: CreateLogInput!) { createLog(input: $input) { name } }', { input });
const append = (log: string, events: object[]) =>
  gateway().data(
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }',
    { log, events },
  );
const erase = (log: string, query: string) =>
  gateway().data(
    'mutation ($log: String, $query: String!) { eraseEvents(input: { log: $log, query: $query, reason: "r", expectedCount: 1 }) { count } }',
    { log, query },
  );

test('overlapping parts of one history give that history, in any order', async () => {
  const history = Array.from({ length: 12 }, (_, i) => ({ time: at(i >> 1), actor: `a${i}` }));
  const part = fc
    .tuple(fc.nat(11), fc.integer({ min: 1, max: 8 }))
    .map(([from, n]) => history.slice(from, from + n));
  const runs = fc.array(fc.array(part, { minLength: 1, maxLength: 3 }), { minLength: 2, maxLength: 3 });
  let logs = 0;
  const property = fc.asyncProperty(runs, async (given) => {
    const log = `parts-${logs++}`;
    for (const files of given) {
      const outcome = await run(log, files.map(ndjson));
      expect(outcome.count + outcome.present + outcome.repeats).toBe(files.flat().length);
    }
    const actors = (records: any[]) => records.map(({ actor }) => actor).sort();
    expect(actors(await eventsIn(log))).toEqual([...new Set(actors(given.flat(2)))]);
  });
  await fc.assert(property, { seed: 18, numRuns: 12 });
});

describe.each(
  [
    ['one equal line among different ones', ['abHcd', 'efHgh'], 10],
    ['an equal first line', ['Habc', 'Hdef'], 8],
    ['an equal last line', ['abcH', 'defH'], 8],
    ['the health checks of a quiet hour', ['aHHHHbHc', 'dHHHHeHf', 'gHHHHiHj'], 24],
    ['a stretch of one line', ['abc', '..cde'], 5],
    ['a stretch beside another host', ['abcd', 'stuvwx', '..cdef'], 12],
    ['a stretch, and then a line that another host has too', ['abc', 'stuvHx', 'abcdHe'], 12],
    ['some lines of a file, and then all of it', ['.b.d.', 'abcde'], 5],
    ['an hour of a day, beside another host', ['.bcd.', 'vwxyz', 'abcde'], 10],
  ].map((row, i) => [...row, i] as [string, string[], number, number]),
)('%s', (_, files, events, i) => {
  test.each(['in turn', 'at once'])('%s', async (how) => {
    const log = `stretch-${i}-${how.slice(0, 2)}`;
    for (const some of how === 'in turn' ? files.map((one) => [one]) : [files])
      await run(log, some.map(file));
    expect(await count(log)).toBe(events);
    expect((await run(log, files.map(file))).count).toBe(0);
  });
});

test('of lines with no time, one in the middle is kept and one at the end is a stretch', async () => {
  for (const text of ['a\nH\nb', 'c\nH\nd', 'd\ne']) await run('timeless', text, { format: 'lines' });
  expect(await count('timeless')).toBe(7);
});

test('an erasure does not break a stretch into coincidences', async () => {
  await run('gaps', [file('aXbYc'), file('vwxyz')]);
  for (const actor of 'XY') await erase('gaps', `actor=${actor}`);
  expect(await run('gaps', file('aXbYc'))).toMatchObject({ count: 0, present: 3, removed: 2 });
});

test('nor does a redaction, and the secrets do not come back', async () => {
  const record = (actor: string, i: number) => ({
    time: at(i),
    actor,
    new: i % 2 ? { password: 'hunter2' } : 'x',
  });
  const text = ndjson([...'aXbYc'].map(record));
  await run('redacted', text);
  await gateway().data('mutation { updateLog(log: "redacted", input: { redact: {} }) { id } }');
  await gateway().data(
    'mutation { redactEvents(input: { log: "redacted", query: "hunter2", reason: "r", expectedCount: 2 }) { count } }',
  );
  await gateway().data('mutation { updateLog(log: "redacted", input: { redact: null }) { id } }');
  expect(await run('redacted', text)).toMatchObject({ count: 0, present: 3, removed: 2 });
});

test('an erased record stays out once the log has begun to mask', async () => {
  const text = ndjson([{ time: at(0), actor: 'ann', new: { password: 'hunter2' } }]);
  await run('masks-later', text);
  await erase('masks-later', 'actor=ann');
  await gateway().data('mutation { updateLog(log: "masks-later", input: { redact: {} }) { id } }');
  expect(await run('masks-later', text)).toMatchObject({ count: 0, removed: 1 });
});

describe('records with an id of their own', () => {
  const trail = (eventID: string, second: number, more = {}) => ({
    ...{ eventVersion: '1', eventName: 'N', eventSource: 's', eventTime: at(second), eventID },
    ...more,
  });
  const plain = (n: string, second: number, more = {}) => ({
    id: `0f8fad5b-d9cb-469f-${n}`,
    time: at(second),
    actor: 'a',
    ...more,
  });

  test.each([
    ['trail', trail],
    ['plain', plain],
  ])('are the same by it (%s)', async (log, record) => {
    const first = [record('1', 0), record('2', 1), record('2', 1), record('3', 2)];
    expect(await run(log, ndjson(first))).toMatchObject({ count: 3, repeats: 1 });
    const second = [record('4', 0), record('2', 1, { actor: 'changed' }), record('5', 2)];
    expect(await run(log, ndjson(second))).toMatchObject({ count: 2, present: 1 });
  });

  test('are all kept if a file shows that the id is not their own', async () => {
    const records = ['a', 'b'].map((eventName) => trail('EXAMPLE', 0, { eventName }));
    expect((await run('placeholder', ndjson(records))).count).toBe(2);
    expect((await run('placeholder', ndjson(records))).count).toBe(0);
  });

  test("keep each of a Kubernetes request's stages", async () => {
    const stage = (stage: string) =>
      ndjson([{ auditID: 'a', verb: 'get', requestURI: '/', stage, stageTimestamp: at(0) }]);
    expect((await run('stages', [stage('RequestReceived'), stage('ResponseComplete')])).count).toBe(2);
  });
});

describe('a log that an earlier release filled', () => {
  const strings = 'message actor action source status target tenant_id raw'.split(' ');
  const fields = [
    ...strings.map((name) => ({ name, type: 'STRING' })),
    { name: 'timestamp', type: 'DATETIME' },
  ];
  const signIns = read('import-more/aws-sign-in.json');
  const asItWas = (record: any) => ({
    receivedAt: record.eventTime,
    fields: {
      actor: record.userIdentity.userName,
      status: 'success',
      tenant_id: record.recipientAccountId,
      timestamp: record.eventTime,
      raw: JSON.stringify(record),
    },
  });

  test('gains `outcome`, and knows its records, even an erased one', async () => {
    await makeLog({ name: 'earlier', fields, redact: null });
    await append('earlier', JSON.parse(signIns).Records.slice(0, 2).map(asItWas));
    await erase('earlier', 'raw.eventID=e0');
    expect(await run('earlier', signIns)).toMatchObject({
      count: 1,
      present: 1,
      removed: 1,
      addedFields: ['outcome'],
    });
    expect(await count('earlier', 'outcome=success actor:tomas')).toBe(1);
  });

  test('knows a line that is now taken apart in another way', async () => {
    const _line = read('import-more/cef-quoted.log').split('\n')[0]!;
    await makeLog({ name: 'lines', fields, redact: null });
    await append('lines', [
      { receivedAt: at(0), fields: { timestamp: at(0), raw: JSON.stringify({ suser: '"mira"', _line }) } },
    ]);
    expect(await run('lines', _line)).toMatchObject({ count: 0, present: 1 });
  });

  test('still takes records from a writer who may not add a field', async () => {
    await makeLog({ name: 'writer', fields });
    const { createApiKey } = await gateway().data(
      'mutation { createApiKey(input: { name: "w", scopes: [WRITE] }) { secret } }',
    );
    const outcome = await run('writer', signIns, { token: createApiKey.secret, receiveNow: true });
    expect(outcome).toMatchObject({ count: 3, notices: expect.stringMatching(/no text field "outcome"/) });
  });
});

test('a log that import makes keeps secrets as they are, and one that masks them stores each record once', async () => {
  const timed = ndjson([0, 1].map((i) => ({ time: at(i), message: 'm', new: { password: 'hunter2' } })));
  const lines = `Mar 14 09:30:00 h app: Authorization: Bearer ${'abc123'.repeat(8)}\n`;
  await run('unmasked', timed);
  expect(await count('unmasked', 'hunter2')).toBe(2);
  await makeLog({ name: 'masked' });
  for (const text of [timed, lines, timed, lines]) await run('masked', text, { year: 2025 });
  expect([await count('masked'), await count('masked', 'hunter2 OR abc123abc123')]).toEqual([3, 0]);
});

test('a record dated in the future is stored once, and makes no later history late', async () => {
  const text = read('import-more/one-bad-date.csv');
  await makeLog({ name: 'future', fields: ['actor', 'action'].map((name) => ({ name, type: 'STRING' })) });
  expect(await run('future', text)).toMatchObject({ count: 3, addedFields: ['timestamp'] });
  expect(await run('future', `${text}2025-03-14T09:33:00Z,ann,open\n`)).toMatchObject({ count: 1, late: 0 });
  expect(await count('future', 'timestamp=2045-03-14')).toBe(1);
});
