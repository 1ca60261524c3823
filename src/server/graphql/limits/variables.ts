import {
  coerceInputValue,
  isInputObjectType,
  isListType,
  isNonNullType,
  isRequiredInputField,
  typeFromAST,
  type GraphQLInputObjectType,
  type GraphQLInputType,
  type GraphQLSchema,
  type OperationDefinitionNode,
} from 'graphql';
import { AuditError } from '../../../errors.js';
import { LIMITS } from '../../../limits.js';
import { valueOfLiteral } from '../../../schema/scalars.js';
import { MAX_ERRORS, shorten } from '../errors.js';

export type Variables = Readonly<Record<string, unknown>>;

type Check = (value: unknown) => boolean;

const objectChecks = new WeakMap<GraphQLInputObjectType, Check>();

/**
 * Checks an operation's variables, and fills in their defaults. The executors would check them too, but they
 * print the whole bad value for each fault, which on a large input takes minutes and gigabytes.
 */
export function createVariableReader(
  schema: GraphQLSchema,
  operation: OperationDefinitionNode,
): (given: Variables) => Variables {
  const declared = (operation.variableDefinitions ?? []).map((node) => {
    const type = typeFromAST(schema, node.type) as GraphQLInputType;
    const fallback = node.defaultValue && valueOfLiteral(node.defaultValue, undefined);
    return { name: node.variable.name.value, type, fallback, fits: checkFor(type) };
  });

  return (given) => {
    const variables: Record<string, unknown> = Object.create(null);
    for (const { name, type, fallback, fits } of declared) {
      const value = Object.hasOwn(given, name) ? given[name] : fallback;
      if (!fits(value)) refuse(name, type, value);
      if (value !== undefined) variables[name] = value;
    }
    return variables;
  };
}

/** Says only whether a value fits, which is many times quicker than coercing it. */
function checkFor(type: GraphQLInputType): Check {
  if (isNonNullType(type)) {
    const fits = checkFor(type.ofType);
    return (value) => value != null && fits(value);
  }
  if (isListType(type)) {
    const fits = checkFor(type.ofType);
    return (value) => value == null || (Array.isArray(value) ? bounded(value).every(fits) : fits(value));
  }
  if (isInputObjectType(type)) return objectChecks.get(type) ?? checkForObject(type);
  return (value) => {
    try {
      return value == null || type.parseValue(value) !== undefined;
    } catch {
      return false;
    }
  };
}

function checkForObject(type: GraphQLInputObjectType): Check {
  const fields = Object.values(type.getFields());
  const required = fields.filter(isRequiredInputField).map((field) => field.name);
  const checks = new Map<string, Check>();
  const check: Check = (value) => {
    if (value == null) return true;
    if (typeof value !== 'object' || Array.isArray(value)) return false;
    for (const name in value) if (!checks.get(name)?.((value as Variables)[name])) return false;
    return required.every((name) => Object.hasOwn(value, name));
  };
  objectChecks.set(type, check);
  for (const field of fields) checks.set(field.name, checkFor(field.type));
  return check;
}

function bounded(list: unknown[]): unknown[] {
  if (list.length <= LIMITS.batchEvents) return list;
  const message = `A list in a request may hold ${LIMITS.batchEvents} items, and a batch as many events.`;
  throw new AuditError('LIMIT_EXCEEDED', `${message} This one has ${list.length}.`);
}

function refuse(name: string, type: GraphQLInputType, value: unknown): never {
  const problem = (path: string, text: string) =>
    new AuditError('BAD_USER_INPUT', shorten(`Variable "$${name}${path}" ${text}`));
  if (value == null) throw problem('', `is required: its type is ${type}.`);

  const errors: AuditError[] = [];
  coerceInputValue(value, type, (steps, _value, error) => {
    const path = steps.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`)).join('');
    errors.push(problem(path, `is not valid: ${(error.originalError ?? error).message}`));
    if (errors.length === MAX_ERRORS) throw new AggregateError(errors);
  });
  throw errors.length > 0 ? new AggregateError(errors) : problem('', `is not a valid ${type}.`);
}
