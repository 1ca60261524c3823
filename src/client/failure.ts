import { AuditError, type ErrorCode, quote } from '../errors.js';

export interface GraphqlError {
  readonly message: string;
  readonly extensions?: Readonly<Record<string, unknown>>;
}

const CODES: Readonly<Record<ErrorCode, true>> = {
  BAD_QUERY: true,
  BAD_USER_INPUT: true,
  UNAUTHENTICATED: true,
  FORBIDDEN: true,
  NOT_FOUND: true,
  CONFLICT: true,
  LIMIT_EXCEEDED: true,
  UNAVAILABLE: true,
};

/** The first of a response's errors. One with no code of the API is a fault, and stays a plain `Error`. */
export function errorOf(errors: readonly GraphqlError[]): Error {
  const { message = 'The server sent an empty list of errors.', extensions = {} } = errors[0] ?? {};
  const { code, ...details } = extensions;
  const known = typeof code === 'string' && Object.hasOwn(CODES, code);
  return known ? new AuditError(code as ErrorCode, message, details) : new Error(message);
}

export function hasCode(error: unknown, code: ErrorCode): error is AuditError {
  return error instanceof AuditError && error.code === code;
}

/** Whether the same request may succeed later. */
export function isTransient(error: unknown): boolean {
  return hasCode(error, 'UNAVAILABLE') || (hasCode(error, 'LIMIT_EXCEEDED') && waitAskedBy(error) > 0);
}

/** How long the server asked its caller to stay away, in milliseconds. */
export function waitAskedBy(error: unknown): number {
  const wait = error instanceof AuditError ? error.details.retryAfterMs : 0;
  return typeof wait === 'number' ? wait : 0;
}

export function unreachable(url: URL, cause: unknown): AuditError {
  // `fetch` keeps the useful part, such as ECONNREFUSED, one level down.
  const root = (cause instanceof Error && cause.cause ? cause.cause : cause) as Partial<
    Error & { code: unknown }
  >;
  const why = typeof root?.code === 'string' ? root.code : root?.message;
  const message = `Cannot reach auditql at ${url.host}${why ? ` (${why})` : ''}.`;
  return new AuditError('UNAVAILABLE', message, { reason: 'UNREACHABLE' }, { cause });
}

export function foundLog<T>({ log }: { readonly log?: T | null }, name: string): T {
  if (log) return log;
  throw new AuditError('NOT_FOUND', `There is no log named ${quote(name)} that this credential may see.`);
}
