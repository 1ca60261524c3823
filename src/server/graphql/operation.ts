import {
  type DocumentNode,
  type ExecutionArgs,
  getOperationAST,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { type Branch, outline } from './limits/outline.js';
import { createVariableReader, type Variables } from './limits/variables.js';
import { checkRestrictionVariables } from './restriction-variables.js';

/** A valid operation, with all that can be worked out before its variables are known. */
export interface Operation {
  readonly node: OperationDefinitionNode;
  readonly branches: readonly Branch[];
  /** It asks about the schema and nothing else. */
  readonly isIntrospection: boolean;
  readonly readVariables: (given: Variables) => Variables;
  readonly checkRestrictions: (variables: Variables) => void;
}

const outlines = new WeakMap<DocumentNode, ReturnType<typeof outline>>();
const operations = new WeakMap<OperationDefinitionNode, Operation>();

/** Throws for a document that passes a bound. */
export function outlineOf(schema: GraphQLSchema, document: DocumentNode): ReturnType<typeof outline> {
  if (!outlines.has(document)) outlines.set(document, outline(schema, document));
  return outlines.get(document)!;
}

export function operationOf({ schema, document, operationName }: ExecutionArgs): Operation {
  const node = getOperationAST(document, operationName)!;
  if (!operations.has(node)) {
    const branches = outlineOf(schema, document).get(node)!;
    const isIntrospection = branches.every((branch) => branch.node.name.value.startsWith('__'));
    operations.set(node, {
      node,
      branches,
      isIntrospection,
      readVariables: createVariableReader(schema, node),
      checkRestrictions: checkRestrictionVariables(schema, branches),
    });
  }
  return operations.get(node)!;
}
