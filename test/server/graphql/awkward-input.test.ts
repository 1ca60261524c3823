import fc from 'fast-check';
import {
  buildClientSchema,
  getIntrospectionQuery,
  getNamedType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
  type GraphQLField,
  type GraphQLInputType,
  type GraphQLObjectType,
} from 'graphql';
import { expect, onTestFinished, test } from 'vitest';
import { APPEND } from '../../auth/operations.js';
import { startGateway } from '../../support/index.js';
import { connect } from './wire.js';

const CODES = /^(BAD_QUERY|BAD_USER_INPUT|FORBIDDEN|NOT_FOUND|CONFLICT|LIMIT_EXCEEDED)$/;
const RUNS = 500;
const AWKWARD = [
  '',
  ' ',
  '\u0000',
  '\ud800',
  "'",
  '%',
  '\\',
  '__proto__',
  'constructor',
  '-',
  '(',
  '9'.repeat(30),
];
const NAMES = ['default', 'default', 'default', 'system', 'actor', 'timestamp', 'received_at', 'message'];
const TIMES = [
  '0000-01-01T00:00:00Z',
  '0001-01-01T00:00:00+23:59',
  '9999-12-31T23:59:59.999999Z',
  '2024-02-29T01:02:03Z',
];
const INTS = [0, 1, 1, 2, -1, 1000, 2 ** 31 - 1, -(2 ** 31)];

test('whatever its arguments, every field answers with data or with one of the codes of the contract', async () => {
  const gateway = await startGateway();
  onTestFinished(gateway.close);
  const schema = buildClientSchema(await gateway.data(getIntrospectionQuery()));
  const { events } = (await gateway.data(APPEND, { events: [{ message: 'a' }, { message: 'b' }] })).logEvents;
  const { saveQuery } = await gateway.data(
    'mutation { saveQuery(input: { name: "all", query: "" }) { id } }',
  );
  const cursor = (await gateway.data('{ search { pageInfo { endCursor } } }')).search.pageInfo.endCursor;
  const socket = await connect(gateway);

  const text = fc.constantFrom(...NAMES, ...AWKWARD, cursor, cursor.slice(0, -1), 'x'.repeat(5000));
  const madeUpId = fc.tuple(fc.constantFrom('Event:', 'Event:1:', 'Log:', 'SavedQuery:'), text);
  const scalars: Record<string, fc.Arbitrary<unknown>> = {
    String: text,
    ID: fc.oneof(
      fc.constantFrom(events[0].id, saveQuery.id),
      text,
      madeUpId.map((id) => Buffer.from(id.join('')).toString('base64')),
    ),
    Int: fc.constantFrom(...INTS),
    SafeInt: fc.constantFrom(...INTS, Number.MAX_SAFE_INTEGER, -Number.MAX_SAFE_INTEGER),
    Boolean: fc.boolean(),
    DateTime: fc.constantFrom(...TIMES),
    TimeBound: fc.constantFrom(...TIMES, '7d', '0s', '99999999999d', '9999-12-31', '\u0000'),
    JSONObject: fc.dictionary(text, fc.oneof(text, fc.jsonValue({ maxDepth: 1 })), { maxKeys: 2 }),
  };

  function valueOf(type: GraphQLInputType): fc.Arbitrary<unknown> {
    if (isNonNullType(type)) return presentValueOf(type.ofType);
    const absent = { weight: 4, arbitrary: fc.constant(undefined) };
    return fc.oneof(absent, { weight: 2, arbitrary: presentValueOf(type) }, fc.constant(null));
  }
  function presentValueOf(type: GraphQLInputType): fc.Arbitrary<unknown> {
    if (isListType(type)) return fc.array(valueOf(type.ofType), { maxLength: 2 });
    if (isEnumType(type)) return fc.constantFrom(...type.getValues().map(({ name }) => name));
    return isInputObjectType(type) ? recordOf(Object.values(type.getFields())) : scalars[String(type)]!;
  }
  function recordOf(inputs: readonly { name: string; type: GraphQLInputType }[]) {
    return fc.record(Object.fromEntries(inputs.map(({ name, type }) => [name, valueOf(type)])));
  }

  /** An operation for a root field, and one more for each field under it that takes arguments. */
  function operationsOf(kind: string, root: GraphQLField<unknown, unknown>) {
    const fieldsOf = (field: typeof root) => {
      const type = getNamedType(field.type);
      return isLeafType(type) ? [] : Object.values((type as GraphQLObjectType).getFields());
    };
    const call = (field: typeof root, prefix: string, inside = '__typename') => {
      const args = field.args.map(({ name }) => `${name}: $${prefix}${name}`).join(' ');
      return `${field.name}${args && `(${args})`} ${fieldsOf(field).length > 0 ? `{ ${inside} }` : ''}`;
    };
    const plain = fieldsOf(root).filter(({ args }) => args.length === 0);
    return [undefined, ...fieldsOf(root).filter(({ args }) => args.length > 0)].map((child) => {
      const inputs = [
        ...root.args,
        ...(child?.args ?? []).map(({ name, type }) => ({ name: `x${name}`, type })),
      ];
      const declared = inputs.map(({ name, type }) => `$${name}: ${type}`).join(' ');
      const inside = (child ? [child] : plain).map((field) => call(field, 'x')).join(' ');
      const query = `${kind} ${declared && `(${declared})`} { ${call(root, '', inside)} }`;
      return fc.record({ query: fc.constant(query), variables: recordOf(inputs) });
    });
  }

  const roots = { query: schema.getQueryType()!, mutation: schema.getMutationType()! };
  const operations = Object.entries(roots).flatMap(([kind, type]) =>
    Object.values(type.getFields()).flatMap((field) => operationsOf(kind, field)),
  );
  let answered = 0;
  for (const { query, variables } of fc.sample(fc.oneof(...operations), { seed: 3, numRuns: RUNS })) {
    const { errors = [] } = await socket.gql(query, variables);
    if (errors.length === 0) answered += 1;
    for (const { extensions } of errors) {
      expect.soft(extensions.code, `${query} ${JSON.stringify(variables).slice(0, 500)}`).toMatch(CODES);
    }
  }
  expect(answered).toBeGreaterThan(RUNS / 5);
});
