import { isEverything } from '../../../query/filter.js';
import { lengthOf } from '../../events/range.js';
import type { Collector } from '../matches.js';

/** How many matches there are. Counting stops at `upTo`. */
export function count(upTo = Infinity): Collector<number> {
  return async ({ selection: { log, filter, range }, positions }) => {
    if (isEverything(filter) && !log.erasures) return Math.min(upTo, lengthOf(range));
    return Math.min(upTo, (await positions({ upTo, descending: true })).size);
  };
}
