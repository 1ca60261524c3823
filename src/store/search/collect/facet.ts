import type { StoredField } from '../../events/layout.js';
import type { Collector } from '../matches.js';
import type { Counted } from '../tally.js';
import { commonestValues } from '../values.js';

export type { Counted } from '../tally.js';

/** The commonest values of a field, with exact counts. Equal counts go by value. */
export function facet(field: StoredField, limit: number): Collector<Counted[]> {
  return (finder) => commonestValues(finder, field, limit);
}
