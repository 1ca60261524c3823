import { AuditError, quote } from '../../errors.js';
import type { Field } from '../../query/fields.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import { counted } from '../../wording.js';
import { TIMESTAMP } from '../names.js';
import { NEW_TIMESTAMP, stampOf } from '../plan/plan.js';
import type { Comparison } from './store.js';

// `received_at` never decreases along a log. So an event that is older than the log's newest is received with that
// one, and has its own time in `timestamp`. All of this is about events that keep their own times.

export function countLate({ end, unsent }: Comparison): number {
  if (!end) return unsent.count;
  let late = 0;
  for (const { time } of end.newest ? unsent.all() : []) {
    if (time >= end.newest!) break;
    late++;
  }
  return late;
}

/** The fields, with a `timestamp` for late events if there is none. */
export function withStamp(fields: readonly Field[], log: string): readonly Field[] {
  if (stampOf(fields)) return fields;
  if (!fields.some(({ name }) => name === TIMESTAMP)) return [...fields, NEW_TIMESTAMP];
  throw new AuditError(
    'CONFLICT',
    `Some events are older than the newest in the log ${quote(log)}, whose "timestamp" is no DATETIME and cannot keep their times. Import them into a new log with --log NAME.`,
  );
}

/** `first` is the time of the earliest. */
export function lateNotice(count: number, first: string, { target }: Comparison): string {
  const newest = target.log?.newestReceivedAt;
  const query = `timestamp>=${first}${newest && newest > first ? ` timestamp<${newest} received_at>=${newest}` : ''}`;
  return [
    `${counted(count, 'event')} ${count === 1 ? 'is' : 'are'} late: older than the newest in the log.`,
    'Late events keep their own times in "timestamp", and --start and --end go by "received_at".',
    `Find them with: auditql search '${query}' --log ${target.name}`,
  ].join(' ');
}

export function retentionNotice({ target: { log }, unsent }: Comparison): string | undefined {
  if (!log?.retentionDays) return undefined;
  const [first] = unsent.all();
  const expiry = instantOf(Date.now() - log.retentionDays * DAY_MS);
  if (!first || first.time >= expiry || (log.newestReceivedAt ?? '') >= expiry) return undefined;
  return `The log keeps events for ${counted(log.retentionDays, 'day')}, so older ones expire at once.`;
}
