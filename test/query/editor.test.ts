import { expect, test } from 'vitest';
import { readQuery } from '../../src/query/check.js';
import { completionsAt } from '../../src/query/hints/complete.js';
import { needlesOf } from '../../src/query/needles.js';
import { printTerm, withTerm } from '../../src/query/print.js';
import { tokenize } from '../../src/query/tokens.js';
import { fields } from './cases.js';

const PATHS = ['message.plan.seats', 'message.plan.price', 'message.user.plan', 'message.labels."a b"'];

/** `|` marks the caret. */
function complete(marked) {
  const query = marked.replace('|', '');
  const { span, prefix, options, field, pathsOf } = completionsAt(query, marked.indexOf('|'), fields, PATHS);
  const replaces = query.slice(span.start, span.end);
  return {
    replaces,
    prefix,
    options: options.map(({ text }) => text),
    field: field?.name,
    pathsOf: pathsOf?.name,
  };
}

test('half-typed text still has tokens', () => {
  const query = '-actr == (a OR "b';
  const tokens = tokenize(query, fields).map(({ kind, start, end }) => `${kind} ${query.slice(start, end)}`);
  expect(tokens).toEqual([
    'minus -',
    'field actr',
    'operator ==',
    'open (',
    'value a',
    'keyword OR',
    'value "b',
  ]);
});

test.each([
  ['a|', { replaces: 'a', options: ['actor:', 'article:'] }],
  ['x -VA|', { replaces: 'VA', options: ['value'] }],
  ['x a|', { options: ['actor:', 'article:', 'AND'] }],
  ['no|', { options: ['NOT'] }],
  ['flag|', { options: ['flag=', 'flag!='] }],
  ['ac|tr:x', { replaces: 'actr', options: ['actor'] }],
  ['flag=|', { options: ['true', 'false'], field: 'flag' }],
  ['actor: |', { replaces: '', options: [], field: 'actor' }],
  ['actor:De|nn x', { replaces: 'Denn', prefix: 'De', field: 'actor' }],
  ['actor:"Dennis N| status:x', { replaces: '"Dennis N', prefix: 'Dennis N', field: 'actor' }],
  ['actor:"De|nnis" x', { replaces: '"Dennis"', prefix: 'De', field: 'actor' }],
  ['actor:(a OR |', { options: ['NOT'], field: 'actor' }],
  ['actor:(a) t|', { options: ['target:', 'tenant_id:'], field: undefined }],
  ['actor:"a"|', { options: [], field: undefined }],
  ['actor!|=x', { replaces: '', options: [] }],
  ['notes:|', { options: [], field: undefined }],
  ['x -message.|', { replaces: 'message.', options: PATHS.map((path) => `${path}=`), pathsOf: 'message' }],
  ['message.PLAN|', { options: ['message.plan.seats=', 'message.plan.price=', 'message.user.plan='] }],
  ['message.sea|t>1', { replaces: 'message.seat', options: ['message.plan.seats'] }],
  ['message.labels."a| x', { replaces: 'message.labels."a', options: ['message.labels."a b"='] }],
  ['message.user.plan|', { options: expect.arrayContaining(['message.user.plan>=', 'message.user.plan<<']) }],
  ['message.plan.seats=1|', { replaces: '1', field: 'message.plan.seats', pathsOf: undefined }],
  ['message.labels."a b"=(x OR |', { field: 'message.labels."a b"' }],
  ['message..x=|', { field: undefined }],
  ['actor:message.|', { field: 'actor', pathsOf: undefined }],
  ['actor~De|', { options: ['De*', '*De'], field: 'actor' }],
  ['actor~"a b|', { options: ['"a b*"', '"*a b"'] }],
  ['actor~(x OR D*|', { options: [] }],
  ['message.plan[|', { options: ['seats=', 'price=', 'NOT'], pathsOf: 'message' }],
  ['message.plan[seats=1 p|]', { replaces: 'p', options: ['price='] }],
  ['message.plan[se|ts>1]', { replaces: 'sets', options: ['seats'] }],
  ['message.plan[seats|', { options: expect.arrayContaining(['seats>=', 'seats~']) }],
  ['message.plan[seats=|', { field: 'message.plan.seats' }],
  ['message.user|', { options: ['message.user.plan=', 'message.user['] }],
  ['notes.|', { options: [], pathsOf: undefined }],
  ['"message.|', { options: [], pathsOf: undefined }],
])('completion at %j offers what fits there', (marked, expected) => {
  expect(complete(marked)).toMatchObject(expected);
});

test('needles are the texts that a match is wanted to hold', () => {
  const { filter } = readQuery('a actor=(b OR c) -d -(e -status:f) target:"" value>1', fields);
  expect(needlesOf(filter)).toEqual([
    { field: null, text: 'a', whole: false },
    { field: 'actor', text: 'b', whole: true },
    { field: 'actor', text: 'c', whole: true },
    { field: 'status', text: 'f', whole: false },
  ]);
});

test('a term is printed with quotes only where it needs them, and narrows the whole query', () => {
  expect(withTerm('', printTerm('actor', '=', 'ray@ingen.example'), fields)).toBe('actor=ray@ingen.example');
  expect(withTerm('a OR b ', printTerm('actor', '!=', 'A "B"'), fields)).toBe('(a OR b) actor!="A \\"B\\""');
  expect(withTerm('(a OR b) "OR"', printTerm('value', '>', -1), fields)).toBe('(a OR b) "OR" value>-1');
});
