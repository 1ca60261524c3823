import type { Instant } from '../query/fields.js';
import type { ThresholdRequest } from '../query/threshold.js';
import type { AuditEvent } from './event.js';
import type { ThresholdInput } from './generated/graphql.js';

/** Alerts when a group has `count` events, or different values of `distinct`, within `withinSeconds`. */
export type Threshold = ThresholdRequest;

/** A group of matches that has reached a threshold. */
export interface Alert {
  /** The same each time that it is sent, and in a search. */
  readonly id: string;
  /** One for each of `by`. Null where the events lack it. */
  readonly values: readonly (string | null)[];
  /** The group's events in the window, and their different values of `distinct`. */
  readonly count: number;
  readonly distinct: number | null;
  readonly firstAt: Instant;
  readonly lastAt: Instant;
  /** The latest few, in log order. */
  readonly events: readonly Omit<AuditEvent, 'cursor'>[];
}

export function thresholdInput({ count, withinSeconds, by, distinct }: Threshold): ThresholdInput {
  return { count, withinSeconds, by: by && [...by], distinct };
}
