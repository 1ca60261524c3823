import { valueOf } from '../../query/fields.js';
import type { Statements } from '../db/database.js';
import { sql } from '../db/sql.js';
import type { Head } from '../events/heads.js';
import type { StoredLog } from '../events/layout.js';
import { lengthOf, type Range } from '../events/range.js';
import { dropSegments, nest, publishSegment, withClaim } from '../segments/lifecycle.js';
import { eachEvent } from '../scan/scan.js';
import { backgroundReader } from '../scan/reader.js';
import { ColumnEncoder, type Room } from './encoder.js';
import { KINDS } from './format.js';
import { type ColumnShape, listSegments, RECEIVED, writeColumn } from './segments.js';

export interface BuilderOptions {
  db: Statements;
  shape: ColumnShape;
  signal: AbortSignal;
}

const CHARACTERS_AN_EVENT = 64;
const MAX_CHARACTERS = 2 * 1024 * 1024;
/** A segment is built in memory, so the fields of a wide log are read so many at a time. */
const FIELDS_A_PASS = 24;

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
  const { outer, inner } = nest(await listSegments(reader, log, unexpired));
  await dropSegments(db, 'column_segments', inner);

  async function build(id: number, range: Range): Promise<true | undefined> {
    const size = lengthOf(range);
    // A dictionary is worth keeping while its entries repeat. A small segment cannot tell, so it gets the same room.
    const room: Room = {
      entries: shape.sizes.at(-1)! / 2,
      characters: Math.min(MAX_CHARACTERS, CHARACTERS_AN_EVENT * size),
    };
    const searchable = log.fields.filter((field) => field.type !== 'NON_INDEXED_STRING');
    const kinds: string[] = log.fields.map(() => KINDS.absent);
    const times = new ColumnEncoder(size, { entries: 1, characters: 0 }, false);
    let events = 0;

    for (let first = 0; first === 0 || first < searchable.length; first += FIELDS_A_PASS) {
      const fields = searchable.slice(first, first + FIELDS_A_PASS);
      const names = fields.map((field) => field.name);
      const encoders = fields.map((field) => new ColumnEncoder(size, room, field.type === 'STRING'));
      await eachEvent(reader, log, [range], names, (event) => {
        const row = event.position - range.from;
        if (first === 0) {
          times.add(row, event.receivedAt);
          events += 1;
        }
        for (let i = 0; i < names.length; i++) {
          const value = valueOf(event.fields, names[i]!);
          if (value !== undefined) encoders[i]!.add(row, value);
        }
      });
      for (const [i, encoder] of encoders.entries()) {
        const [field, column] = [log.fields.indexOf(fields[i]!), await encoder.finish()];
        if (!column) continue;
        kinds[field] = column.kind;
        await writeColumn(db, id, field, column);
      }
    }

    const received = await times.finish();
    if (received) await writeColumn(db, id, RECEIVED, received);
    const contents = sql`events = ${events}, kinds = ${kinds.join('')}`;
    return (await publishSegment(db, 'column_segments', log, { ...range, id }, contents)) || undefined;
  }

  const missing = runs.filter((run) => !outer.some(({ from, to }) => from <= run.from && to >= run.to));
  let whole = true;
  for (const run of missing.reverse()) {
    const isBuilt =
      lengthOf(run) >= least && (await withClaim(db, 'column_segments', log, run, (id) => build(id, run)));
    whole &&= isBuilt === true;
  }
  return whole;
}

/** The fewest aligned runs that fill a range, apart from less than the smallest size at each end. */
function runsIn({ from, to }: Range, sizes: readonly number[]): Range[] {
  const runs: Range[] = [];
  for (let at = Math.ceil(from / sizes[0]!) * sizes[0]!; at + sizes[0]! <= to; at = runs.at(-1)!.to) {
    runs.push({ from: at, to: at + sizes.findLast((size) => at % size === 0 && at + size <= to)! });
  }
  return runs;
}
