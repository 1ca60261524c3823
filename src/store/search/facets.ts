import type { StoredField } from '../events/layout.js';
import type { Read, Selection } from './selection.js';
import { commonest, type Counted } from './value-counts.js';

/** The commonest values of a field among the matches, counted by PostgreSQL alone. */
export function facet(
  { read }: { db: unknown; read: Read; sizes: unknown },
  selection: Selection,
  field: StoredField,
  limit: number,
): Promise<readonly Counted[]> {
  return commonest(read, selection, field, limit);
}
