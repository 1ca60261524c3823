import { and, conditionsOf, conjuncts, type Filter } from '../../query/filter.js';
import { fieldNamed, hasBTree, type StoredLog } from '../events/layout.js';
import type { Range } from '../events/range.js';

/** The events of a log that lie in a range and match a filter. */
export interface Selection {
  readonly log: StoredLog;
  readonly filter: Filter;
  readonly range: Range;
}

const MANY_TERMS = 32;

/** Splits a filter into the part that B-trees find and the part that is tested row by row. */
export function split({ filter, log }: Selection): { keyed: Filter; tested: Filter } {
  const parts = conjuncts(filter);
  return {
    keyed: and(parts.filter((part) => isKeyed(part, log))),
    tested: and(parts.filter((part) => !isKeyed(part, log))),
  };
}

/** The part of a filter that SQL cannot decide for every event. */
export function unsurePart(filter: Filter): Filter {
  return and(conjuncts(filter).filter((part) => !isExact(part)));
}

/** The rest of it. */
export function exactPart(filter: Filter): Filter {
  return and(conjuncts(filter).filter(isExact));
}

/** Writing the SQL for a filter with many terms is a long step. */
export function isLong({ filter }: Selection): boolean {
  return conditionsOf(filter).length > MANY_TERMS;
}

function isExact(filter: Filter): boolean {
  return conditionsOf(filter).every(
    (term) =>
      term.kind === 'equals' || term.kind === 'between' || (term.kind === 'contains' && term.text === ''),
  );
}

function isKeyed(filter: Filter, log: StoredLog): boolean {
  if (filter.kind === 'or') return filter.filters.every((part) => isKeyed(part, log));
  return filter.kind === 'equals' && hasBTree(fieldNamed(log, filter.field)!);
}
