import { isEverything } from '../../../query/filter.js';
import { erasedOf } from '../../events/erasures.js';
import { lengthOf } from '../../events/range.js';
import type { Collector } from '../matches.js';

/** How many matches there are. Counting stops at `upTo`. */
export function count(upTo = Infinity): Collector<number> {
  return async ({ reader, selection: { log, filter, range }, positions }) => {
    if (!isEverything(filter)) return Math.min(upTo, (await positions({ upTo, descending: true })).size);
    return Math.min(upTo, lengthOf(range) - (await erasedOf(reader, log)).count(range.from, range.to));
  };
}
