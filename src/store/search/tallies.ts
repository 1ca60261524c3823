import { EVERYTHING } from '../../query/filter.js';
import type { Statements } from '../db/database.js';
import type { StoredField, StoredLog } from '../events/layout.js';
import { lengthOf, type Range } from '../events/range.js';
import type { Read } from './selection.js';
import { bigints, sql } from '../db/sql.js';
import { type Counted, tally, type Tally } from './value-counts.js';

export interface Tallier {
  readonly db: Statements;
  readonly read: Read;
  /** Ascending. A run of one of these lengths, starting at a multiple of it, is tallied once and stored. */
  readonly sizes: readonly number[];
}

/** Tallies that make up a range, in order. Undefined when it is too short to hold a stored one. */
export async function tallyRange(
  { db, read, sizes }: Tallier,
  log: StoredLog,
  field: StoredField,
  range: Range,
): Promise<Tally[] | undefined> {
  const runs = runsIn(range, sizes);
  if (runs.length === 0) return undefined;
  const tallyOf = (run: Range): Promise<Tally> => tally(read, { log, filter: EVERYTHING, range: run }, field);
  const [first, stored, last] = await Promise.all([
    tallyOf({ from: range.from, to: runs[0]!.from }),
    readTallies(read, log, field, runs),
    tallyOf({ from: runs.at(-1)!.to, to: range.to }),
  ]);
  const tallies = [first];
  for (const run of runs) {
    tallies.push(stored.get(run.from) ?? (await storeTally(db, log, field, await tallyOf(run))));
  }
  return [...tallies, last];
}

/** Stores the missing tallies of one size, newest first. Any number of gateways may do so at once. */
export async function tallyAhead(
  db: Statements,
  log: StoredLog,
  field: StoredField,
  range: Range,
  size: number,
  stop: AbortSignal,
): Promise<void> {
  const starts = runsIn(range, [size]).map(({ from }) => from);
  while (starts.length > 0 && !stop.aborted) {
    const [missing] = await db.query<{ from: number }>(sql`
      SELECT run::float8 AS "from" FROM unnest(${bigints(starts)}) AS run
      WHERE NOT EXISTS (
        SELECT FROM auditql.tallies
        WHERE log_id = ${log.id} AND field = ${field.name} AND start = run AND size = ${size}
      ) ORDER BY run DESC LIMIT 1`);
    if (!missing) return;
    const run = { from: missing.from, to: missing.from + size };
    await storeTally(db, log, field, await tally(db.query, { log, filter: EVERYTHING, range: run }, field));
    starts.length = starts.indexOf(run.from);
  }
}

/** The fewest aligned runs that fill a range, apart from less than the smallest size at each end. */
function runsIn({ from, to }: Range, sizes: readonly number[]): Range[] {
  const runs: Range[] = [];
  for (let at = Math.ceil(from / sizes[0]!) * sizes[0]!; at + sizes[0]! <= to; at = runs.at(-1)!.to) {
    runs.push({ from: at, to: at + sizes.findLast((size) => at % size === 0 && at + size <= to)! });
  }
  return runs;
}

/** By where each starts. */
async function readTallies(
  read: Read,
  log: StoredLog,
  field: StoredField,
  runs: readonly Range[],
): Promise<Map<number, Tally>> {
  const rows = await read<Range & { counts: string; ceiling: number }>(sql`
    SELECT start::float8 AS "from", (start + size)::float8 AS "to", counts, ceiling
    FROM unnest(${bigints(runs.map(({ from }) => from))}, ${bigints(runs.map(lengthOf))}) AS run (start, size)
    JOIN auditql.tallies USING (start, size) WHERE log_id = ${log.id} AND field = ${field.name}`);
  return new Map(
    rows.map(({ counts, ceiling, ...range }) => [
      range.from,
      { range, counts: JSON.parse(counts) as Counted[], ceiling },
    ]),
  );
}

async function storeTally(db: Statements, log: StoredLog, field: StoredField, found: Tally): Promise<Tally> {
  const { range, counts, ceiling } = found;
  await db.execute(sql`
    INSERT INTO auditql.tallies (log_id, field, start, size, counts, ceiling)
    VALUES (${log.id}, ${field.name}, ${range.from}, ${lengthOf(range)}, ${JSON.stringify(counts)}, ${ceiling})
    ON CONFLICT DO NOTHING`);
  return found;
}
