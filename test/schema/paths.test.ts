import { afterAll, beforeAll, expect, test } from 'vitest';
import { printTerm } from '../../src/query/print.js';
import conformance from '../cases/search-json.json';
import { append, codeOf, makeLog, positions } from '../support/events.js';
import { startGateway } from '../support/index.js';

const ask = (part) =>
  `query ($log: String, $query: String, $field: String!, $first: Int) { search(log: $log, query: $query) { counts: ${part}(field: $field, first: $first) { value count } } }`;
const ODD_KEYS = [
  '',
  '.',
  'a.',
  '..b',
  '"',
  '\\',
  '“c”',
  'a:b',
  '@d',
  'e-',
  '0',
  '__proto__',
  '\0',
  '\ud800',
  'OR',
  'x y',
];

let gateway, log;
beforeAll(async () => {
  gateway = await startGateway();
  log = await makeLog(gateway, Object.fromEntries(conformance.fields.map(({ name, type }) => [name, type])));
  await append(gateway, log, conformance.events);
  const odd = (value) => `{${ODD_KEYS.map((key) => `${JSON.stringify(key)}:${value}`)}}`;
  await append(gateway, log, [{ fields: { message: odd(odd(1)) } }]);
});
afterAll(() => gateway.close());

async function counts(part, field, more = {}) {
  const { search } = await gateway.data(ask(part), { log, field, ...more });
  return search.counts.map(({ value, count }) => [value, count]);
}

test.each([
  [
    'new.role',
    {},
    [
      ['admin', 2],
      ['administrator', 1],
      ['null', 1],
      ['owner', 1],
      ['viewer', 1],
    ],
  ],
  ['new.role', { query: 'tenant_id=acme', first: 1 }, [['admin', 1]]],
  [
    'new.tags',
    {},
    [
      ['beta', 1],
      ['eu', 1],
    ],
  ],
  [
    'new.plan.price',
    {},
    [
      ['1.5', 1],
      ['20', 1],
    ],
  ],
  [
    'new.id',
    {},
    [
      ['1234567890123456788', 1],
      ['1234567890123456789', 1],
    ],
  ],
  [
    'new.user.name',
    {},
    [
      ['flat', 1],
      ['nested', 1],
    ],
  ],
  ['new.labels."a b"', {}, [['1', 1]]],
  ['new.city', {}, [['München', 1]]],
  ['new.plan', {}, []],
  ['new.absent', {}, []],
])('the facet of %s with %j counts the events that have each value', async (field, more, expected) => {
  expect(await counts('facet', field, more)).toEqual(expected);
});

test('paths come commonest first, among the matches', async () => {
  expect(await counts('paths', 'new', { query: 'tenant_id=acme', first: 5 })).toEqual([
    ['new.plan.price', 2],
    ['new.plan.seats', 2],
    ['new.role', 2],
    ['new.tags', 2],
    ['new.share', 1],
  ]);
  expect(await counts('paths', 'actor')).toEqual([]);
});

test('every path, and every value of its facet, finds its events when typed back', async () => {
  const paths = await counts('paths', 'new');
  expect(paths).toHaveLength(20);
  for (const [path, count] of paths) {
    // A path is counted where it ends, and `new.user` also leads on in one event.
    expect(await positions(gateway, log, `${path}:""`), path).toHaveLength(
      count + Number(path === 'new.user'),
    );
    for (const [value, events] of await counts('facet', path)) {
      expect(await positions(gateway, log, printTerm(path, '=', value)), `${path} ${value}`).toHaveLength(
        events,
      );
    }
  }
  const odd = await counts('paths', 'message', { first: 1000 });
  expect(odd).toHaveLength(ODD_KEYS.length ** 2);
  expect(await positions(gateway, log, odd.map(([path]) => `${path}=1`).join(' '))).toEqual([
    conformance.events.length,
  ]);
});

test.each([
  ['facet', 'new.', /empty step/],
  ['facet', 'new.a b', /not a path/],
  ['facet', 'code.x', /holds no JSON/],
  ['facet', 'notes.x', /non-indexed/],
  ['facet', 'nwe.role', /Did you mean "new"/],
  ['paths', 'code', /holds no JSON/],
  ['paths', 'notes', /non-indexed/],
  ['paths', 'nwe', /Did you mean "new"/],
])('%s refuses the field %j', async (part, field, message) => {
  const answer = await gateway.gql(ask(part), { log, field });
  expect([codeOf(answer), answer.errors[0].message]).toEqual([
    'BAD_USER_INPUT',
    expect.stringMatching(message),
  ]);
});
