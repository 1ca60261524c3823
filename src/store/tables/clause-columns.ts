import type { Clause } from '../../query/clause.js';
import type { Restriction } from '../../query/restriction.js';
import { storable } from '../../query/text.js';

/** A clause as the tables of saved queries and forwarders hold it, with the restriction as JSON. */
export type ClauseColumns = Omit<Clause, 'restriction'> & { readonly restriction: string };

export function clauseColumns(clause: Clause): ClauseColumns {
  return { ...clause, query: storable(clause.query), restriction: JSON.stringify(clause.restriction) };
}

/** Gathers a row's clause into one member. */
export function withClause<Row extends ClauseColumns>({
  query,
  ignoreCase,
  restriction,
  ...rest
}: Row): Omit<Row, keyof Clause> & { clause: Clause } {
  return { ...rest, clause: { query, ignoreCase, restriction: JSON.parse(restriction) as Restriction } };
}
