import { restrictionInput, type Restriction } from './event.js';
import type { CreateExportInput } from './generated/graphql.js';

/** What picks events beside the query, for searches and exports alike. */
export interface SelectOptions {
  readonly log?: string;
  /** Matches text in any case. */
  readonly ignoreCase?: boolean;
  /** A time, a date, or a duration back from now such as `7d`. */
  readonly start?: string | Date;
  readonly end?: string | Date;
  /** The datetime field that `start`, `end` and the order go by. Left out: the log's own. */
  readonly timeField?: string;
  readonly restriction?: Restriction;
}

type Selection = Pick<CreateExportInput, keyof SelectOptions> & { query: string; log: string };

export function selectionOf(query: string, options: SelectOptions & { log: string }): Selection {
  const { log, ignoreCase, start, end, timeField, restriction } = options;
  return {
    query,
    log,
    ignoreCase,
    start: bound(start),
    end: bound(end),
    timeField,
    restriction: restrictionInput(restriction),
  };
}

function bound(time: string | Date | undefined): string | undefined {
  return time instanceof Date ? time.toISOString() : time;
}
