import { setImmediate as breathe } from 'node:timers/promises';
import { isEverything } from '../../query/filter.js';
import { fieldsRead, matcher } from '../../query/match.js';
import type { Columns, StoredEvent } from '../events/rows.js';
import { type Selection, unsurePart } from './selection.js';

export interface Batch {
  readonly events: StoredEvent[];
  /** The last position that was looked at, when reading stopped before the end. */
  readonly stoppedAt?: number | undefined;
  /** How many events SQL gave that turned out not to match. */
  readonly rejected?: number;
}

/** Turns what SQL found into matches. */
export interface Recheck {
  /** What to read: the columns that were asked for, and those that the matcher needs. */
  readonly columns: Columns;
  apply(candidates: Batch): Batch | Promise<Batch>;
}

/** Other requests get a turn this often. */
const TURN_MS = 10;
/** After this many turns a batch ends early, so that the next statement sees to the time limit. */
const MAX_TURNS = 25;

export function recheckOf({ log, filter }: Selection, asked: Columns): Recheck {
  const unsure = unsurePart(filter);
  if (isEverything(unsure)) return { columns: asked, apply: (batch) => batch };
  const matches = matcher(unsure, log.fields);
  const extra =
    asked === 'whole' ? [] : fieldsRead(unsure, log.fields).filter((name) => !asked.includes(name));

  function trimmed(event: StoredEvent): StoredEvent {
    if (extra.length === 0) return event;
    const fields = Object.entries(event.fields).filter(([name]) => asked.includes(name));
    return { ...event, fields: Object.fromEntries(fields) };
  }

  return {
    columns: asked === 'whole' ? asked : [...asked, ...extra],
    async apply({ events: candidates, stoppedAt }) {
      const events: StoredEvent[] = [];
      let [rejected, turns, began] = [0, 0, performance.now()];
      for (const event of candidates) {
        if (matches(event)) events.push(trimmed(event));
        else rejected += 1;
        if (performance.now() - began < TURN_MS) continue;
        if (++turns === MAX_TURNS) return { events, rejected, stoppedAt: event.position };
        await breathe();
        began = performance.now();
      }
      return { events, rejected, stoppedAt };
    },
  };
}
