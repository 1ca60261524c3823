import { createHash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { isEverything } from '../../query/filter.js';
import { coalesce, hull, lengthOf, type Range } from '../events/range.js';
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

    const name = createHash('sha256')
      .update(`${log.epoch} ${log.id} ${JSON.stringify(filter)}`)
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
  const from = await fromCandidates(read, { ...selection, range }, sql`position`);
  if (!from) return counts;
  const rows = await read<{ run: number; count: number }>(sql`
    SELECT width_bucket(position, ${bigints(edges)}) AS run, count(*)::float8 ${from} GROUP BY 1`);
  for (const { run, count } of rows) counts[run - 1] = count;
  return counts;
}

async function countUpTo(read: Read, selection: Selection, upTo: number): Promise<number> {
  const from = await fromCandidates(read, selection, sql`position`);
  if (!from) return 0;
  const [row] = await read<{ count: number }>(sql`
    SELECT count(*)::float8 FROM (SELECT 1 ${from} LIMIT ${upTo}) AS event`);
  return row!.count;
}
