import {
  type ASTVisitor,
  type DocumentNode,
  getOperationAST,
  GraphQLError,
  Kind,
  type OperationDefinitionNode,
  parse,
  type Source,
  validate,
  type ValidationContext,
  visit,
} from 'graphql';
import type { YogaServerOptions } from 'graphql-yoga';
import { LRUCache } from 'lru-cache';
import { AuditError, quote } from '../../../errors.js';
import type { GatewayPlugin } from '../context.js';
import { outlineOf } from '../operation.js';

const MAX_LENGTH = 2 * 1024 * 1024;
const MAX_TOKENS = 100_000;
const MAX_DEFINITIONS = 200;
/** Of the syntax tree, where a field or a value takes two or three levels. Much that reads it recurses. */
const MAX_NESTING = 300;
/** A longer document is not cached. Nor do its errors give a line, since each one would scan the text. */
const SHORT_LENGTH = 8 * 1024;
const MAX_VALIDATION_ERRORS = 20;

/** Bounds a document before it is parsed, and again before it is validated. */
export function useDocumentLimits(): GatewayPlugin {
  return {
    onParse({ setParseFn }) {
      setParseFn((source: string | Source) =>
        parseWithinBounds(typeof source === 'string' ? source : source.body),
      );
      return ({ result, context, extendContext }) => {
        if (!result || result instanceof Error) return;
        const operationType = chooseOperation(result, (context.params.operationName ||= undefined)).operation;
        extendContext({ operationType });
        context.delivery.accept(operationType);
      };
    },
    onValidate({ addValidationRule, setValidationFn }) {
      addValidationRule(unconditionalSubscriptionRule);
      setValidationFn((schema, document, rules) => {
        outlineOf(schema, document);
        const errors = validate(schema, document, rules, { maxErrors: MAX_VALIDATION_ERRORS });
        // Thrown, because Yoga masks only those.
        if (errors.length > 0) throw new AggregateError(errors);
        return errors;
      });
    },
  };
}

/** Yoga's own caches would hold a thousand documents of any length. */
export function createDocumentCache(): YogaServerOptions<object, object>['parserAndValidationCache'] {
  const bounds = {
    max: 256,
    maxEntrySize: SHORT_LENGTH,
    sizeCalculation: (_: object, query: string) => query.length || 1,
  };
  return {
    documentCache: new LRUCache<string, DocumentNode>(bounds),
    errorCache: new LRUCache<string, Error>(bounds),
  };
}

function chooseOperation(document: DocumentNode, name: string | undefined): OperationDefinitionNode {
  const operation = getOperationAST(document, name);
  if (operation) return operation;
  const problem = name
    ? `has no operation named ${quote(name)}.`
    : document.definitions.some(({ kind }) => kind === Kind.OPERATION_DEFINITION)
      ? 'has several operations. Choose one with "operationName".'
      : 'is not executable: it has no query, mutation or subscription.';
  throw new AuditError('BAD_USER_INPUT', `The document ${problem}`);
}

function parseWithinBounds(query: string): DocumentNode {
  const tooBig = (problem: string) =>
    new AuditError('LIMIT_EXCEEDED', `The document ${problem}. Send large values as variables.`);
  if (query.length > MAX_LENGTH) throw tooBig(`is longer than ${MAX_LENGTH} characters`);
  try {
    const document = parse(query, { maxTokens: MAX_TOKENS, noLocation: query.length > SHORT_LENGTH });
    if (document.definitions.length > MAX_DEFINITIONS) {
      throw new AuditError(
        'LIMIT_EXCEEDED',
        `The document has more than ${MAX_DEFINITIONS} operations and fragments.`,
      );
    }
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
