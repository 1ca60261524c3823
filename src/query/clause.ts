import { AuditError } from '../errors.js';
import { type ReadQuery, readQuery } from './check.js';
import type { Field } from './fields.js';
import { and } from './filter.js';
import { argumentFilter, impliedRestriction, intersect, type Restriction } from './restriction.js';

/**
 * The arguments that say which events match. Searches, tails, exports, erasures, saved queries and forwarders all
 * carry one of these, and leave what is in it to this file.
 */
export interface Clause {
  readonly query: string;
  /** For the query's values. A restriction is always exact. */
  readonly ignoreCase: boolean;
  readonly restriction: Restriction;
}

/** Some of a clause's members, as a caller gives them. Null means the same as left out. */
export type ClauseChange = { readonly [Member in keyof Clause]?: Clause[Member] | null | undefined };

export const EVERY_EVENT: Clause = { query: '', ignoreCase: false, restriction: {} };

/** Takes from `base` each member that `change` leaves out. Any other property of either is dropped. */
export function clauseOf(change: ClauseChange, base: Clause = EVERY_EVENT): Clause {
  return {
    query: change.query ?? base.query,
    ignoreCase: change.ignoreCase ?? base.ignoreCase,
    restriction: change.restriction ?? base.restriction,
  };
}

/** Checks a clause against a log's fields, and gives its filter. */
export function readClause({ query, ignoreCase, restriction }: Clause, fields: readonly Field[]): ReadQuery {
  const { filter, notices } = readQuery(query, fields, ignoreCase);
  return { filter: and([argumentFilter(restriction, fields), filter]), notices };
}

/** The restriction that all of a stored clause's matches are inside: its own, narrowed by its query's `=` terms. */
export function restrictionOf(clause: Clause, fields: readonly Field[]): Restriction {
  try {
    // Even where case is ignored, `tenant_id=acme` says whom the query is about.
    return intersect(clause.restriction, impliedRestriction(readQuery(clause.query, fields).filter));
  } catch (error) {
    // The record of a search keeps only the start of a long query.
    if (error instanceof AuditError) return clause.restriction;
    throw error;
  }
}

/** A clause as the record of a search, tail or export gives it: what was not asked for is left out. */
export function askedIn({ query, ignoreCase, restriction }: Clause): Partial<Clause> {
  return {
    query,
    ...(ignoreCase && { ignoreCase }),
    ...(Object.keys(restriction).length > 0 && { restriction }),
  };
}
