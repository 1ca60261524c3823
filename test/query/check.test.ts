import { describe, expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { NOTHING } from '../../src/query/filter.js';
import { matcher } from '../../src/query/match.js';
import { fields } from './cases.js';

const filterOf = (query) => readQuery(query, fields).filter;
const contains = (field, text) => ({ kind: 'contains', field, text });

function errorOf(query) {
  try {
    readQuery(query, fields);
  } catch (error: any) {
    const { start, end } = error.details.span;
    return { code: error.code, message: error.message, at: query.slice(start, end) };
  }
  throw new Error('The query was accepted.');
}

describe('reading', () => {
  test.each([
    ['message:a=b', contains('message', 'a=b')],
    ['actor:-x', contains('actor', '-x')],
    ['actor:"OR"', contains('actor', 'OR')],
    ['actor\u3000:\u0085x', contains('actor', 'x')],
    ['actor:“a b"', contains('actor', 'a b')],
    ['actor:„a b“', contains('actor', 'a b')],
    ['a“b”', contains(null, 'a“b”')],
    ['source://x', contains(null, 'source://x')],
    ['wow!', contains(null, 'wow!')],
    ['target:(arn:aws:s3)', contains('target', 'arn:aws:s3')],
    ['"a\\\\\\"b\\n"', contains(null, 'a\\"b\\n')],
    ['actor:a\0\ud800', contains('actor', 'a\u2400\ufffd')],
    ['value=-0', { kind: 'equals', field: 'value', values: [0] }],
    ['value="+7"', { kind: 'equals', field: 'value', values: [7] }],
    ['status=a OR status=(b OR a)', { kind: 'equals', field: 'status', values: ['a', 'b'] }],
    ['value>9007199254740991', NOTHING],
    ['due>9999-12-31', NOTHING],
    ['due<0001-01-01', NOTHING],
  ])('%j becomes the filter that it says', (query, filter) => {
    expect(filterOf(query)).toEqual(filter);
  });

  test.each([
    ['NOT(a)AND(b)', '-a b'],
    ['a OR >b', 'a OR ">b"'],
    ['value=(--11)', '-value=-11'],
    ['value=(- 11)', '-value=11'],
    ['actor:(-1)', '-actor:1'],
    ['value>(1 (2 OR -3))', 'value>1 (value>2 OR value>-3)'],
    ['actor:(a OR status:b) c', '(actor:a OR status:b) c'],
    ['actor:(target "x")', 'actor:target actor:x'],
    ['value!=3', '-value=3'],
    ['due!=2024-01-01', '-due=2024-01-01'],
    ['-target"x"', '-target:x'],
  ])('%j means %j', (query, same) => {
    expect(filterOf(query)).toEqual(filterOf(same));
  });

  test('a field named constructor is absent from an event that lacks it', () => {
    const own: any = [{ name: 'constructor', type: 'STRING' }];
    const matches = matcher(readQuery('constructor:"" OR Object', own).filter, own);
    expect(matches({ receivedAt: '', fields: {} })).toBe(false);
    expect(matches({ receivedAt: '', fields: { constructor: 'x' } })).toBe(true);
  });
});

describe('errors', () => {
  test.each([
    [
      '🦖 actr:x',
      'actr',
      'Unknown field "actr". Did you mean "actor"? To search for this text, put it in quotes.',
    ],
    ['tenantId=x', 'tenantId', 'Did you mean "tenant_id"?'],
    ['tenant=x', 'tenant', 'Did you mean "tenant_id"?'],
    ['falg=x', 'falg', 'Did you mean "flag"?'],
    ['recieved_at>1', 'recieved_at', 'Did you mean "received_at"?'],
    ['größe : x', 'größe', 'The fields are: message, actor,'],
    ['notes:(a b)', 'notes', 'stored but not searchable'],
    ['actor >= x', '>=', 'Use actor: to match part of a value'],
    ['flag:yes', 'yes', 'Write flag=true or flag=false'],
    ['value:>=10', '>=10', 'write value>= and then the value'],
    ['value=9007199254740992', '9007199254740992', 'too large'],
    ['due=2023-02-29', '2023-02-29', 'does not exist'],
    ['due>7d', '7d', 'Write a date (2025-01-31)'],
    ['a actor:"b c', '"b c', 'Add " at the end'],
    ['"c:\\"', '"c:\\"', 'a backslash that ends the value as \\\\'],
    ['a (b', '(', 'Add )'],
    ['a) b', ')', 'Remove it'],
    ['actor:( )', '( )', 'are empty'],
    ['(actor: )', 'actor:', '"actor:" needs a value'],
    ['actor: OR x', 'OR', 'write "OR" in quotes'],
    ['a AND OR b', 'AND', 'AND needs a term after it'],
    ['(OR b)', 'OR', 'OR needs a term before it'],
    ['a -', '-', 'A minus needs a term after it'],
  ])('%j points at %j and says what to type', (query, at, advice) => {
    expect(errorOf(query)).toEqual({ code: 'BAD_QUERY', at, message: expect.stringContaining(advice) });
  });
});

describe('limits', () => {
  const nested = (levels) => `${'('.repeat(levels)}a${')'.repeat(levels)}`;
  test.each([
    ['terms', (n) => 'a '.repeat(n), 1024],
    ['values in a group', (n) => `actor:(${'a '.repeat(n)})`, 1024],
    ['parentheses', nested, 64],
    ['negations', (n) => `${'-'.repeat(n)}a`, 64],
    ['negations and parentheses together', (n) => `NOT actor:${nested(n)}`, 63],
    ['bytes', (n) => 'a'.repeat(n), 65_536],
    ['two-byte letters', (n) => 'é'.repeat(n), 32_768],
  ])('the limit on %s is exact', (_name, make, limit) => {
    expect(() => filterOf(make(limit))).not.toThrow();
    expect(errorOf(make(limit + 1)).code).toBe('LIMIT_EXCEEDED');
  });

  test.each(['(', '-', 'NOT ', '-(', 'actor:('])('64 KiB of %j does not overflow the stack', (unit) => {
    expect(errorOf(unit.repeat(65_536 / unit.length)).code).toBe('LIMIT_EXCEEDED');
  });
});

describe('notices', () => {
  test.each([
    ['target "Security"', 'was read as target:"Security"'],
    ['actor:(a or b)', 'write OR in upper case'],
    ['Not a', 'write NOT in upper case'],
    ['a && b', 'write AND'],
    ['Den*', 'not a wildcard'],
    ['actor:*', 'actor:"" matches each event that has the field'],
    ["actor:'Dennis Nedry'", 'use double quotes'],
    ['failed - timeout', 'A lone minus negates'],
    ['due>2025-01-01 10:00', 'write T in place of the space'],
    ['actor: target:x', '"target:x" was read as a value of actor'],
    ['actor:(a OR stauts:b)', '"stauts:b" was read as a value of actor'],
    ['actor:(a OR status:b)', 'status was read as a field of its own'],
    ['a\0', 'U+2400'],
  ])('%j runs, and says how it was read', (query, text) => {
    expect(readQuery(query, fields).notices).toEqual([expect.stringContaining(text)]);
  });

  test.each(['"Den*"', 'a "or" b', 'status:or', 'message:status:ok', 'target:(arn:aws OR b)', 'target x'])(
    '%j needs no notice',
    (query) => expect(readQuery(query, fields).notices).toEqual([]),
  );

  test('notices are distinct and few', () => {
    expect(readQuery('a or b or c', fields).notices).toHaveLength(1);
    const stars = Array.from({ length: 500 }, (_, i) => `${i}*`).join(' ');
    expect(readQuery(stars, fields).notices).toHaveLength(10);
  });
});
