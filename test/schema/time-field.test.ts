import { afterAll, beforeAll, expect, test } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { append, codeOf, makeLog, range, tokenFor } from '../support/events.js';
import { runCli, startGateway } from '../support/index.js';

const at = (minute) => new Date(Date.UTC(2020, 0, 1, 0, minute)).toISOString();
const PAGE = `query ($log: String, $timeField: String, $after: String) {
  search(log: $log, timeField: $timeField, first: 2, after: $after) { timeField tailCursor nodes { message } pageInfo { endCursor } } }`;
const UPDATE =
  'mutation ($log: String!, $timeField: String) { updateLog(log: $log, input: { timeField: $timeField }) { timeField } }';

let gateway;
beforeAll(async () => void (gateway = await startGateway()));
afterAll(() => gateway.close());

/** The messages are in the order of their timestamps, and `d` has none. */
async function shuffledLog() {
  const log = await makeLog(gateway);
  const events = [['c', 3], ['a', 1], ['d'], ['b1', 2], ['b2', 2]];
  await append(
    gateway,
    log,
    events.map(([message, minute]) => ({ message, actor: message[0], timestamp: minute && at(minute) })),
  );
  const page = async (variables = {}) => (await gateway.data(PAGE, { log, ...variables })).search;
  return { log, page, messagesIn: ({ nodes }) => nodes.map(({ message }) => message).join() };
}

test("a log's time field is the default, and a cursor keeps the one that it was made with", async () => {
  const { log, page, messagesIn } = await shuffledLog();
  const received = await page();
  expect(await gateway.data(UPDATE, { log, timeField: 'timestamp' })).toEqual({
    updateLog: { timeField: 'timestamp' },
  });
  const own = await page();
  expect([received, own].map((each) => [each.timeField, messagesIn(each)])).toEqual([
    ['received_at', 'b2,b1'],
    ['timestamp', 'd,c'],
  ]);
  expect(messagesIn(await page({ after: received.pageInfo.endCursor }))).toBe('d,a');

  // Neither a new event nor the erasure of the cursor's own disturbs the next page.
  await append(gateway, log, [{ message: 'new', timestamp: at(2) }]);
  await gateway.data(
    `mutation { eraseEvents(input: { log: "${log}", query: "actor=c", reason: "Asked", expectedCount: 1 }) { count } }`,
  );
  await gateway.data(UPDATE, { log, timeField: 'received_at' });
  expect(messagesIn(await page({ after: own.pageInfo.endCursor }))).toBe('b2,b1');

  for (const after of [received.pageInfo.endCursor, own.tailCursor])
    expect((await gateway.gql(PAGE, { log, after, timeField: 'timestamp' })).errors[0].message).toMatch(
      /cursor goes by "received_at"/,
    );
  expect(codeOf(await gateway.gql(PAGE, { log, after: own.pageInfo.endCursor.replace(/_\d+$/, '') }))).toBe(
    'BAD_USER_INPUT',
  );
});

test('only a datetime field will do, only an admin sets it, and that is recorded', async () => {
  const { log } = await shuffledLog();
  for (const query of [PAGE, UPDATE])
    expect((await gateway.gql(query, { log, timeField: 'actor' })).errors[0].message).toMatch(
      /"timestamp".* "received_at"/,
    );
  const reader = await tokenFor(gateway, { unrestricted: true });
  expect(codeOf(await gateway.gql(UPDATE, { log, timeField: 'timestamp' }, reader))).toBe('FORBIDDEN');
  await gateway.data(UPDATE, { log, timeField: 'timestamp' });
  const { search } = await gateway.data(
    `{ search(log: "system", query: "action=log.update target=${log}") { nodes { new } } }`,
  );
  expect(search.nodes).toEqual([{ new: '{"timeField":"timestamp"}' }]);
});

test('an export by time keeps its order across batches that large events cut short', async () => {
  const log = await makeLog(gateway);
  const minutes = range(0, 40).map((i) => (i * 17) % 40);
  await append(
    gateway,
    log,
    minutes.map((minute) => ({ message: 'x'.repeat(300_000), timestamp: at(minute) })),
  );
  const response = await fetch(`${gateway.url}/export?log=${log}&timeField=timestamp&start=${at(5)}`, {
    headers: { authorization: `Bearer ${gateway.adminKey}` },
  });
  const lines = (await response.text()).trim().split('\n');
  expect(lines.map((line) => new Date(JSON.parse(line).timestamp).getUTCMinutes())).toEqual(range(5, 40));
});

test('the client and the command line give groups, and every facet that is asked for', async () => {
  const { log } = await shuffledLog();
  const client = createClient({ url: gateway.url, token: gateway.adminKey, log });
  const times = { firstAt: '2020-01-01T00:02:00.000000Z', lastAt: '2020-01-01T00:02:00.000000Z' };
  const top = { values: ['b', null], count: 2, distinct: 2, ...times };
  const search = client.search('', { timeField: 'timestamp' });
  expect(await search.groups({ by: ['actor', 'status'], distinct: 'message', first: 1 })).toEqual([top]);
  await expect(search.groups({ by: ['actor'], orderBy: 'DISTINCT' })).rejects.toThrow('name a field or path');
  await expect(search.groups({ by: Array(5).fill('actor') })).rejects.toThrow('may name 4');

  const auditql = async (flags) =>
    (await runCli(['search', 'actor=b', '--log', log, ...flags.split(' ')], { env: gateway.env })).stdout;
  const flags = '--time-field timestamp --group-by actor,status --distinct message';
  expect(JSON.parse(await auditql(`${flags} --json`))).toEqual(top);
  expect((await auditql(flags)).split('\n').map((line) => line.split(/  +/))).toEqual([
    ['count', 'distinct message', 'actor', 'status', 'first', 'last'],
    ['2', '2', 'b', '(none)', times.firstAt, times.lastAt],
    [''],
  ]);
  expect(await auditql('--facet actor --facet message')).toBe(
    'count  actor\n2      b\n\ncount  message\n1      b1\n1      b2\n',
  );
});

test('paths are those of the matches, and can be found by their text among any number of newer events', async () => {
  const log = await makeLog(gateway);
  const usual = range(0, 1100).map(() => ({ message: 'usual', new: '{"usual":1}' }));
  await append(gateway, log, [{ message: 'rare', new: '{"rule":{"ForwardTo":"x"},"other":1}' }, ...usual]);
  const paths = async (query, containing) =>
    (
      await gateway.data(
        `query ($containing: String) { search(log: "${log}", query: "${query}") { paths(field: "new", containing: $containing) { value } } }`,
        { containing },
      )
    ).search.paths.map(({ value }) => value);
  expect(await paths('', null)).toEqual(['new.usual']);
  expect(await paths('rare', null)).toEqual(['new.other', 'new.rule.ForwardTo']);
  for (const text of ['forward', 'new.rule', 'rule.f', 'rule.'])
    expect(await paths('', text), text).toEqual(['new.rule.ForwardTo']);
});

test('a star after a colon suggests the pattern', async () => {
  const { log } = await shuffledLog();
  const { search } = await gateway.data(
    `{ search(log: "${log}", query: "message:b*") { suggestions { query } } }`,
  );
  expect(search.suggestions).toEqual([{ query: 'message~b*' }]);
});
