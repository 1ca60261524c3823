import { Kind } from 'graphql';
import { EVENTS_SHOWN } from '../../../audit/alerts/counter.js';
import { LIMITS } from '../../../limits.js';
import type { Branch } from './outline.js';
import type { Variables } from './variables.js';

/** Lists whose length the field above them sets, with `first`, `last` or `events`. */
const PAGED_LISTS = new Set(['edges', 'nodes', 'events']);
/** Lists whose length no argument tells. */
const USUAL_LENGTHS = new Map([
  ['logs', 20],
  ['fields', 12],
  ['hashes', 24],
  ['types', 80],
]);
const OTHER_LENGTH = 3;
const SEARCHES = new Set([
  'search',
  'totalCount',
  'facet',
  'groups',
  'alerts',
  'histogram',
  'paths',
  'suggestions',
  'createExport',
  'originOf',
]);

export interface Cost {
  /** About how many values the result will hold, plus the events to append. */
  values: number;
  searches: number;
}

/** Works out what an operation will cost before any of it runs. */
export function costOf(branches: readonly Branch[], variables: Variables): Cost {
  const cost = { values: 0, searches: 0 };

  function add(branch: Branch, times: number, page: number): void {
    const name = branch.node.name.value;
    const asked = lengthAsked(branch, variables);
    if (SEARCHES.has(name)) cost.searches += times;
    if (branch.isList)
      times *= asked ?? (PAGED_LISTS.has(name) ? page : (USUAL_LENGTHS.get(name) ?? OTHER_LENGTH));
    cost.values += name === 'logEvents' || name === 'importEvents' ? (asked ?? 1) : times;
    const listed = name === 'alerts' ? EVENTS_SHOWN : (asked ?? LIMITS.defaultPage);
    for (const child of branch.children) add(child, times, listed);
  }

  for (const branch of branches) add(branch, 1, LIMITS.defaultPage);
  return cost;
}

/** A length past its limit counts as the limit, so that the resolver's own, clearer refusal is the one seen. */
function lengthAsked(branch: Branch, variables: Variables): number | undefined {
  let length: number | undefined;
  for (const { name, defaultValue } of branch.field?.args ?? []) {
    const isCount = name === 'first' || name === 'last' || name === 'buckets';
    if (!isCount && name !== 'ids' && name !== 'events') continue;
    const given = argument(branch, name, variables) ?? defaultValue;
    if (given == null) continue;
    const size = isCount ? Number(given) : Array.isArray(given) ? given.length : 1;
    length = Math.max(length ?? 0, Math.min(size, name === 'events' ? LIMITS.batchEvents : LIMITS.page));
  }
  return length;
}

function argument({ node }: Branch, name: string, variables: Variables): unknown {
  const value = node.arguments?.find((given) => given.name.value === name)?.value;
  if (value?.kind === Kind.VARIABLE) return variables[value.name.value];
  if (value?.kind === Kind.LIST) return value.values;
  if (value?.kind === Kind.INT) return value.value;
  return value?.kind === Kind.NULL ? undefined : value;
}
