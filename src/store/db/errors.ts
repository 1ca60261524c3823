import pg from 'pg';
import { AuditError } from '../../errors.js';

export const LOCK_NOT_AVAILABLE = '55P03';
export const UNDEFINED_TABLE = '42P01';
export const READ_ONLY = '25006';
export const DISK_FULL = '53100';
export const SERIALIZATION_FAILURE = '40001';

/** SQLSTATEs that pass: lost connections, no resources, shutdown, lock conflicts, a standby. */
const PASSING_STATE = /^(08|53|57|58|40|55P03|25P03|25006)/;
/** `pg` reports a lost connection with Node's code, or with none at all. */
const SOCKET_CODE = /^E(?!RR_(?!SSL|TLS|STREAM|SOCKET))[A-Z_]+$/;
const LOST_CONNECTION = /Connection terminated|not queryable/;
/** Citus passes a worker's lost connection on as an internal error. */
const LOST_WORKER =
  /terminating connection|connection marked as essential|server closed the connection|connection not open|connection to the remote node/;
/** Retention may drop a partition under a reader. */
const PARTITION = /events_\d+_\d+/;
/** A missing privilege, schema, table, column or function, and damage on disk. Their messages quote no value. */
const PERMANENT_STATE = /^(42501|3F000|42P01|42703|42883|XX001|XX002)$/;
const PROGRAM_LIMIT = /^54/;

/** A fault in the database that no retry cures. It has been logged, once, so whoever catches it need not. */
export class PermanentFault extends Error {}

const MESSAGES = {
  DATABASE_READ_ONLY: 'The database is read-only, so nothing was stored. Try again shortly.',
  DISK_FULL: "The database's disk is full, so nothing was stored. Try again later.",
  DATABASE_CHANGED:
    'The database was restarted or restored, or the log was redefined, while this ran. Try again.',
};

export function unavailable(cause: unknown, reason?: keyof typeof MESSAGES): AuditError {
  return reason
    ? new AuditError('UNAVAILABLE', MESSAGES[reason], { reason }, { cause })
    : new AuditError('UNAVAILABLE', 'The database is not available. Try again shortly.', {}, { cause });
}

export function isUnavailable(error: unknown): boolean {
  return error instanceof AuditError && error.code === 'UNAVAILABLE';
}

/** Whether it is the refusal of work that began in an earlier epoch, or from an outdated definition. That work has stored nothing. */
export function isOutdated(error: unknown): boolean {
  return error instanceof AuditError && error.details.reason === 'DATABASE_CHANGED';
}

/** PostgreSQL's own code for an error, or for the one that caused it. */
export function sqlStateOf(error: unknown): string | undefined {
  if (error instanceof pg.DatabaseError) return error.code;
  return error instanceof Error ? sqlStateOf(error.cause) : undefined;
}

/** Sorts a failure of the driver's: `UNAVAILABLE` if a retry may cure it, a `PermanentFault`, or as it is. */
export function explainFailure(error: unknown): unknown {
  if (error instanceof AuditError || error instanceof PermanentFault || !(error instanceof Error))
    return error;
  const { message, code = '' } = error as NodeJS.ErrnoException;
  const state = sqlStateOf(error) ?? '';
  if (PROGRAM_LIMIT.test(state)) {
    return new AuditError('LIMIT_EXCEEDED', 'The answer is too large. Ask for less.', {}, { cause: error });
  }
  if (state === READ_ONLY) return unavailable(error, 'DATABASE_READ_ONLY');
  if (state === DISK_FULL) return unavailable(error, 'DISK_FULL');
  const passing =
    PASSING_STATE.test(state) ||
    (state === UNDEFINED_TABLE && PARTITION.test(message)) ||
    (state === 'XX000' && LOST_WORKER.test(message)) ||
    (state === '' && (SOCKET_CODE.test(code) || LOST_CONNECTION.test(message)));
  if (passing) return unavailable(error);
  return PERMANENT_STATE.test(state) ? new PermanentFault(message, { cause: error }) : error;
}
