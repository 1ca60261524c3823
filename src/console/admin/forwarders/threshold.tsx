import type { ReactNode } from 'react';
import { counted, listOf } from '../../../wording.js';
import { namesIn } from '../../search/paths.js';
import { Input, Select, typed } from '../parts/inputs.js';

export interface Threshold {
  readonly count: number;
  readonly withinSeconds: number;
  readonly by: string[];
  readonly distinct?: string | null;
}

export const USUAL_THRESHOLD: Threshold = { count: 5, withinSeconds: 600, by: [] };

const UNITS = [
  [1, 'second'],
  [60, 'minute'],
  [3600, 'hour'],
  [86_400, 'day'],
] as const;

/** The largest that the time is a whole number of. */
function unitOf(seconds: number): (typeof UNITS)[number] {
  return UNITS.findLast(([size]) => seconds % size === 0)!;
}

/** `5 events within 10 minutes, for each actor`. */
export function describeThreshold({ count, withinSeconds, by, distinct }: Threshold): string {
  const [size, unit] = unitOf(withinSeconds);
  const what = distinct ? `${counted(count, 'different value')} of ${distinct}` : counted(count, 'event');
  return `${what} within ${counted(withinSeconds / size, unit)}${by.length > 0 ? `, for each ${listOf(by)}` : ''}`;
}

export function ThresholdInputs({ given }: { readonly given: Threshold }): ReactNode {
  const [size] = unitOf(given.withinSeconds);
  return (
    <>
      <div className="input-row">
        <Input label="Count" name="count" type="number" min={1} required defaultValue={given.count} />
        <Input
          label="Within"
          name="within"
          type="number"
          min={1}
          required
          defaultValue={given.withinSeconds / size}
        />
        <Select
          label="Unit"
          name="unit"
          choices={UNITS.map(([each, name]) => [`${each}`, `${name}s`])}
          defaultValue={size}
        />
      </div>
      <div className="input-row top">
        <Input
          label="For each"
          name="by"
          placeholder="All together"
          hint="Fields or paths, with commas"
          defaultValue={given.by.join(', ')}
        />
        <Input
          label="Count distinct"
          name="distinct"
          placeholder="Events"
          hint="A field or path"
          defaultValue={given.distinct ?? ''}
        />
      </div>
    </>
  );
}

export function thresholdFrom(form: FormData): Threshold {
  return {
    count: Number(typed(form, 'count')),
    withinSeconds: Number(typed(form, 'within')) * Number(typed(form, 'unit')),
    by: namesIn(typed(form, 'by'))
      .map((name) => name.trim())
      .filter(Boolean),
    distinct: typed(form, 'distinct') || undefined,
  };
}
