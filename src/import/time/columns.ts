import { AuditError, quote } from '../../errors.js';
import { Kind, type Column } from '../plan/column.js';
import { squash, timeRank } from '../names.js';
import type { Survey } from '../plan/survey.js';

/** Where a record's times are. A record has at most one column of each list. */
export interface TimeColumns {
  readonly received: readonly Column[];
  readonly timestamp: readonly Column[];
  /** The time of day, where the `timestamp` column has only the date. */
  readonly clock?: Column;
}

const NOT_WHEN_IT_HAPPENED = /expir|until|due|birth|valid|next|last|previous|^old|^new/;
const ENDS_LIKE_A_TIME = /(^|_)(time|timestamp|ts|at|date|datetime|epoch)(_utc|_ms)?$/;

/** Like a date or a time to a person, such as `13 März 2024`, `45364.35` or `1.71E+12`. */
const MEANT_AS_A_TIME =
  /\b(19|20)\d\d\b.|.\b(19|20)\d\d\b|^[34]\d{4}([.,]\d+)?$|\dE\+\d|\d[/-]\d+[/-]\d|^#+$|^\d{11,}$/;

export function findTimeColumns(survey: Survey, notice: (text: string) => void): TimeColumns {
  const filled = survey.columns.filter(({ count }) => count > 0);
  const named = filled.filter(({ timeRank }) => timeRank >= 0);
  named.sort((a, b) => Number(b.pinned) - Number(a.pinned) || a.timeRank - b.timeRank);
  const received = alternatives(
    survey,
    named.filter(({ timeRank }) => timeRank === 0),
  );
  const candidates = named.filter(
    ({ timeRank, times }) => timeRank === 1 || (timeRank > 1 && times > 0 && !received[0]),
  );
  const timestamp = alternatives(survey, candidates);

  if (timestamp.length + received.length === 0) {
    const guess = guessTimeColumn(filled, survey.records);
    const unread = named.find(({ first }) => MEANT_AS_A_TIME.test(first!.text));
    if (unread) {
      const { place, text } = unread.first!;
      const ways = `Name another with --map timestamp=COLUMN, or keep this one as text with --map ${unread.name}_text=${quote(unread.path)}.`;
      throw new AuditError('BAD_USER_INPUT', `${place}, ${quote(unread.path)}: ${notATime(text)} ${ways}`);
    }
    if (guess)
      notice(
        `${quote(guess.path)} was taken for the time of each event. Use --map timestamp=COLUMN for another.`,
      );
    if (guess) timestamp.push(guess);
  }
  const isDateAlone = timestamp.length === 1 && timestamp[0]!.kinds & Kind.DATE;
  const clocks = filled.filter(
    ({ kinds, path }) => kinds & Kind.CLOCK && /time|zeit|heure|hora/.test(squash(path)),
  );
  return { received, timestamp, clock: isDateAlone && clocks.length === 1 ? clocks[0] : undefined };
}

export function notATime(text: string): string {
  if (/^\d{5}([.,]\d+)?$|\dE\+\d|^#+$/.test(text.trim())) {
    return `${quote(text)} is what a spreadsheet makes of a time. Format the column as yyyy-mm-dd hh:mm:ss and save it again.`;
  }
  return `${quote(text)} is not a time, or does not exist. Write it like 2024-03-13T08:33:21Z.`;
}

/** The first column, and those that stand in its place in other records, as in a folder of mixed files. */
function alternatives(survey: Survey, columns: readonly Column[]): Column[] {
  const chosen: Column[] = [];
  for (const column of columns) {
    if (!chosen.some((other) => survey.timesBeside.get(other)?.has(column))) chosen.push(column);
  }
  return chosen;
}

function guessTimeColumn(columns: readonly Column[], records: number): Column | undefined {
  const times = columns.filter(
    ({ pinned, times, kinds, name }) =>
      !pinned &&
      times === records &&
      (kinds & Kind.TIME || ENDS_LIKE_A_TIME.test(name)) &&
      !NOT_WHEN_IT_HAPPENED.test(name),
  );
  return times.find(({ path }) => timeRank(squash(path.split('.').at(-1)!)) >= 0) ?? times[0];
}
