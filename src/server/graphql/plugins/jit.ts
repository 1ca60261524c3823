import {
  BREAK,
  type DocumentNode,
  execute,
  type ExecutionArgs,
  type ExecutionResult,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  visit,
} from 'graphql';
import { type CompiledQuery, compileQuery, isCompiledQuery } from 'graphql-jit';
import type { GatewayPlugin } from '../context.js';
import { type Operation, operationOf } from '../operation.js';

/** Compiling takes a few milliseconds, which a document that is sent once never earns back. */
const RUNS_BEFORE_COMPILING = 5;
const MAX_COMPILED_NODES = 1000;

const plans = new WeakMap<Operation, { runs: number; compiled?: CompiledQuery }>();
const incremental = new WeakMap<DocumentNode, boolean>();

/** Envelop's plugin for graphql-jit compiles at first sight, and cannot give each event of a tail its own context. */
export function useJit(): GatewayPlugin {
  return {
    onExecute({ args, context, setExecuteFn }) {
      // Only Yoga's own executor delivers in parts. The others pass over `@defer` and `@stream`.
      if (!context.delivery.incremental || !isIncremental(args.document)) setExecuteFn(executeWithJit);
    },
  };
}

/** Interprets an operation at first, and compiles it to JavaScript once it has proved to be in steady use. */
export function executeWithJit(args: ExecutionArgs): ExecutionResult | Promise<ExecutionResult> {
  const { schema, document, rootValue, contextValue, variableValues } = args;
  const operation = operationOf(args);
  let plan = plans.get(operation);
  if (!plan) plans.set(operation, (plan = { runs: 0 }));
  // No code is ever generated from the text of someone who has no credential.
  if (
    plan.runs++ === RUNS_BEFORE_COMPILING &&
    !operation.isIntrospection &&
    isPlain(document, operation.node)
  ) {
    const compiled = compileQuery(schema, document, operation.node.name?.value, {
      disablingCapturingStackErrors: true,
    });
    if (isCompiledQuery(compiled)) plan.compiled = compiled;
  }
  if (!plan.compiled) return execute(args);
  const result = plan.compiled.query(rootValue, contextValue, variableValues);
  return result instanceof Promise
    ? result.then((late) => withRealErrors(late, document))
    : withRealErrors(result, document);
}

/** graphql-jit's errors only look like graphql's, and Yoga would lose their locations. */
function withRealErrors(result: ExecutionResult, { loc }: DocumentNode): ExecutionResult {
  if (!result.errors) return result;
  const lines = loc?.source.body.split(/(?<=\n|\r(?!\n))/) ?? [];
  const errors = result.errors.map(({ message, path, locations, originalError }) => {
    const positions = locations?.map(
      ({ line, column }) => lines.slice(0, line - 1).join('').length + column - 1,
    );
    return new GraphQLError(message, { path, source: loc?.source, positions, originalError });
  });
  return { ...result, errors };
}

function isIncremental(document: DocumentNode): boolean {
  if (!incremental.has(document)) {
    let found = false;
    visit(document, {
      Directive: ({ name }) => void (found ||= name.value === 'defer' || name.value === 'stream'),
    });
    incremental.set(document, found);
  }
  return incremental.get(document)!;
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
