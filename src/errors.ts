export type ErrorCode =
  | 'BAD_QUERY'
  | 'BAD_USER_INPUT'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'LIMIT_EXCEEDED'
  | 'UNAVAILABLE';

/** An error that a caller may see. Any other is masked. */
export class AuditError extends Error {
  override readonly name = 'AuditError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** Sent beside the code in GraphQL's `extensions`: `span`, `problems`, `reason` and the like. */
    readonly details: Readonly<Record<string, unknown>> = {},
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

export function shuttingDown(): AuditError {
  return new AuditError('UNAVAILABLE', 'The server is shutting down. Connect again.', {
    reason: 'SHUTTING_DOWN',
  });
}

/** Quotes a caller's text for a message: escaped, and cut to a readable length. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80).toWellFormed()}…` : text);
}
