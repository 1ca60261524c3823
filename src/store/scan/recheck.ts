import { isEverything } from '../../query/filter.js';
import { fieldsRead, pacedMatcher } from '../../query/match.js';
import type { FieldNames, StoredEvent } from '../events/rows.js';
import type { Reader } from './reader.js';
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
  readonly columns: FieldNames;
  apply(candidates: Batch): Batch | Promise<Batch>;
}

export function recheckOf({ pace }: Reader, { log, filter }: Selection, asked: FieldNames): Recheck {
  const unsure = unsurePart(filter);
  if (isEverything(unsure)) return { columns: asked, apply: (batch) => batch };
  const matches = pacedMatcher(unsure, log.fields);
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
      for (const event of candidates) if (await matches(event, pace)) events.push(trimmed(event));
      return { events, rejected: candidates.length - events.length, stoppedAt };
    },
  };
}
