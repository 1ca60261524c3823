import type { ArgumentRef, InputFieldRef, ObjectRef } from '@pothos/core';
import { AuditError } from '../errors.js';
import { type Clause, type ClauseChange, clauseOf, EVERY_EVENT } from '../query/clause.js';
import { RestrictionInput, toRestriction } from './access/restriction.js';
import { builder } from './builder.js';

type Types = typeof builder.$inferSchemaTypes;
type InputBuilder = PothosSchemaTypes.InputFieldBuilder<Types, 'InputObject'>;
type ClauseInput = Omit<ClauseChange, 'restriction'> & {
  readonly restriction?: typeof RestrictionInput.$inferInput | null | undefined;
  readonly unrestricted?: boolean | null | undefined;
};
type ClauseFields = { [Member in keyof Clause]: InputFieldRef<Types, ClauseInput[Member]> };
type ClauseArgs = { [Member in keyof Clause]: ArgumentRef<Types, ClauseInput[Member]> };

const QUERY = 'In the search language, such as `actor:Dennis -status=success`. Empty matches every event.';
const IGNORE_CASE =
  'Compares the values in `query` whatever their case and Unicode form. Field names, keys and restrictions stay exact.';
const RESTRICTION = "Narrows the matches. The credential's own always applies too.";

/** A clause's members in an input type. */
export function clauseFields(t: InputBuilder, defaults: Partial<Clause> = EVERY_EVENT): ClauseFields {
  return {
    query: t.string({ defaultValue: defaults.query, description: QUERY }),
    ignoreCase: t.boolean({ defaultValue: defaults.ignoreCase, description: IGNORE_CASE }),
    restriction: t.field({ type: RestrictionInput, description: RESTRICTION }),
  };
}

/** The members of an input that changes a stored clause. What is left out stays. */
export function clauseChangeFields(
  t: InputBuilder,
): ClauseFields & { unrestricted: ClauseFields['ignoreCase'] } {
  return {
    ...clauseFields(t, {}),
    unrestricted: t.boolean({ description: 'True removes the restriction.' }),
  };
}

/** The same as arguments. Pothos builds both alike, but types them apart. */
export const clauseArgs = builder.args(
  (t) => clauseFields(t as unknown as InputBuilder) as unknown as ClauseArgs,
);

/** Gives a type the fields that show its stored clause. */
export function exposeClause<Id, Shape extends { clause: Clause }>(type: ObjectRef<Types, Id, Shape>): void {
  builder.objectFields(type, (t) => ({
    query: t.string({ description: QUERY, resolve: ({ clause }) => clause.query }),
    ignoreCase: t.boolean({ description: IGNORE_CASE, resolve: ({ clause }) => clause.ignoreCase }),
    restriction: t.field({
      type: 'JSONObject',
      description: 'The restriction that was given beside the query, by field name. Empty if none.',
      resolve: ({ clause }) => clause.restriction,
    }),
  }));
}

export function toClauseChange({ query, ignoreCase, restriction, unrestricted }: ClauseInput): ClauseChange {
  if (unrestricted && restriction != null)
    throw new AuditError('BAD_USER_INPUT', 'Give `restriction` or `unrestricted`, not both.');
  return { query, ignoreCase, restriction: unrestricted ? {} : toRestriction(restriction) };
}

export function toClause(input: ClauseInput): Clause {
  return clauseOf(toClauseChange(input));
}
