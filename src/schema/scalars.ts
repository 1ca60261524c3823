import { GraphQLError, Kind, valueFromASTUntyped, type ValueNode } from 'graphql';
import { quote } from '../errors.js';
import { ExactNumber, exactNumber } from '../proof/canonical.js';
import { instantOf, parseInstant } from '../query/time.js';
import { builder, type JsonObject } from './builder.js';

builder.scalarType('DateTime', {
  description: 'RFC 3339. Always sent as UTC with six fraction digits.',
  serialize: (value) => (typeof value === 'string' ? value : instantOf(value.getTime())),
  parseValue: (value) =>
    (typeof value === 'string' && parseInstant(value)) ||
    refuse('a time such as "2024-02-29T01:02:03Z"', value),
});

builder.scalarType('TimeBound', {
  description: 'A date, a time, or a duration back from now such as `7d`.',
  serialize: (value) => value,
  parseValue: (value) =>
    typeof value === 'string' ? value : refuse('a date, a time or a duration such as "7d"', value),
});

builder.scalarType('SafeInt', {
  description: 'A JSON integer within ±(2^53 − 1).',
  serialize: (value) => value,
  parseValue: (value) =>
    Number.isSafeInteger(value) ? (value as number) : refuse('a whole number within ±(2^53 − 1)', value),
});

builder.scalarType('JSONObject', {
  description: 'Any JSON object.',
  serialize: (value) => value,
  parseValue: parseObject,
  parseLiteral: (node, variables) => parseObject(valueOfLiteral(node, variables)),
});

/** As `valueFromASTUntyped`, which would round a long number. */
export function valueOfLiteral(
  node: ValueNode,
  variables: Parameters<typeof valueFromASTUntyped>[1],
): unknown {
  if (node.kind === Kind.INT || node.kind === Kind.FLOAT) return exactNumber(node.value);
  if (node.kind === Kind.LIST) return node.values.map((item) => valueOfLiteral(item, variables));
  if (node.kind !== Kind.OBJECT) return valueFromASTUntyped(node, variables);
  return Object.fromEntries(
    node.fields.map(({ name, value }) => [name.value, valueOfLiteral(value, variables)]),
  );
}

function parseObject(value: unknown): JsonObject {
  const isObject =
    typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof ExactNumber);
  return isObject ? (value as JsonObject) : refuse('a JSON object', value);
}

function refuse(expected: string, value: unknown): never {
  const other =
    typeof value === 'object' && !(value instanceof ExactNumber) ? 'an object or a list' : String(value);
  const message = `Expected ${expected}, not ${typeof value === 'string' ? quote(value) : other}.`;
  throw new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
}
