import { AuditError } from '../../errors.js';

/** `floor` is the operator's least retention, in days. */
export function checkFloor(days: number | null | undefined, floor: number | undefined): void {
  if (days == null || days >= (floor ?? 0)) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    `This server keeps events for at least ${floor} days (AUDITQL_MIN_RETENTION_DAYS), so a retention cannot be ${days}.`,
    { reason: 'UNDER_RETENTION_FLOOR' },
  );
}
