import {
  GraphQLError,
  parse,
  specifiedRules,
  validate,
  visit,
  type ASTVisitor,
  type DocumentNode,
  type GraphQLSchema,
  type OperationDefinitionNode,
  type ValidationContext,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import { AuditError, quote } from '../../errors.js';
import { Refusal } from './errors.js';
import { createExecutor, createInterpreter, type Executor } from './executor.js';
import { outline, type Branch } from './outline.js';
import { createVariableReader, type Variables } from './variables.js';

const MAX_LENGTH = 2 * 1024 * 1024;
const MAX_TOKENS = 100_000;
/** Of the syntax tree, where a field or a value takes two or three levels. Much that reads it recurses. */
const MAX_NESTING = 300;
/** A longer document is not cached. Nor do its errors give a line, since each one would scan the text. */
const SHORT_LENGTH = 8 * 1024;
const MAX_VALIDATION_ERRORS = 20;
const RULES = [...specifiedRules, unconditionalSubscriptionRule];

/** A valid operation, with all that can be worked out before its variables are known. */
export interface Operation {
  readonly document: DocumentNode;
  readonly name: string | undefined;
  readonly type: 'query' | 'mutation' | 'subscription';
  readonly branches: readonly Branch[];
  /** It asks about the schema and nothing else. */
  readonly isIntrospection: boolean;
  readonly readVariables: (given: Variables) => Variables;
  readonly execute: Executor;
}

export function createDocuments(schema: GraphQLSchema): (query: string, name?: string | null) => Operation {
  const cache = new LRUCache<string, Operation[]>({ max: 256 });

  function read(query: string): Operation[] {
    const document = parseWithinBounds(query);
    const outlines = outline(schema, document);
    const errors = validate(schema, document, RULES, { maxErrors: MAX_VALIDATION_ERRORS });
    if (errors.length > 0) throw new Refusal(errors);
    const operations = [...outlines].map(([node, branches]) => toOperation(document, node, branches));
    if (query.length <= SHORT_LENGTH) cache.set(query, operations);
    return operations;
  }

  function toOperation(document: DocumentNode, node: OperationDefinitionNode, branches: Branch[]): Operation {
    const isIntrospection = branches.every((branch) => branch.node.name.value.startsWith('__'));
    return {
      document,
      name: node.name?.value,
      type: node.operation,
      branches,
      isIntrospection,
      readVariables: createVariableReader(schema, node),
      // No code is ever generated from the text of someone who has no credential.
      execute: (isIntrospection ? createInterpreter : createExecutor)(schema, document, node),
    };
  }

  return (query, name) => {
    const operations = cache.get(query) ?? read(query);
    if (!name && operations.length === 1) return operations[0]!;
    const named = name ? operations.find((operation) => operation.name === name) : undefined;
    if (named) return named;
    throw new AuditError(
      'BAD_USER_INPUT',
      name
        ? `The document has no operation named ${quote(name)}.`
        : 'The document has several operations. Choose one with "operationName".',
    );
  };
}

function parseWithinBounds(query: string): DocumentNode {
  const tooBig = (problem: string) =>
    new AuditError('LIMIT_EXCEEDED', `The document ${problem}. Send large values as variables.`);
  if (query.length > MAX_LENGTH) throw tooBig(`is longer than ${MAX_LENGTH} characters`);
  try {
    const document = parse(query, { maxTokens: MAX_TOKENS, noLocation: query.length > SHORT_LENGTH });
    return visit(document, {
      enter(_node, _key, _parent, path) {
        if (path.length > MAX_NESTING) throw tooBig('is nested too deeply');
      },
    });
  } catch (error) {
    // The parser recurses, and has no bound on depth but the stack.
    if (error instanceof RangeError) throw tooBig('is nested too deeply');
    if (error instanceof GraphQLError && error.message.endsWith('Parsing aborted.')) {
      throw tooBig(`has more than ${MAX_TOKENS} tokens`);
    }
    throw error;
  }
}

/** graphql-js crashes on a subscription whose only field is skipped. */
function unconditionalSubscriptionRule(context: ValidationContext): ASTVisitor {
  return {
    Directive(node) {
      if (context.getParentType() !== context.getSchema().getSubscriptionType()) return;
      const message = 'The root field of a subscription cannot have @skip or @include.';
      context.reportError(new GraphQLError(message, { nodes: node }));
    },
  };
}
