import type { Client } from '../../client/index.js';
import { LIMITS } from '../../limits.js';
import type { Field } from '../../query/fields.js';
import { printOperand, printTerm, withTerm } from '../../query/print.js';
import { FacetDocument, type FacetQuery } from '../generated/graphql.js';
import type { Attribute } from '../search/paths.js';
import { withoutChoice } from '../search/terms.js';
import type { Row, Snapshot } from '../search/use-results.js';
import { finds } from '../ui/controls.js';

export type Counts = FacetQuery['search']['facet'];

interface Asked {
  readonly snapshot: Snapshot;
  readonly fields: readonly Field[];
  readonly attribute: Attribute;
  /** Text that the values must hold, in any case. */
  readonly wanted: string;
  readonly first: number;
  readonly signal: AbortSignal;
}

const MOST_FOUND = 100;
/** So much of each value found goes into a query, which has a limit. */
const RECOUNTED_CHARACTERS = 150;

/** A facet's values, counted as if none of them were chosen, so that further ones can be. */
export async function readCounts(client: Client, asked: Asked): Promise<Counts> {
  const { snapshot, fields, attribute, wanted, signal } = asked;
  const { search, cursor: after } = snapshot;
  const field = attribute.name;
  const query = withoutChoice(search.query, fields, field);
  if (after === null && query === search.query) return [];

  async function count(first: number, term?: string, ignoreCase = search.ignoreCase): Promise<Counts> {
    const narrowed = term ? withTerm(query, term, fields) : query;
    const variables = { ...search, query: narrowed, ignoreCase, after, field, first };
    return (await client.request(FacetDocument, variables, { signal })).search.facet;
  }
  const holding = (counts: Counts) => counts.filter(({ value }) => finds(wanted, value));

  if (!wanted) return count(asked.first);
  const commonest = await count(LIMITS.facetValues);
  if (commonest.length < LIMITS.facetValues) return holding(commonest);
  if (attribute.field.type === 'INTEGER') {
    const isRare = /^-?\d{1,15}$/.test(wanted) && !commonest.some(({ value }) => value === wanted);
    return [...(isRare ? await count(1, `${field}=${wanted}`) : []), ...holding(commonest)];
  }
  if (search.ignoreCase || !query)
    return holding(await count(MOST_FOUND, printTerm(field, ':', wanted), true));

  // Ignoring case would change what the rest of the query matches, so it only finds values. They are counted again.
  const found = holding(await count(MOST_FOUND, printTerm(field, ':', wanted), true));
  const starts = found.map(({ value }) => [...value].slice(0, RECOUNTED_CHARACTERS).join(''));
  return holding(await count(MOST_FOUND, `${field}:(${[wanted, ...starts].map(printOperand).join(' OR ')})`));
}

/** A value that is not listed may have had earlier events, so it joins only a list that was complete. */
export function withArrivals(
  counts: Counts,
  complete: boolean,
  attribute: Attribute,
  arrived: readonly Row[],
): Counts {
  const tally = new Map(counts.map(({ value, count }) => [value, count]));
  for (const value of arrived.flatMap(({ fields }) => attribute.countedIn(fields))) {
    if (complete || tally.has(value)) tally.set(value, (tally.get(value) ?? 0) + 1);
  }
  return [...tally].map(([value, count]) => ({ value, count })).sort((a, b) => b.count - a.count);
}
