import { afterAll, beforeAll, expect, test } from 'vitest';
import { append, makeLog, range, tokenFor } from '../support/events.js';
import { startGateway } from '../support/index.js';

const TYPES = {
  ...Object.fromEntries(
    ['message', 'actor', 'source', 'status', 'tenant_id', 'new'].map((name) => [name, 'STRING']),
  ),
  code: 'INTEGER',
  mfa: 'BOOLEAN',
  due: 'DATETIME',
  notes: 'NON_INDEXED_STRING',
};
const ACME = [
  {
    receivedAt: '2020-01-01T00:00:00Z',
    fields: { message: 'Ancient', notes: 'Fossil', new: { oldKey: 'amber' } },
  },
  {
    fields: { message: 'Role changed', actor: 'Dennis Nedry', source: '10.1.2.3', status: '403', code: 4624 },
  },
  {
    fields: {
      message: 'Plan changed',
      status: '200',
      mfa: true,
      due: '2031-05-06T07:08:09Z',
      notes: 'aside',
    },
  },
  { fields: { message: 'Seats', new: { plan: { seats: 12 }, user: { name: 'kim' }, tags: ['eu'] } } },
].map((event) => ({ ...event, fields: { ...event.fields, tenant_id: 'acme' } }));
const GLOBEX = [
  { receivedAt: '2019-01-01T00:00:00Z', fields: { message: 'Relic', new: { plan: { seat: 12 } } } },
  {
    fields: {
      message: 'Merger',
      actor: 'Hank Scorpio',
      source: '172.16.0.9',
      status: '503',
      code: 777,
      mfa: false,
    },
  },
  {
    fields: {
      message: 'Merger',
      notes: 'doomsday',
      new: { plan: { seats: 900 }, target: { name: 'initech' } },
    },
  },
].map((event) => ({ ...event, fields: { ...event.fields, tenant_id: 'globex' } }));

const SEARCH = `query ($log: String, $query: String, $ignoreCase: Boolean, $start: TimeBound, $restriction: Restriction) {
  search(log: $log, query: $query, ignoreCase: $ignoreCase, start: $start, restriction: $restriction) {
    totalCount notices suggestions { reason query field ignoreCase allTime }
    paths(field: "new") { value count }
    seats: facet(field: "new.plan.seats") { value count }
    targets: facet(field: "new.target.name") { value count }
  }
}`;

let gateway, alone, shared;
beforeAll(async () => {
  gateway = await startGateway({ tuning: { suggestionsMs: 30_000 } });
  [alone, shared] = [await makeLog(gateway, TYPES), await makeLog(gateway, TYPES)];
  await append(gateway, alone, ACME);
  await append(gateway, shared, [GLOBEX[0], ...ACME, ...GLOBEX.slice(1)]);
});
afterAll(() => gateway.close());

const search = async (log, args, token?) => (await gateway.data(SEARCH, { log, ...args }, token)).search;

/** As the command line would have them. */
function spelt({ query, field, ignoreCase, allTime }) {
  return [query ?? `in ${field}`, ignoreCase && '-i', allTime && 'all time'].filter(Boolean).join(', ');
}

test.each([
  [{ query: 'dennis' }, ['dennis, -i']],
  [{ query: '4624' }, ['code=4624']],
  [{ query: 'changed TRUE' }, ['changed mfa=TRUE']],
  [{ query: '2031-05-06T07:08:09Z' }, ['due=2031-05-06T07:08:09Z']],
  [{ query: 'new.plan.seat>10' }, ['new.plan.seats>10']],
  [{ query: 'new.Seats=(12 OR 13)' }, ['new.plan.seats=(12 OR 13)']],
  [{ query: 'new.login=kim' }, ['new.user.name=kim']],
  [{ query: 'actor=Dennis' }, ['actor:Dennis']],
  [{ query: '10.1.0.0/16' }, ['source<<10.1.0.0/16']],
  [{ query: 'source:10.1.2.0/24' }, ['source<<10.1.2.0/24']],
  [{ query: 'status:>=400' }, ['status=(403)']],
  [{ query: 'new.plan.seats:[10 TO 20}' }, ['(new.plan.seats>=10 new.plan.seats<20)']],
  [{ query: 'status IN (403, 404)' }, ['status=(403 OR 404)']],
  [{ query: '@status:403,404 +Role' }, ['status:(403 OR 404) Role']],
  [{ query: 'new.tags[0]=eu' }, ['new.tags.0=eu']],
  [{ query: 'actor=Den*' }, ['actor~Den*']],
  [{ query: 'Den\u200bnis' }, ['Dennis']],
  [{ query: 'actor=%Ned%' }, ['actor:Ned']],
  [{ query: '"Dennis\u00a0Nedry"' }, ['"Dennis Nedry"']],
  [{ query: 'new.user.name' }, ['new.user.name:""']],
  [{ query: 'Role or Nothing' }, ['Role OR Nothing']],
  [{ query: 'Ancient', start: '1y' }, ['Ancient, all time']],
  [{ query: 'aside' }, ['in notes']],
  // Two changes are tried together where neither helps alone.
  [{ query: 'ancient', start: '1y' }, ['ancient, -i, all time']],
  [{ query: 'actor~dennis' }, ['actor:dennis, -i']],
  [{ query: 'fossil' }, ['in notes, -i']],
  // There is a match, or only dropping a term would give one.
  [{ query: 'Dennis' }, []],
  [{ query: 'Dennis Seats' }, []],
  [{ query: 'new.plan.seats=1' }, []],
  [{ query: 'Seats -new.plan.seats=12' }, []],
  [{ query: 'Seats -12' }, []],
  [{ query: 'actor=""' }, []],
  [{ query: '@acter:Dennis' }, []],
  [{ query: 'new.at:>2024-01-01' }, []],
  [{ query: 'status IN (,) x' }, []],
])('the search %j suggests %j, each of which has matches', async (args, expected) => {
  const { suggestions } = await search(alone, args);
  expect(suggestions.map(spelt)).toEqual(expected);
  for (const { reason, query, field, ignoreCase, allTime } of suggestions) {
    expect(reason).toContain(field ? `"${field}"` : ' ');
    if (query === null) continue;
    const changed = { query, ignoreCase, start: allTime ? undefined : (args as any).start };
    expect((await search(alone, changed)).totalCount).toBeGreaterThan(0);
  }
});

test('a path that is too rare to be listed is still suggested', async () => {
  const log = await makeLog(gateway, TYPES);
  await append(gateway, log, ACME);
  await append(
    gateway,
    log,
    range(0, 1000).map((n) => ({ fields: { new: { n } } })),
  );
  const { suggestions, paths } = await search(log, { query: 'new.oldkey=amber' });
  expect(suggestions.map(spelt)).toEqual(['new.oldKey=amber']);
  expect((await search(log, {})).paths).toEqual([{ value: 'new.n', count: 1000 }]);
  expect(paths).toEqual([]);
});

test('with no time for suggestions there are none, and the search still answers', async () => {
  const hurried = await startGateway({ beside: gateway, tuning: { suggestionsMs: 0 } });
  const answer = await hurried.data(SEARCH, { log: alone, query: 'dennis' }).finally(hurried.close);
  expect(answer.search).toMatchObject({ totalCount: 0, suggestions: [] });
});

test.each([
  {},
  { query: 'hank' },
  { query: 'actor=Hank' },
  { query: '777' },
  { query: 'FALSE' },
  { query: '172.16.0.0/12' },
  { query: 'status:>=400' },
  { query: 'new.plan.sea=12' },
  { query: 'new.targt.name=initech' },
  { query: 'new.company=initech' },
  { query: 'doomsday' },
  { query: 'DOOMSDAY' },
  { query: 'Relic', start: '1y' },
  { query: 'merger OR tenant_id=GLOBEX' },
  { query: 'tenant_id=GLOBEX', ignoreCase: true },
])('under a restriction, %j is answered as if the other events were not there', async (args) => {
  const restriction = { tenantId: ['acme'] };
  const expected = await search(alone, args);
  expect(await search(shared, args)).not.toEqual(expected);
  expect(await search(shared, args, await tokenFor(gateway, { restriction }))).toEqual(expected);
  expect(await search(shared, { ...args, restriction })).toEqual(expected);
});

test('a credential that is restricted on a non-indexed field is told nothing of it', async () => {
  const token = await tokenFor(gateway, { restriction: { fields: { notes: 'aside' } } });
  expect(await search(alone, { query: 'aside' }, token)).toMatchObject({ totalCount: 0, suggestions: [] });
});
