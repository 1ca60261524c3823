import { describe, expect, test } from 'vitest';
import { STANDARD_FIELDS } from '../../src/query/fields.js';
import { load, ndjson } from './load.js';

const field = (name: string, type: string, required = false) => ({ name, type, required });

describe('a known shape gives the standard fields and keeps the whole record in raw', () => {
  const trail = {
    eventVersion: '1.08',
    userIdentity: { type: 'IAMUser', userName: 'ann' },
    eventTime: '2024-03-13T08:33:21Z',
    eventSource: 's3.amazonaws.com',
    eventName: 'GetObject',
    sourceIPAddress: '192.0.2.1',
    errorCode: 'AccessDenied',
    errorMessage: 'No',
    resources: [{ ARN: 'arn:aws:s3:::b' }],
    recipientAccountId: '012345678901',
  };
  // prettier-ignore
  const fromTrail = { message: 'GetObject failed: No', actor: 'ann', action: 'GetObject', source: '192.0.2.1', status: 'AccessDenied', outcome: 'failure', target: 'arn:aws:s3:::b', tenant_id: '012345678901' };
  const pod = {
    auditID: 'a1',
    verb: 'get',
    requestURI: '/api/v1/namespaces/web/pods/p/log',
    user: { username: 'ann' },
    sourceIPs: ['192.0.2.1', '192.0.2.2'],
    objectRef: { resource: 'pods', namespace: 'web', name: 'p', subresource: 'log' },
    responseStatus: { code: 403 },
  };
  // prettier-ignore
  const fromPod = { message: `get ${pod.requestURI}`, actor: 'ann', action: 'get', source: '192.0.2.2', status: '403', outcome: 'failure', target: 'pods/p/log', tenant_id: 'web' };

  // prettier-ignore
  test.each<[string, object, object]>([
    ['CloudTrail', trail, fromTrail],
    ['the output of lookup-events', { EventId: 'e', CloudTrailEvent: JSON.stringify(trail) }, fromTrail],
    ['Kubernetes of 2017', { ...pod, timestamp: '2024-03-13T08:33:21Z' }, fromPod],
    ['Kubernetes of today', { ...pod, requestReceivedTimestamp: '2024-03-13T08:33:20.000000Z', stageTimestamp: '2024-03-13T08:33:21.000000Z' }, fromPod],
    [
      'GitHub',
      { '@timestamp': 1710318801000, _document_id: 'd', action: 'repo.add_member', actor: 'ann', actor_ip: '192.0.2.1', org: 'acme', repo: 'acme/web', user: 'bob' },
      { message: 'repo.add_member acme/web bob', actor: 'ann', action: 'repo.add_member', source: '192.0.2.1', target: 'acme/web', tenant_id: 'acme' },
    ],
    [
      'Okta',
      { uuid: 'u', published: '2024-03-13T08:33:21.000Z', eventType: 'group.user_membership.add', displayMessage: 'Add user to group', actor: { id: '00u', alternateId: 'ann@example.com' }, client: { ipAddress: '192.0.2.1' }, outcome: { result: 'SUCCESS' }, target: [{ id: '00g', alternateId: 'unknown', displayName: 'Admins' }] },
      { message: 'Add user to group', actor: 'ann@example.com', action: 'group.user_membership.add', source: '192.0.2.1', status: 'SUCCESS', outcome: 'success', target: 'Admins' },
    ],
  ])('%s', async (_name, record, fields) => {
    const expected = { ...fields, timestamp: '2024-03-13T08:33:21.000000Z', raw: JSON.stringify(record) };
    for (const content of [ndjson([record]), JSON.stringify({ items: [record] }, null, 1)]) {
      const { stored, plan } = await load(content);
      expect(stored).toEqual([expected]);
      expect(plan.fields).toContainEqual(field('raw', 'STRING'));
    }
  });

  test("GitHub's CSV", async () => {
    const { events } = await load('action,actor,org,created_at\nteam.create,ann,acme,1710318801000\n');
    expect(events[0]).toMatchObject({
      actor: 'ann',
      tenant_id: 'acme',
      timestamp: '2024-03-13T08:33:21.000000Z',
    });
  });

  test('and --map overrides a field or adds one', async () => {
    const map = [
      ['actor', 'userIdentity.type'],
      ['bucket', 'resources[0].ARN'],
    ];
    const { events } = await load(ndjson([trail]), { map });
    expect(events[0]).toMatchObject({ ...fromTrail, actor: 'IAMUser', bucket: 'arn:aws:s3:::b' });
    expect(events[0]).not.toHaveProperty('actor_2');
  });
});

test('types are inferred only where every value would read back as it was written', async () => {
  const { types, notices } = await load(
    'n,zip,big,price,sum,ok,answer,seen,day,mixed,status\n' +
      '1,007,9007199254740993,1.50,"1,250",TRUE,yes,2024-01-01T00:00:00Z,2024-01-01,1,200\n' +
      '-2,123,1,2,3,false,no,,2024-01-02,n/a,404\n',
  );
  const text = Object.fromEntries(
    'zip big price sum answer day mixed status'.split(' ').map((n) => [n, 'STRING']),
  );
  expect(types).toEqual({ ...text, n: 'INTEGER', ok: 'BOOLEAN', seen: 'DATETIME' });
  expect(notices).toMatch(/these fields are text: zip, big, price, sum, mixed\./);
});

test('a new log has the standard fields too, and requires none', async () => {
  const { plan } = await load('door\nfront\n');
  expect(plan.fields.map(({ name }) => name)).toEqual([
    ...STANDARD_FIELDS.map(({ name }) => name),
    'door',
    'raw',
  ]);
  expect(plan.fields.filter(({ required }) => required)).toEqual([]);
});

test('keys that would share a name stay apart, whatever their order', async () => {
  const { events, notices } = await load(
    ndjson([{ _id: 'a' }, { id: 'b', _id: 'c' }, { _id: 'd', id: 'e' }]),
  );
  expect(events).toEqual([{ id_2: 'a' }, { id: 'b', id_2: 'c' }, { id: 'e', id_2: 'd' }]);
  expect(notices).toMatch(/"_id" as id_2/);
});

test('two keys that give one path are refused', async () => {
  await expect(load('{"a.b":"x","a":{"b":"y"}}')).rejects.toThrow(/"y" would be lost/);
});

test('a header in another script gets the same name wherever it stands', async () => {
  const [first, second] = [await load('用户,操作\nann,login\n'), await load('操作,用户\nlogin,ann\n')];
  expect(Object.values(first.events[0])).toEqual(['ann', 'login']);
  expect(second.events).toEqual(first.events);
});

test('--map takes a column however it is spelt, and displaces its namesake without losing it', async () => {
  const { events } = await load('Actor,User Name\nservice,ann\n', { map: [['actor', 'user name']] });
  expect(events).toEqual([{ actor: 'ann', actor_2: 'service' }]);
});

test('--map timestamp wins over a column of that name', async () => {
  const text = 'timestamp,began\n2024-03-13T00:00:00Z,2020-01-01T00:00:00Z\n';
  const { events } = await load(text, { map: [['timestamp', 'began']] });
  expect(events).toEqual([
    { timestamp: '2020-01-01T00:00:00.000000Z', timestamp_2: '2024-03-13T00:00:00.000000Z' },
  ]);
});

test('--ignore leaves out a column or a whole object', async () => {
  const { stored } = await load('{"a":1,"Secret":2,"b":{"c":3,"d":4}}', { ignore: ['secret', 'b'] });
  expect(stored).toEqual([{ a: 1, raw: '{"a":1}' }]);
});

test('raw has every word of a record, with numbers as they were written', async () => {
  const record = '{"code":4624,"id":1234567890123456789,"price":1.50,"ok":true}';
  for (const content of [`${record}\n${record}\n`, `[${record}]`]) {
    expect((await load(content)).stored[0]).toEqual({
      code: 4624,
      id: '1234567890123456789',
      price: '1.5',
      ok: true,
      raw: record,
    });
  }
  expect((await load('Event ID\n4624\n')).stored).toEqual([{ event_id: 4624, raw: '{"Event ID":"4624"}' }]);
  expect((await load('Event ID\n4624\n', { ignore: ['raw'] })).stored).toEqual([{ event_id: 4624 }]);
});

test('a non-indexed raw is still filled, and a notice says how to make it searchable', async () => {
  const existing = [field('actor', 'STRING'), field('raw', 'NON_INDEXED_STRING')];
  const { stored, notices } = await load('actor\nann\n', { existing });
  expect(stored).toEqual([{ actor: 'ann', raw: '{"actor":"ann"}' }]);
  expect(notices).toMatch(/makeSearchable/);
});

test('a path that no record has is an error', async () => {
  await expect(load('user\nann\n', { map: [['actor', 'usr']] })).rejects.toThrow(
    /No record has "usr".*"user"/,
  );
  await expect(load('user\nann\n', { ignore: ['usr'] })).rejects.toThrow(/No record has "usr"/);
});

test.each([300, 11_000])(
  'of %i paths the commonest and shallowest are fields, and raw has the rest',
  async (n) => {
    const records = Array.from({ length: n }, (_, i) => ({ deep: { [`k${i}`]: i }, user: `u${i}` }));
    const { events, stored, plan, notices } = await load(ndjson(records));
    expect(plan.fields.length).toBeLessThan(120);
    expect(events[0]).toEqual({ user: 'u0', deep_k0: 0 });
    expect(stored.at(-1)).toEqual({ user: `u${n - 1}`, raw: JSON.stringify(records.at(-1)) });
    expect(notices).toMatch(/"raw" keeps/);
    const again = await load(ndjson(records), { existing: plan.fields });
    expect([again.plan.lacking, again.events]).toEqual([[], events]);
  },
);

describe('for an existing log', () => {
  const existing = [field('user_id', 'INTEGER', true), field('ok', 'BOOLEAN'), field('created', 'DATETIME')];

  test("values take the types of the log's fields", async () => {
    const { events, plan } = await load('USERID,ok,Created\n 12.0 ,Yes,2024-03-13\n', { existing });
    expect(events).toEqual([{ user_id: 12, ok: true, created: '2024-03-13T00:00:00.000000Z' }]);
    expect(plan.lacking).toEqual([]);
  });

  test('every bad value of a required field is named by line and column', async () => {
    const failure = load('user_id,ok\n"1,250",true\n2,maybe\n,true\n', { existing });
    await expect(failure).rejects.toThrow(/line 2, "user_id".*\n.*line 4, "user_id": .*requires/);
  });

  test('a time that would be lost by receiving now needs a field', async () => {
    const { plan } = await load('user_id,time\n1,2024-03-13\n', { existing, receiveNow: true });
    expect(plan.lacking.map((route) => route.field.name)).toEqual(['timestamp']);
  });
});
