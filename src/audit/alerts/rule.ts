import { hash } from 'node:crypto';
import { LIMITS } from '../../limits.js';
import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import { follower } from '../../query/json/path.js';
import type { Threshold } from '../../query/threshold.js';
import { timeOf } from '../../query/time-field.js';
import { DAY_MS, toMicros } from '../../query/time.js';
import { valuesIn } from '../../query/values-in.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Log } from '../event.js';
import { checkAmount } from '../search/paging.js';
import { subjectOf } from '../search/subjects.js';

export type GroupValues = readonly (string | null)[];

/** A threshold, checked against a log. It says what the threshold needs to know of an event. */
export interface Rule {
  readonly threshold: Threshold;
  readonly timeField: string;
  /** The fields that it reads. */
  readonly columns: readonly string[];
  /** In microseconds. */
  timeOf(event: StoredEvent): number;
  /** An event is in a group for each combination of its values. `leftOut` counts those that are too many. */
  read(event: StoredEvent): { groups: GroupValues[]; distinct: string[]; leftOut: number };
  /** The same whenever this threshold alerts for the `nth` group of this event. */
  alertId(event: StoredEvent, nth: number): string;
}

export const MAX_COUNT = 10_000;
export const MAX_WITHIN_SECONDS = 30 * 24 * 60 * 60;
/** Of one event's groups times its values of `distinct`. */
const MAX_COMBINATIONS = 10_000;
/** The clock never goes back, so one event that is dated next year would silence the threshold until then. */
const MAX_AHEAD_MICROS = DAY_MS * 1000;

/** `log` is that of the caller's view. */
export function ruleOf(log: Log, threshold: Threshold, timeField = log.timeField): Rule {
  checkAmount('count', threshold.count, 1, MAX_COUNT);
  checkAmount('withinSeconds', threshold.withinSeconds, 1, MAX_WITHIN_SECONDS);
  checkAmount('by.length', threshold.by.length, 0, LIMITS.groupFields);
  const readerOf = (name: string): { field: string; read(event: StoredEvent): string[] } => {
    const { field, steps } = subjectOf(log, name);
    const follow = steps.length > 0 ? follower(steps) : undefined;
    return { field: field.name, read: (event) => valuesIn(event, field.name, follow) };
  };
  const by = threshold.by.map(readerOf);
  const counted = threshold.distinct === null ? undefined : readerOf(threshold.distinct);
  const name = JSON.stringify([
    log.id,
    threshold.count,
    threshold.withinSeconds,
    threshold.by,
    threshold.distinct,
  ]);

  return {
    threshold,
    timeField,
    columns: [timeField, ...[...by, counted].flatMap((reader) => reader?.field ?? [])],

    timeOf(event) {
      const received = microsOf(event.receivedAt);
      const own = timeField === RECEIVED_AT ? received : microsOf(timeOf(event, timeField));
      return own > received + MAX_AHEAD_MICROS ? received : own;
    },

    read(event) {
      const distinct = counted?.read(event).slice(0, MAX_COMBINATIONS) ?? [];
      const most = Math.floor(MAX_COMBINATIONS / Math.max(1, distinct.length));
      let [groups, all]: [GroupValues[], number] = [[[]], 1];
      for (const reader of by) {
        const found = reader.read(event).sort();
        const values = found.length > 0 ? found : [null];
        all *= values.length;
        groups = groups
          .slice(0, Math.ceil(most / values.length))
          .flatMap((start) => values.map((value) => [...start, value]))
          .slice(0, most);
      }
      return { groups, distinct, leftOut: Math.min(all - groups.length, MAX_COMBINATIONS) };
    },

    // After a failover the same position may hold another event, but not one of the same time.
    alertId: ({ position, receivedAt }, nth) =>
      `alert_${hash('sha256', `${name} ${position} ${receivedAt} ${nth}`).slice(0, 32)}`,
  };
}

function microsOf(instant: Instant): number {
  return Number(toMicros(instant));
}
