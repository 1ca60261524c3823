import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { isEverything } from '../../query/filter.js';
import { coalesce, hull, lengthOf, type Range } from '../events/range.js';
import { isSure } from './compile.js';
import { eachMatch } from './find.js';
import type { Read, Selection } from './selection.js';
import { bigints, sql } from '../db/sql.js';
import { fromCandidates } from '../text-index/candidates.js';

export interface Counter {
  /** The matches between each edge and the next. The edges ascend and lie in the selection's range. */
  between(read: Read, selection: Selection, edges: readonly number[]): Promise<number[]>;
  total(read: Read, selection: Selection, upTo?: number): Promise<number>;
}

/** Totals are summed from runs that start at multiples of this, so that later searches meet the same runs. */
const MIN_RUN = 16_384;
const MAX_RUNS = 128;
const MAX_STATEMENTS = 3;

/** Positions have no gaps and events never change, so a count is arithmetic, or holds for good. */
export function createCounter(): Counter {
  const known = new LRUCache<string, number>({ max: 50_000 });

  async function between(read: Read, selection: Selection, edges: readonly number[]): Promise<number[]> {
    const { log, filter } = selection;
    const runs = edges.slice(1).map((to, i) => ({ from: edges[i]!, to }));
    if (isEverything(filter)) return runs.map(lengthOf);
    if (filter.kind === 'not') {
      const others = await between(read, { ...selection, filter: filter.filter }, edges);
      return runs.map((run, i) => lengthOf(run) - others[i]!);
    }

    // What a bare value searches depends on the log's version.
    const name = createHash('sha256')
      .update(`${log.epoch} ${log.id} ${log.version} ${JSON.stringify(filter)}`)
      .digest('base64');
    const keys = runs.map(({ from, to }) => `${name} ${from} ${to}`);
    const counts = runs.map((run, i) => (lengthOf(run) === 0 ? 0 : known.get(keys[i]!)));
    for (const { from, to } of unknownStretches(counts)) {
      const found = await countBetween(read, selection, edges.slice(from, to + 1));
      found.forEach((count, i) => known.set(keys[from + i]!, (counts[from + i] = count)));
    }
    return counts as number[];
  }

  return {
    between,
    async total(read, selection, upTo = Infinity) {
      const { range, filter } = selection;
      if (upTo < lengthOf(range) && !isEverything(filter)) return countUpTo(read, selection, upTo);
      const counts = await between(read, selection, alignedEdges(range));
      return Math.min(
        upTo,
        counts.reduce((sum, count) => sum + count, 0),
      );
    },
  };
}

function alignedEdges({ from, to }: Range): number[] {
  let step = MIN_RUN;
  while ((to - from) / step > MAX_RUNS) step *= 4;
  const edges = [from];
  for (let edge = from - (from % step) + step; edge < to; edge += step) edges.push(edge);
  return [...edges, Math.max(from, to)];
}

/** Ranges of indexes that cover the unknown counts. Most often they are the two ends of a moving window. */
function unknownStretches(counts: readonly (number | undefined)[]): Range[] {
  const unknown = counts.flatMap((count, i) => (count === undefined ? [{ from: i, to: i + 1 }] : []));
  const stretches = coalesce(unknown, 0);
  return stretches.length > MAX_STATEMENTS ? [hull(stretches)] : stretches;
}

async function countBetween(read: Read, selection: Selection, edges: readonly number[]): Promise<number[]> {
  const counts = edges.slice(1).map(() => 0);
  const range = { from: edges[0]!, to: edges.at(-1)! };
  const from = await fromCandidates(
    read,
    { ...selection, range },
    sql`position, ${isSure(selection)} AS sure`,
  );
  if (!from) return counts;
  const rows = await read<Range & { run: number; sure: boolean; count: number }>(sql`
    SELECT width_bucket(position, ${bigints(edges)}) AS run, sure, count(*)::float8,
      min(position)::float8 AS "from", max(position)::float8 + 1 AS "to"
    ${from} GROUP BY 1, 2 ORDER BY 1`);
  for (const { run, sure, count } of rows) if (sure) counts[run - 1] = count;

  const unsure = hull(rows.filter(({ sure }) => !sure));
  let run = 0;
  for await (const events of eachMatch(read, { ...selection, range: unsure, onlyUnsure: true }, [])) {
    for (const { position } of events) {
      while (position >= edges[run + 1]!) run += 1;
      counts[run]! += 1;
    }
  }
  return counts;
}

async function countUpTo(read: Read, selection: Selection, upTo: number): Promise<number> {
  const from = await fromCandidates(read, selection, sql`${isSure(selection)} AS sure`);
  if (!from) return 0;
  const [row] = await read<{ count: number; sure: boolean | null }>(sql`
    SELECT count(*)::float8, bool_and(sure) AS sure FROM (SELECT sure ${from} LIMIT ${upTo}) AS event`);
  if (row!.sure !== false) return row!.count;

  const [sure] = await read<{ count: number }>(sql`
    SELECT count(*)::float8 FROM (SELECT 1 ${from} WHERE sure LIMIT ${upTo}) AS event`);
  let { count } = sure!;
  if (count === upTo) return count;
  for await (const events of eachMatch(read, { ...selection, onlyUnsure: true }, [])) {
    if ((count += events.length) >= upTo) return upTo;
  }
  return count;
}
