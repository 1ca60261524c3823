import {
  BREAK,
  execute,
  Kind,
  visit,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { compileQuery, isCompiledQuery } from 'graphql-jit';
import type { Variables } from './variables.js';

/** Compiling takes a few milliseconds, which a document that is sent once never earns back. */
const RUNS_BEFORE_COMPILING = 5;
const MAX_COMPILED_NODES = 1000;

export type Executor = (
  root: unknown,
  context: object,
  variables: Variables,
) => ExecutionResult | Promise<ExecutionResult>;

export function createInterpreter(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): Executor {
  const operationName = operation.name?.value;
  return (rootValue, contextValue, variableValues) =>
    execute({ schema, document, operationName, rootValue, contextValue, variableValues });
}

/** Interprets an operation at first, and compiles it to JavaScript once it has proved to be in steady use. */
export function createExecutor(
  schema: GraphQLSchema,
  document: DocumentNode,
  operation: OperationDefinitionNode,
): Executor {
  const operationName = operation.name?.value;
  let current = createInterpreter(schema, document, operation);
  let runs = 0;

  return (root, context, variables) => {
    if (runs++ === RUNS_BEFORE_COMPILING && isPlain(document, operation)) {
      const compiled = compileQuery(schema, document, operationName, { disablingCapturingStackErrors: true });
      if (isCompiledQuery(compiled)) current = compiled.query;
    }
    return current(root, context, variables);
  };
}

/**
 * graphql-jit differs from the specification at the edges: it loses a variable inside a JSON literal, goes on
 * after a failed mutation, and keeps names in objects that have a prototype. Such documents stay interpreted.
 */
function isPlain(document: DocumentNode, { operation, selectionSet }: OperationDefinitionNode): boolean {
  const [first, ...others] = selectionSet.selections;
  let plain = operation !== 'mutation' || (first?.kind === Kind.FIELD && others.length === 0);
  let nodes = 0;
  visit(document, {
    enter(node, _key, parent) {
      const parentKind = parent && 'kind' in parent ? parent.kind : undefined;
      plain &&=
        ++nodes <= MAX_COMPILED_NODES &&
        node.kind !== Kind.DIRECTIVE &&
        (node.kind !== Kind.NAME || !(node.value in Object.prototype)) &&
        (node.kind !== Kind.VARIABLE ||
          parentKind === Kind.ARGUMENT ||
          parentKind === Kind.VARIABLE_DEFINITION);
      return plain ? undefined : BREAK;
    },
  });
  return plain;
}
