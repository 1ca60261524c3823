import { AuditError, type ErrorCode } from '../errors.js';
import type { Reply } from './call.js';

/** An entry of a ValidationError. The codes are those of Pangea's OpenAPI file. */
export interface FieldError {
  readonly code: string;
  readonly detail: string;
  /** A JSON pointer into the request. */
  readonly source: string;
}

/** The SDKs pick their error class by these. */
const STATUS: Readonly<Record<ErrorCode, string>> = {
  BAD_QUERY: 'ValidationError',
  BAD_USER_INPUT: 'ValidationError',
  LIMIT_EXCEEDED: 'ValidationError',
  UNAUTHENTICATED: 'Unauthorized',
  FORBIDDEN: 'Unauthorized',
  NOT_FOUND: 'NotFound',
  CONFLICT: 'Conflict',
  UNAVAILABLE: 'ServiceNotAvailable',
};

const ERRORS_IN_SUMMARY = 5;

export function invalid(errors: readonly FieldError[]): AuditError {
  const lines = errors.slice(0, ERRORS_IN_SUMMARY).map(({ source, detail }) => `${source}: ${detail}`);
  return new AuditError('BAD_USER_INPUT', lines.join(' '), { errors });
}

/** A refusal that has a status of its own in the protocol. */
export function refused(status: 'BadOffset' | 'TreeNotFound', message: string): AuditError {
  return new AuditError(status === 'BadOffset' ? 'BAD_USER_INPUT' : 'NOT_FOUND', message, { status });
}

/** Runs a step whose bad input can only have come from one member of the request. */
export async function blaming<Result>(source: string, step: () => Result | Promise<Result>): Promise<Result> {
  try {
    return await step();
  } catch (error) {
    if (!(error instanceof AuditError) || error.code !== 'BAD_USER_INPUT') throw error;
    throw invalid([{ code: 'BadFormat', detail: error.message, source }]);
  }
}

export function pointer(path: readonly PropertyKey[]): string {
  return `/${path.map((part) => String(part).replaceAll('~', '~0').replaceAll('/', '~1')).join('/')}`;
}

/** Any error but an AuditError is masked. */
export function failureOf(error: unknown): Reply {
  if (!(error instanceof AuditError)) {
    return { status: 'InternalError', summary: 'Something went wrong on the server.', result: null };
  }
  const { code, message: summary, details } = error;
  const own = details.reason === 'RATE_LIMITED' ? 'TooManyRequests' : (details.status as string | undefined);
  const status = own ?? STATUS[code];
  const errors = details.errors ?? (status === 'ValidationError' ? [fieldErrorOf(error)] : undefined);
  return { status, summary, result: errors ? { errors } : null };
}

function fieldErrorOf({ code, message, details }: AuditError): FieldError {
  const argument = details.span ? 'query' : ((details.argument as string | undefined) ?? '');
  const member = argument === 'restriction' ? 'search_restriction' : argument;
  return {
    code: code === 'LIMIT_EXCEEDED' ? 'IsTooBig' : 'BadFormat',
    detail: message,
    source: `/${member}`,
  };
}
