import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { append, codeOf, makeLog, positions, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';

const PAGE = `query ($log: String, $query: String, $order: Order, $start: TimeBound, $first: Int, $after: String, $last: Int, $before: String) {
  search(log: $log, query: $query, order: $order, start: $start, first: $first, after: $after, last: $last, before: $before) {
    edges { cursor node { position } } totalCount tailCursor
    pageInfo { hasNextPage hasPreviousPage startCursor endCursor }
  }
}`;

let gateway;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { partitionSize: 64 } });
});
afterAll(() => gateway.close());

async function page(variables) {
  const { edges, pageInfo, ...rest } = (await gateway.data(PAGE, variables)).search;
  return {
    positions: edges.map((edge) => edge.node.position),
    cursors: edges.map((edge) => edge.cursor),
    ...pageInfo,
    ...rest,
  };
}

describe.each(['NEWEST_FIRST', 'OLDEST_FIRST'])('seven events of one millisecond, %s', (order) => {
  const ordered = order === 'OLDEST_FIRST' ? range(0, 7) : range(0, 7).reverse();

  test.each(['first', 'last'])(
    'come once each in pages of two by %s, while others append',
    async (amount) => {
      const log = await makeLog(gateway);
      await append(
        gateway,
        log,
        ordered.map(() => ({ message: 'old', receivedAt: '2024-01-01T00:00:00.001Z' })),
      );
      const forward = amount === 'first';
      const pages = [];
      for (let cursor; pages.length === 0 || pages.at(-1)[forward ? 'hasNextPage' : 'hasPreviousPage'];) {
        pages.push(await page({ log, order, [amount]: 2, [forward ? 'after' : 'before']: cursor }));
        cursor = pages.at(-1)[forward ? 'endCursor' : 'startCursor'];
        await append(gateway, log, [{ message: 'new' }]);
      }
      if (!forward) pages.reverse();
      expect(pages.flatMap((each) => each.positions)).toEqual(ordered);
      expect(pages.map((each) => each.hasPreviousPage)).toEqual([false, true, true, true]);
      expect(pages.map((each) => each.hasNextPage)).toEqual([true, true, true, false]);
      expect(pages.map((each) => each.totalCount)).toEqual([7, 7, 7, 7]);
    },
  );

  test('give the right page and flags for every pair of cursors, matching or not', async () => {
    const log = await makeLog(gateway);
    await append(
      gateway,
      log,
      range(0, 7).map((i) => ({ message: i % 2 ? 'odd one' : 'even one' })),
    );
    const { cursors } = await page({ log, order });
    const matches = range(0, 7).filter((i) => ordered[i] % 2);
    for (const after of range(-1, 7)) {
      for (const before of range(after + 1, 8)) {
        for (const amount of ['first', 'last']) {
          const between = matches.filter((i) => i > after && i < before);
          const taken = amount === 'first' ? between.slice(0, 2) : between.slice(-2);
          expect(
            await page({
              log,
              order,
              query: '"odd one"',
              [amount]: 2,
              after: cursors[after],
              before: cursors[before],
            }),
          ).toMatchObject({
            positions: taken.map((i) => ordered[i]),
            hasPreviousPage: matches.some((i) => i < (taken[0] ?? after + 1)),
            hasNextPage: matches.some((i) => i > (taken.at(-1) ?? before - 1)),
          });
        }
      }
    }
  });
});

test('a cursor keeps the window of its first page', async () => {
  const log = await makeLog(gateway);
  await append(
    gateway,
    log,
    range(1, 6).map((day) => ({ message: 'm', receivedAt: `1969-12-0${day}T00:00:00Z` })),
  );
  const first = await page({ log, start: '1969-12-03', first: 2 });
  expect(await page({ log, after: first.endCursor })).toMatchObject({
    positions: [2],
    totalCount: 3,
    hasNextPage: false,
  });
});

test('a search after a tail cursor finds what came since', async () => {
  const log = await makeLog(gateway);
  const { tailCursor } = await page({ log });
  await append(gateway, log, [{ message: 'a' }, { message: 'b' }]);
  expect((await page({ log, order: 'OLDEST_FIRST', after: tailCursor })).positions).toEqual([0, 1]);
});

test('a page is 50 by default, may be empty, and is refused rather than cut past 1,000', async () => {
  const log = await makeLog(gateway);
  await append(
    gateway,
    log,
    range(0, 60).map(() => ({ message: 'm' })),
  );
  expect((await page({ log })).positions).toHaveLength(50);
  expect(await page({ log, first: 0 })).toMatchObject({ positions: [], hasNextPage: true, endCursor: null });
  expect(codeOf(await gateway.gql(PAGE, { log, first: 1001 }))).toBe('LIMIT_EXCEEDED');
  expect(codeOf(await gateway.gql(PAGE, { log, last: -1 }))).toBe('BAD_USER_INPUT');
  expect(codeOf(await gateway.gql(PAGE, { log, first: 1, last: 1 }))).toBe('BAD_USER_INPUT');
});

test('a cursor that is damaged, from another log or past the end is refused by name', async () => {
  const [log, other] = [await makeLog(gateway), await makeLog(gateway)];
  await append(gateway, log, [{ message: 'm' }]);
  const { endCursor } = await page({ log });
  const messageOf = async (variables) => (await gateway.gql(PAGE, variables)).errors[0].message;
  const extremes = ['-', '999999999999999999', '-999999999999999999'].map((time) =>
    endCursor.replace('.._', `.${time}._`),
  );
  for (const after of ['', 'x', `${endCursor}_1`, '\0', ...extremes]) {
    expect(await messageOf({ log, after })).toMatch(/is not a cursor/);
  }
  expect(await messageOf({ log: other, after: endCursor })).toMatch(/another log/);
  expect(await messageOf({ log, after: `${endCursor}0` })).toMatch(/past the end/);
});

test('wildcards of SQL are ordinary characters, in queries and in restrictions', async () => {
  const log = await makeLog(gateway);
  const values = ['a_b', 'axb', '100%', '1000', 'c:\\tmp\\'];
  await append(
    gateway,
    log,
    values.map((actor) => ({ message: 'm', actor })),
  );
  for (const [i, value] of values.entries()) {
    for (const term of ['', 'actor:', 'actor=']) {
      expect(await positions(gateway, log, term + JSON.stringify(value))).toEqual([i]);
    }
    const token = await tokenFor(gateway, { restriction: { actor: value } });
    expect(await positions(gateway, log, '', token)).toEqual([i]);
  }
});

test('a negated term matches the events that lack its field', async () => {
  const log = await makeLog(gateway);
  await append(gateway, log, [{ message: 'm', actor: 'a' }, { message: 'm' }, { message: 'm', actor: 'b' }]);
  for (const query of ['-actor:a', 'actor!=a', '-(actor=a message=m)']) {
    expect(await positions(gateway, log, query)).toEqual([1, 2]);
  }
});

test('a page of large events comes whole, and one that is too large is refused unless they are left out', async () => {
  const log = await makeLog(gateway);
  const event = { message: 'large', old: 'x'.repeat(1_000_000) };
  for (let i = 0; i < 6; i++)
    await append(
      gateway,
      log,
      range(0, 10).map(() => event),
    );
  const ask = (first, fields) =>
    gateway.gql(`{ search(log: "${log}", first: ${first}) { nodes { ${fields} } } }`);
  const { nodes } = (await ask(12, 'position old')).data.search;
  expect(nodes.map(({ position, old }) => [position, old.length])).toEqual(
    range(48, 60)
      .reverse()
      .map((i) => [i, 1e6]),
  );
  expect(codeOf(await ask(60, 'old'))).toBe('LIMIT_EXCEEDED');
  expect((await ask(60, 'message')).data.search.nodes).toHaveLength(60);
});
