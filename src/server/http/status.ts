import type { AuditError, ErrorCode } from '../../errors.js';

const STATUS: Readonly<Record<ErrorCode, number>> = {
  BAD_QUERY: 400,
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  LIMIT_EXCEEDED: 400,
  UNAVAILABLE: 503,
};

const STATUS_OF_REASON = new Map<unknown, number>([
  ['NOT_POST', 405],
  ['TOO_LARGE', 413],
  ['NOT_JSON', 415],
  ['RATE_LIMITED', 429],
]);

/** The status of a response that holds nothing but this error. */
export function statusOf({ code, details }: AuditError): number {
  return STATUS_OF_REASON.get(details.reason) ?? STATUS[code];
}

/** The headers that go with that status. */
export function headersOf({ code, details }: AuditError): Record<string, string> {
  if (code === 'UNAUTHENTICATED') return { 'www-authenticate': 'Bearer' };
  if (details.reason === 'NOT_POST') return { allow: 'POST' };
  const wait = details.retryAfterMs;
  return typeof wait === 'number' ? { 'retry-after': String(Math.ceil(wait / 1000)) } : {};
}
