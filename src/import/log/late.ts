import { AuditError, quote } from '../../errors.js';
import type { Field } from '../../query/fields.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import { counted } from '../../wording.js';
import { TIMESTAMP } from '../names.js';
import { NEW_TIMESTAMP, stampOf } from '../plan/plan.js';
import { widen, type Span } from '../time/spans.js';
import type { Comparison } from './store.js';

// `received_at` never decreases along a log. So an event that is older than the log's newest is received with that
// one, and has its own time in `timestamp`. All of this is about events that keep their own times.

/** How many of the unsent events are late, and when they happened. */
export interface Late {
  readonly count: number;
  readonly span: Span | undefined;
}

const counts = new WeakMap<Comparison, Late>();

export function lateOf(comparison: Comparison): Late {
  if (!counts.has(comparison)) counts.set(comparison, countLate(comparison));
  return counts.get(comparison)!;
}

function countLate({ end, unsent }: Comparison): Late {
  const spans = new Map<0, Span>();
  let count = 0;
  for (const { time, happened } of unsent.all()) {
    if (end && time >= (end.newest ?? '')) break;
    widen(spans, 0, happened);
    count++;
  }
  return { count, span: spans.get(0) };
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

export function lateNotice(count: number, comparison: Comparison): string {
  const { target, end } = comparison;
  // If another writer made some late only while they were sent, their times are not known here.
  const late = lateOf(comparison);
  const times = late.count === count ? late.span : undefined;
  const query = [
    times && `timestamp>=${times.first} timestamp<=${times.last}`,
    end?.newest && `received_at>=${end.newest}`,
  ]
    .filter(Boolean)
    .join(' ');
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
