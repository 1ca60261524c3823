import type { Database } from '../../db/database.js';
import { sql } from '../../db/sql.js';
import type { Head } from '../../events/heads.js';
import type { StoredLog } from '../../events/layout.js';
import { lengthOf, type Range, totalOf } from '../../events/range.js';
import { backgroundReader } from '../../scan/reader.js';
import { dropSegments, nest, publishSegment, withClaim } from '../../segments/lifecycle.js';
import {
  type ColumnSegment,
  type ColumnShape,
  KINDS,
  listSegments,
  NO_TENANT,
  writeRowGroups,
} from '../tables.js';
import { type Input, inputFromEvents, inputFromGroups, RowGroupsGone } from './input.js';
import { summarize } from './summarize.js';
import { regroup } from './writer.js';

export interface BuilderOptions {
  db: Pick<Database, 'query' | 'execute' | 'transaction'>;
  shape: ColumnShape;
  signal: AbortSignal;
}

/**
 * Builds a log's missing segments, newest first and none smaller than `least`, and tells whether its columns are now
 * whole. Any number of gateways may do so at once.
 */
export async function buildColumns(
  { db, shape, signal }: BuilderOptions,
  log: StoredLog,
  head: Head,
  least: number,
): Promise<boolean> {
  const reader = backgroundReader(db, signal);
  const unexpired = { from: head.horizon, to: head.size };
  const runs = runsIn(unexpired, shape.sizes);
  if (runs.length === 0) return true;
  const { outer: ready, inner } = nest(await listSegments(reader, log, unexpired, NO_TENANT));
  await dropSegments(db, 'column_segments', inner);
  const holderOf = (run: Range): ColumnSegment | undefined =>
    ready.find(({ from, to }) => from <= run.from && to >= run.to);

  /** Works on the segments inside a run. If their row groups are lost, they are dropped, to be built again. */
  async function withSegments<T>(
    run: Range,
    work: (inside: ColumnSegment[]) => Promise<T>,
  ): Promise<T | undefined> {
    const inside = nest(await listSegments(reader, log, run)).outer;
    // Another gateway has been quicker, or the log has changed.
    if (totalOf(inside) !== lengthOf(run) || inside.some(({ kinds }) => kinds.length > log.fields.length))
      return undefined;
    return work(inside).catch(async (error: unknown) => {
      if (!(error instanceof RowGroupsGone)) throw error;
      return void (await dropSegments(
        db,
        'column_segments',
        inside.map(({ id }) => id),
      ));
    });
  }

  async function store(id: number, run: Range, input: Input): Promise<true | undefined> {
    const isCompact = lengthOf(run) >= shape.compactFrom;
    for await (const groups of regroup(reader, input, {
      log,
      segment: run,
      groupRows: shape.groupRows,
      isCompact,
    }))
      await db.transaction((tx) => writeRowGroups(tx, id, groups));
    const events = input.parts.reduce((sum, { offsets }) => sum + offsets.length, 0);
    const kinds = log.fields.map((_, field) =>
      input.fields.includes(field) ? KINDS.unsummarized : KINDS.absent,
    );
    const contents = sql`events = ${events}, kinds = ${kinds.join('')}`;
    return (await publishSegment(db, 'column_segments', log, { ...run, id }, contents)) || undefined;
  }

  async function build(run: Range): Promise<boolean> {
    if (holderOf(run)) return true;
    const parts = runsIn(
      run,
      shape.sizes.filter((size) => size < lengthOf(run)),
    );
    const claimed = async (work: (id: number) => Promise<true | undefined>): Promise<boolean> =>
      (await withClaim(db, 'column_segments', log, run, work)) === true;

    // Merging costs less than reading the events again, unless the parts have to be built for it.
    if (lengthOf(run) <= shape.largestBuilt && 2 * parts.filter(holderOf).length <= parts.length) {
      let isTooHeavy = false;
      const isBuilt = await claimed(async (id) => {
        const input = await inputFromEvents(reader, log, run);
        isTooHeavy = !input;
        return input && store(id, run, input);
      });
      if (!isTooHeavy) return isBuilt;
    }
    let hasParts = true;
    for (const part of parts.reverse()) hasParts = (await build(part)) && hasParts;
    const merge = (id: number) => async (inside: ColumnSegment[]) =>
      store(id, run, await inputFromGroups(reader, log, inside));
    return hasParts && claimed((id) => withSegments(run, merge(id)));
  }

  async function finish(run: Range): Promise<boolean> {
    if (holderOf(run)?.kinds.includes(KINDS.unsummarized) === false) return true;
    if (!holderOf(run) && (lengthOf(run) < least || !(await build(run)))) return false;
    // In a flood of events it will soon be merged.
    if (lengthOf(run) === least && least > shape.sizes[0]! && least < shape.sizes.at(-1)!) return false;
    const summarized = await withSegments(
      run,
      async ([segment]) => (await summarize(db, reader, log, segment!, shape.commonest), true),
    );
    return summarized === true;
  }

  let whole = true;
  for (const run of runs.reverse()) whole = (await finish(run)) && whole;
  return whole;
}

/** The fewest aligned runs that fill a range, apart from less than the smallest size at each end. */
function runsIn({ from, to }: Range, sizes: readonly number[]): Range[] {
  const runs: Range[] = [];
  if (sizes.length === 0) return runs;
  for (let at = Math.ceil(from / sizes[0]!) * sizes[0]!; at + sizes[0]! <= to; at = runs.at(-1)!.to) {
    runs.push({ from: at, to: at + sizes.findLast((size) => at % size === 0 && at + size <= to)! });
  }
  return runs;
}
