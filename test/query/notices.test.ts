import { expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { jsonCases } from './cases.js';

const noticesOf = (query) => readQuery(query, jsonCases.fields).notices;

test.each([
  ['new.seats:>=10', 'new.seats>=10'],
  ['new.seats:[10 TO 20]', '(new.seats>=10 new.seats<=20)'],
  ['new.seats:{* TO 20}', 'new.seats<20'],
  ['status:>=400', 'status=(400 OR …)'],
  ['!status:403', '-status'],
  ['status:!=403', 'status!='],
  ['+kim', 'kim'],
  ['status:403,404', 'status:(403 OR 404)'],
  [`status NOT IN ('a b', "c")`, 'status!=("a b" OR "c")'],
  ['@actor:kim', 'actor'],
  ['@acter:kim', 'acter'],
  ['actor!~kim', '-actor:'],
  ['source!=10.1.2.0/24', '-source<<10.1.2.0/24'],
  ['new.tags[0]=eu', 'new.tags.0'],
  ['new.labels.k8s.io/role=x', 'new.labels.k8s."io/role"'],
  ['new.at:>=2024-01-01', 'a datetime field.'],
  ['actor:Den*', 'write actor~Den*'],
  ['new.items[name=a*]', 'write name~a*'],
  ['actor~"^adm(in|ins)$"', 'only * is special.'],
  ['actor~kim', 'use : or add stars.'],
  ['new.tags[*]=eu', 'new.tags'],
  ['4624', 'code=4624'],
  ['k\u200bim', 'U+200B, and was searched for with it.'],
])('the notice for %j ends with %j', (query, end) => {
  expect(noticesOf(query).map((notice) => notice.slice(-end.length))).toEqual([end]);
});

test.each([
  'message:<html>',
  '+4930123456',
  'kim@example.com',
  '@kim',
  '"status:>=400"',
  '"4624"',
  'new.seats>=10',
  'actor~user.*',
  'new.image~"*\\\\cmd.exe"',
  'actor~*.*@acme.example',
  'sshd[main]',
  'new.items[4624 id=2]',
  '❤️',
])('%j is ordinary text, and gets no notice', (query) => expect(noticesOf(query)).toEqual([]));

test('an unknown field may be a key of an imported record', () => {
  const fields = [{ name: 'raw', type: 'STRING', required: false }] as const;
  expect(() => readQuery('userIdentity.type=Root', fields)).toThrow(/write raw\.userIdentity\.type$/);
});
