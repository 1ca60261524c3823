import { AuditError } from '../../errors.js';

export const LOCK_NOT_AVAILABLE = '55P03';
export const UNDEFINED_TABLE = '42P01';

/** SQLSTATEs that pass: lost connections, no resources, shutdown, lock conflicts, a standby, and a
 * partition that retention dropped under a reader. */
const PASSING_STATE = /^(08|53|57|58|40|55P03|25P03|25006|42P01)/;
/** Prisma's and Node's codes for the same. */
const PASSING_CODE = /^(P100[0-8]|P101[017]|P2024|P2028|P2034|P2037|UNAVAILABLE|E[A-Z_]+)$/;
const PASSING_KIND = /^(DatabaseNotReachable|ConnectionClosed|SocketTimeout|TlsConnectionError)$/;
/** `pg` reports a lost connection with no code at all. */
const PASSING_MESSAGE = /Connection terminated|not queryable|trying to connect|after calling end/;
/** Citus passes a worker's lost connection on as an internal error. */
const LOST_WORKER =
  /terminating connection|connection marked as essential|server closed the connection|connection not open|connection to the remote node/;
const PROGRAM_LIMIT = /^54/;

interface DriverError {
  code?: unknown;
  message?: string;
  cause?: DriverCause;
  meta?: { driverAdapterError?: { cause?: DriverCause } };
}

interface DriverCause {
  kind?: string;
  originalCode?: string;
}

export function unavailable(cause: unknown): AuditError {
  return new AuditError('UNAVAILABLE', 'The database is not available. Try again shortly.', {}, { cause });
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof AuditError && error.code === 'UNAVAILABLE';
}

/** PostgreSQL's own code for an error, however Prisma has wrapped it. */
export function sqlStateOf(error: unknown): string | undefined {
  if (error instanceof AuditError) return sqlStateOf(error.cause);
  return causeOf(error)?.originalCode;
}

/** Turns a failure that a retry may cure into `UNAVAILABLE`, and leaves the others as they are. */
export function explainFailure(error: unknown): unknown {
  if (error instanceof AuditError || !(error instanceof Error)) return error;
  const state = sqlStateOf(error) ?? '';
  if (PROGRAM_LIMIT.test(state)) {
    return new AuditError('LIMIT_EXCEEDED', 'The answer is too large. Ask for less.', {}, { cause: error });
  }
  const passing =
    PASSING_STATE.test(state) ||
    PASSING_KIND.test(causeOf(error)?.kind ?? '') ||
    PASSING_CODE.test(String((error as DriverError).code)) ||
    (state === 'XX000' && LOST_WORKER.test(error.message)) ||
    (state === '' && PASSING_MESSAGE.test(error.message));
  return passing ? unavailable(error) : error;
}

function causeOf(error: unknown): DriverCause | undefined {
  const failure = error as DriverError | undefined;
  return failure?.meta?.driverAdapterError?.cause ?? failure?.cause;
}
