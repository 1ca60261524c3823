import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import { AuditError } from '../../errors.js';

export const MAX_ERRORS = 100;
const MAX_MESSAGE_LENGTH = 500;

/**
 * Turns whatever was thrown into errors that a caller may see. `phase` tells whose fault a GraphQLError is:
 * before execution it is the request's, and during it ours.
 */
export type Present = (thrown: unknown, phase: 'request' | 'execution') => GraphQLError[];

/** graphql-js quotes the caller's text in full. */
export function shorten(message: string): string {
  if (message.length <= MAX_MESSAGE_LENGTH) return message;
  return `${message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed()}…`;
}

export function createPresenter(logger: Logger): Present {
  const presented = new WeakSet<object>();

  function describe(error: unknown, phase: 'request' | 'execution'): [string, Record<string, unknown>] {
    const cause = rootCause(error);
    if (cause instanceof AuditError) return [cause.message, { ...cause.details, code: cause.code }];
    // A null in a variable can reach an argument that forbids it, which only execution finds out.
    const isCallers = phase === 'request' ? error instanceof GraphQLError : isBadArgument(cause);
    if (isCallers) return [shorten((error as Error).message), { code: 'BAD_USER_INPUT' }];
    if (cause instanceof Error && cause.name === 'AbortError') {
      return ['The request was abandoned.', { code: 'UNAVAILABLE' }];
    }
    logger.error({ err: cause }, 'A GraphQL operation failed unexpectedly');
    return ["Unexpected error. The server's log has the details.", { code: 'INTERNAL_SERVER_ERROR' }];
  }

  function presentOne(error: unknown, phase: 'request' | 'execution'): GraphQLError {
    if (presented.has(error as object)) return error as GraphQLError;
    const [message, extensions] = describe(error, phase);
    const { path, locations } = isLocated(error) ? error : { path: undefined, locations: undefined };
    const shown = Object.assign(new GraphQLError(message, { path, extensions }), { locations });
    presented.add(shown);
    return shown;
  }

  return (thrown, phase) => {
    const errors = thrown instanceof Refusal ? thrown.reasons : [thrown];
    return errors.slice(0, MAX_ERRORS).map((error) => presentOne(error, phase));
  };
}

/** Several errors thrown as one. */
export class Refusal extends Error {
  constructor(readonly reasons: readonly unknown[]) {
    super('The operation was refused.');
  }
}

/** By name, because graphql-jit has a class of its own. */
function isLocated(error: unknown): error is GraphQLError {
  return error instanceof Error && error.name === 'GraphQLError';
}

function rootCause(error: unknown): unknown {
  return isLocated(error) && error.originalError ? rootCause(error.originalError) : error;
}

function isBadArgument(cause: unknown): boolean {
  return isLocated(cause) && cause.message.startsWith('Argument "');
}
