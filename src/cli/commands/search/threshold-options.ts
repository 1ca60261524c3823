import { InvalidArgumentError, Option } from 'commander';
import type { Threshold } from '../../../client/alerts.js';

/** A search tries a threshold, and a forwarder sets it, with the same options. */
export interface ThresholdFlags {
  readonly threshold?: Pick<Threshold, 'count' | 'withinSeconds'> | false;
  readonly groupBy?: string[];
  readonly distinct?: string;
}

/** A quoted step of a path may hold a comma. */
const NAME_IN_LIST = /(?:"(?:[^"\\]|\\.)*"|[^\s,])+/g;
const UNITS: readonly [RegExp, number][] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hours?)$/, 3600],
  [/^(d|days?)$/, 86_400],
  [/^(w|weeks?)$/, 7 * 86_400],
];

export function thresholdOption(description: string): Option {
  return new Option('--threshold <count/time>', description).argParser((text) => {
    const [, count, amount, unit = ''] = /^(\d{1,9})\s*\/\s*(\d{0,9})\s*([a-z]+)$/.exec(text.trim()) ?? [];
    const seconds = UNITS.find(([names]) => names.test(unit))?.[1];
    if (!seconds)
      throw new InvalidArgumentError('Give a count and a time, such as 5/10min, 100/1h or 3/30s.');
    return { count: Number(count), withinSeconds: Number(amount || 1) * seconds };
  });
}

export function groupByOption(description: string): Option {
  return new Option('--group-by <fields>', description).argParser((list, earlier: string[] = []) => [
    ...earlier,
    ...(list.match(NAME_IN_LIST) ?? []),
  ]);
}

export function thresholdIn({ threshold, groupBy, distinct }: ThresholdFlags): Threshold | undefined {
  return threshold ? { ...threshold, by: groupBy, distinct } : undefined;
}
