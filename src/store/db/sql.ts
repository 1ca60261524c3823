import { Prisma } from '../generated/client.js';

export type Sql = Prisma.Sql;

/** Every interpolated value becomes a parameter. `raw` is only for names that the product made up. */
export const { sql, raw, join, empty } = Prisma;

export function bigints(numbers: readonly number[]): Sql {
  return sql`${`{${numbers.join(',')}}`}::bigint[]`;
}

const fixedPlans = new WeakSet<Sql>();

/**
 * Marks a statement whose best plan does not depend on its values, so that a session plans it only once. PostgreSQL
 * keeps such a plan only if knowing the values would not make it look cheaper, so pass them through `hidden`.
 */
export function withFixedPlan(statement: Sql): Sql {
  fixedPlans.add(statement);
  return statement;
}

export function hasFixedPlan(statement: Sql): boolean {
  return fixedPlans.has(statement);
}

/** Keeps a number, or a list of them, from the planner. */
export function hidden(value: number | readonly number[]): Sql {
  return typeof value === 'number'
    ? sql`(SELECT ${value}::bigint)`
    : sql`(SELECT ${bigints(value)})::bigint[]`;
}

/** A `timestamptz` as an `Instant`. A `Date` would cut it to milliseconds. */
export function asInstant(expression: string): string {
  return `to_char(${expression} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`;
}
