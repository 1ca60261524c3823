import { getNamedType, type GraphQLSchema, TypeInfo, visit, visitWithTypeInfo } from 'graphql';
import { AuditError } from '../../errors.js';
import { RestrictionInput } from '../../schema/access/restriction.js';
import type { Branch } from './limits/outline.js';
import type { Variables } from './limits/variables.js';

/**
 * GraphQL leaves out a member whose variable was not sent, so `{ tenantId: $tenant, actor: $actor }` would cover
 * every tenant. A resolver cannot see that, so this check reads the document.
 */
export function checkRestrictionVariables(
  schema: GraphQLSchema,
  branches: readonly Branch[],
): (variables: Variables) => void {
  const names = new Set<string>();

  function collect({ node, field, children }: Branch): void {
    for (const argument of node.arguments ?? []) {
      const types = new TypeInfo(schema, field?.args.find(({ name }) => name === argument.name.value)?.type);
      visit(
        argument.value,
        visitWithTypeInfo(types, {
          ObjectField({ value }) {
            const isMember = getNamedType(types.getParentInputType())?.name === RestrictionInput.name;
            if (isMember) visit(value, { Variable: ({ name }) => void names.add(name.value) });
          },
        }),
      );
    }
    children.forEach(collect);
  }
  branches.forEach(collect);

  return (variables) => {
    for (const name of names) {
      if (name in variables) continue;
      const message = `The variable "$${name}" is part of a restriction, and was not sent. Give it a value.`;
      throw new AuditError('BAD_USER_INPUT', message, { argument: 'restriction' });
    }
  };
}
