import type { Head } from '../events/heads.js';
import type { StoredLog } from '../events/layout.js';
import { EVERYTHING } from '../../query/filter.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import type { Reader } from '../scan/reader.js';
import type { ColumnCache } from './cache.js';
import { KINDS } from './format.js';
import { openColumns, uncovered } from './reader.js';
import { CHUNK } from './rows.js';
import { kindOf } from './segments.js';

/** A restriction, and the facets that the console opens on. */
export const USUAL_FIELDS = [TENANT_FIELD, 'status', 'action', 'actor'];
const MAX_FULLNESS = 0.8;

/** Reads a log's usual columns, newest first, while the cache has room. Tells whether it now holds the whole log's. */
export async function preloadColumns(
  reader: Reader,
  cache: ColumnCache,
  { log, head }: { log: StoredLog; head: Head },
  stop: AbortSignal,
): Promise<boolean> {
  const mayGoOn = (): boolean => !stop.aborted && cache.fullness() <= MAX_FULLNESS;
  if (!mayGoOn()) return false;
  const range = { from: head.horizon, to: head.size };
  const columns = await openColumns(reader, cache, { log, filter: EVERYTHING, range }, true);
  const fields = log.fields.flatMap(({ name }, i) => (USUAL_FIELDS.includes(name) ? i : []));
  for (const segment of columns.segments.toReversed()) {
    if (!mayGoOn()) return false;
    const coded = fields.filter((field) => kindOf(segment, field) === KINDS.values);
    await Promise.all(coded.map((field) => columns.column(segment, field)));
  }
  return uncovered(columns.segments, range) < CHUNK;
}
