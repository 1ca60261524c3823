/** Alerts when a group of matches has `count` events, or different values of `distinct`, within some seconds. */
export interface Threshold {
  readonly count: number;
  readonly withinSeconds: number;
  /** The fields or paths whose values make a group. With none, all matches are one group. */
  readonly by: readonly string[];
  readonly distinct: string | null;
}

/** A threshold as a caller gives it. */
export interface ThresholdRequest extends Pick<Threshold, 'count' | 'withinSeconds'> {
  readonly by?: readonly string[] | null | undefined;
  readonly distinct?: string | null | undefined;
}

export function thresholdOf({ count, withinSeconds, by, distinct }: ThresholdRequest): Threshold {
  return { count, withinSeconds, by: by ?? [], distinct: distinct ?? null };
}
