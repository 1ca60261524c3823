import { UpdateLogDocument } from '../../client/generated/graphql.js';
import { AuditError, quote } from '../../errors.js';
import { type Field, RECEIVED_AT } from '../../query/fields.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import { counted } from '../../wording.js';
import { TIMESTAMP } from '../names.js';
import { NEW_TIMESTAMP, stampOf } from '../plan/plan.js';
import type { Client } from './download.js';
import type { Comparison } from './store.js';
import type { Target } from './target.js';

// `received_at` never decreases along a log. So an event that is older than the log's newest is received with that
// one, and has its own time in `timestamp`. All of this is about events that keep their own times.

const counts = new WeakMap<Comparison, number>();

/** How many of the unsent events are late. */
export function lateOf(comparison: Comparison): number {
  if (!counts.has(comparison)) counts.set(comparison, countLate(comparison));
  return counts.get(comparison)!;
}

function countLate({ end, unsent }: Comparison): number {
  let count = 0;
  for (const { time } of unsent.all()) {
    if (end && time >= (end.newest ?? '')) break;
    count++;
  }
  return count;
}

/** Searches must find late events by when they happened, so it comes before any is sent. */
export async function goByTimestamp(client: Client, { name, log }: Target): Promise<void> {
  if ((log?.timeField ?? RECEIVED_AT) === RECEIVED_AT)
    await client.request(UpdateLogDocument, { log: name, input: { timeField: TIMESTAMP } }, { retries: 2 });
}

/** The fields, with a `timestamp` for late events if there is none. */
export function withStamp(fields: readonly Field[], log: string): readonly Field[] {
  if (stampOf(fields)) return fields;
  if (!fields.some(({ name }) => name === TIMESTAMP)) return [...fields, NEW_TIMESTAMP];
  throw new AuditError(
    'CONFLICT',
    `Some events cannot be received at their own times in the log ${quote(log)}, whose "timestamp" is no DATETIME and cannot keep their times. Import them into a new log with --log NAME.`,
  );
}

export function lateNotice(count: number, { name, log }: Target): string {
  const lead = `${counted(count, 'event')} ${count === 1 ? 'is' : 'are'} late: older than the newest in the log. Late events keep their own times in "timestamp".`;
  if (!log || log.timeField === TIMESTAMP) return `${lead} Searches of this log go by that.`;
  if (log.timeField !== RECEIVED_AT)
    return `${lead} Searches of this log go by ${quote(log.timeField)}, so find them with --time-field timestamp.`;
  return `${lead} So that searches find them, this import has the log go by that, and not by "received_at". To undo it: auditql update-log --log ${name} --time-field received_at`;
}

export function retentionNotice({ target: { log }, unsent }: Comparison): string | undefined {
  if (!log?.retentionDays) return undefined;
  const [first] = unsent.all();
  const expiry = instantOf(Date.now() - log.retentionDays * DAY_MS);
  if (!first || first.time >= expiry || (log.newestReceivedAt ?? '') >= expiry) return undefined;
  return `The log keeps events for ${counted(log.retentionDays, 'day')}, so older ones expire at once.`;
}
