import { readFileSync } from 'node:fs';
import {
  buildSchema,
  findBreakingChanges,
  findDangerousChanges,
  isEnumType,
  isIntrospectionType,
  isSpecifiedScalarType,
} from 'graphql';
import { expect, test } from 'vitest';
import { schema } from '../../src/schema/schema.js';

test('every type, field, argument and value is described', () => {
  const types = Object.values(schema.getTypeMap()).filter(
    (type) => !isIntrospectionType(type) && !isSpecifiedScalarType(type),
  );
  const parts = types.flatMap((type: any) => {
    const members = isEnumType(type) ? type.getValues() : Object.values<any>(type.getFields?.() ?? {});
    return [type, ...members, ...members.flatMap((member) => member.args ?? [])].map((part) => ({
      type,
      part,
    }));
  });
  expect(parts.length).toBeGreaterThan(200);
  expect(
    parts.filter(({ part }) => !part.description).map(({ type, part }) => `${type.name}.${part.name}`),
  ).toEqual([]);
});

test('the schema keeps every name, type and default of the contract', () => {
  const promised = buildSchema(readFileSync(new URL('../cases/contract.graphql', import.meta.url), 'utf8'));
  expect(findBreakingChanges(promised, schema)).toEqual([]);
  expect(findDangerousChanges(promised, schema).filter(({ type }) => type.includes('DEFAULT'))).toEqual([]);
});
