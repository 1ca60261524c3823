import { setImmediate as nextTurn } from 'node:timers/promises';
import { sql } from '../db/sql.js';
import type { Read } from './selection.js';

/** To be awaited between the steps of a long computation. */
export type Pace = () => Promise<void> | undefined;

/** An append takes several round trips to the database, and each may wait this long for a turn. */
const TURN_MS = 0.25;
const TURNS_A_CHECK = 400;

/** Lets other requests run, and now and then sends a statement, which fails once the search is to be given up. */
export function paced(read: Read): Pace {
  let began = performance.now();
  let turns = 0;
  async function rest(): Promise<void> {
    await (++turns % TURNS_A_CHECK === 0 ? read(sql`SELECT`) : nextTurn());
    began = performance.now();
  }
  return () => (performance.now() - began < TURN_MS ? undefined : rest());
}
