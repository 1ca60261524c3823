import { GraphQLError } from 'graphql';
import type { Logger } from 'pino';
import { AuditError } from '../../errors.js';
import { PermanentFault } from '../../store/db/errors.js';
import { headersOf, statusOf } from '../http/status.js';

export const MAX_ERRORS = 100;
const MAX_MESSAGE_LENGTH = 500;
/** What Yoga calls a bad request. The API has one code for them all. */
const YOGA_CODE = /^(BAD_REQUEST|GRAPHQL_(PARSE|VALIDATION)_FAILED|OPERATION_RESOLUTION_FAILURE)$/;
/** The specification answers 200 to a bad document when the client accepts only application/json. */
const BAD_DOCUMENT = { status: 400, spec: true };

/** Turns whatever was thrown into an error that a caller may see, with the status that would go with it alone. */
export type MaskError = (thrown: unknown) => GraphQLError;

/** graphql-js quotes the caller's text in full. */
export function shorten(message: string): string {
  if (message.length <= MAX_MESSAGE_LENGTH) return message;
  return `${message.slice(0, MAX_MESSAGE_LENGTH).toWellFormed()}…`;
}

export function createErrorMask(logger: Logger): MaskError {
  function describe(cause: unknown, inField: boolean): [string, Record<string, unknown>] {
    if (cause instanceof AuditError) {
      const isPlain = !cause.details.reason && statusOf(cause) === 400;
      const http = isPlain ? BAD_DOCUMENT : { status: statusOf(cause), headers: headersOf(cause) };
      return [cause.message, { ...cause.details, code: cause.code, http }];
    }
    if (cause instanceof GraphQLError) {
      const { code, http = BAD_DOCUMENT } = cause.extensions;
      // A plugin has given it a code, and so means it to be seen.
      if (typeof code === 'string' && !YOGA_CODE.test(code))
        return [shorten(cause.message), { ...cause.extensions, http }];
      // Inside a field the fault is ours, except that a null variable can reach an argument that forbids it.
      if (!inField || cause.message.startsWith('Argument "'))
        return [shorten(cause.message), { code: 'BAD_USER_INPUT', http }];
    }
    if (cause instanceof Error && cause.name === 'AbortError') {
      return ['The request was abandoned.', { code: 'UNAVAILABLE', http: { status: 503 } }];
    }
    if (!(cause instanceof PermanentFault))
      logger.error({ err: cause }, 'A GraphQL operation failed unexpectedly');
    return [
      "Unexpected error. The server's log has the details.",
      { code: 'INTERNAL_SERVER_ERROR', http: { status: 500 } },
    ];
  }

  return (thrown) => {
    const { path, source, positions }: Partial<GraphQLError> = thrown instanceof GraphQLError ? thrown : {};
    const [message, { http, ...extensions }] = describe(rootCause(thrown), path !== undefined);
    return new GraphQLError(message, {
      path,
      source,
      positions,
      extensions: path ? extensions : { ...extensions, http },
    });
  };
}

/** For a result that is not sent as a response of its own, and so has no status. */
export function withoutStatus(error: GraphQLError): GraphQLError {
  delete error.extensions.http;
  return error;
}

function rootCause(error: unknown): unknown {
  return error instanceof GraphQLError && error.originalError ? rootCause(error.originalError) : error;
}
