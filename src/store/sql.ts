import { Prisma } from './generated/client.js';

export type Sql = Prisma.Sql;

/** Every interpolated value becomes a parameter. `raw` is only for names that the product made up. */
export const { sql, raw, join, empty } = Prisma;

/** Prisma handles one string far quicker than a list, so whole numbers travel as an array literal. */
export function bigints(numbers: readonly number[]): Sql {
  return sql`${`{${numbers.join(',')}}`}::bigint[]`;
}

/** A `timestamptz` as an `Instant`. Prisma would cut it to milliseconds. */
export function asInstant(expression: string): string {
  return `to_char(${expression} AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.US"Z"')`;
}
