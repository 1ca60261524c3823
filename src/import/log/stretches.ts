import type { Events } from '../events.js';
import { RAW, TIMESTAMP } from '../names.js';
import { firstNotBefore, type Span } from '../time/spans.js';

// Two hosts may log the same line in the same second. So an equal record with no id is a repeat only inside a stretch
// that two sources share. Sources that each have records which the other lacks, at the same times, may share none.

/** What is known of each event of the input. `REPEATED` is the first of equal ones. */
export const Mark = { IN_LOG: 1, IN_FILE: 2, REPEATED: 4, NUMBERED: 8 } as const;
export const SKIPPED = Mark.IN_LOG | Mark.IN_FILE;

/** Stands for the log among the numbers of files. */
export const LOG = -1;

/** So many different records in a row are not equal by chance. Health checks repeat one or two. */
const LEAST_VARIETY = 3;

/** When there were records that only one source has. */
export interface Strangers {
  add(source: number, time: string): void;
  /** Whether the log, or another file, has one within a file's span. */
  within(file: number, ofLog: boolean, withEnds: boolean): boolean;
}

export function createStrangers(spans: ReadonlyMap<number, Span>): Strangers {
  const ends = [...new Set([...spans.values()].flatMap(({ first, last }) => [first, last]))].sort();
  /** A slot is one of the ends, or the time between two. Two of its files are enough to show that one is another. */
  const slots = Array.from({ length: 2 * ends.length + 1 }, () => ({ log: false, files: new Set<number>() }));
  const slotOf = (time: string): number => {
    const at = firstNotBefore(ends, (end) => end < time);
    return 2 * at + Number(ends[at] === time);
  };

  return {
    add(source, time) {
      const slot = slots[slotOf(time)]!;
      if (source === LOG) slot.log = true;
      else if (slot.files.size < 2) slot.files.add(source);
    },
    within(file, ofLog, withEnds) {
      const { first, last } = spans.get(file)!;
      return slots
        .slice(slotOf(first) + Number(!withEnds), slotOf(last) + Number(withEnds))
        .some(({ log, files }) => (ofLog ? log : files.size > Number(files.has(file))));
    },
  };
}

/** Events that follow each other in one file, and that each have an equal elsewhere. */
interface Run {
  readonly file: number;
  readonly ofLog: boolean;
  readonly ordinals: number[];
  readonly contents: Set<string>;
  isAtEnd: boolean;
  isStretch: boolean;
}

/** Takes the mark of a repeat from each event whose equal is a coincidence. */
export async function keepCoincidences(
  events: Events,
  marks: Uint8Array,
  { strangers, mayHaveGaps }: { strangers: Strangers; mayHaveGaps(): Promise<boolean> },
): Promise<void> {
  const files = new Map<number, { run?: Run; equal: number; others: number; hasStretch: boolean }>();
  const doubtful: Run[] = [];
  let at = -1;
  for (const { file, happened, text } of events.all()) {
    const mark = marks[++at]!;
    if (!files.has(file)) files.set(file, { equal: 0, others: 0, hasStretch: false });
    const state = files.get(file)!;
    if (!(mark & SKIPPED)) {
      if (!(mark & Mark.REPEATED)) strangers.add(file, happened);
      if (state.run && !state.run.isStretch) doubtful.push(state.run);
      state.run = undefined;
      state.others++;
      continue;
    }
    state.equal++;
    const start = { file, ofLog: (mark & Mark.IN_LOG) !== 0, isAtEnd: state.others === 0 };
    const run = (state.run ??= { ...start, ordinals: [], contents: new Set(), isStretch: false });
    if (run.isStretch) continue;
    run.ordinals.push(at);
    run.contents.add(JSON.stringify({ ...(JSON.parse(text) as object), [TIMESTAMP]: 0, [RAW]: 0 }));
    run.isStretch =
      (mark & Mark.NUMBERED) !== 0 ||
      run.contents.size >= LEAST_VARIETY ||
      (run.isAtEnd && run.ordinals.length > 1);
    state.hasStretch ||= run.isStretch;
  }
  for (const state of files.values()) {
    if (state.run?.ordinals.length === 1 && !state.run.isStretch && state.others > 0)
      doubtful.push({ ...state.run, isAtEnd: true });
    else state.hasStretch ||= state.run !== undefined;
  }

  // The file before or after may have had more records in the second where this one ends.
  const coincidences = doubtful.filter(({ file, ofLog, isAtEnd }) => strangers.within(file, ofLog, !isAtEnd));
  const hasGaps = coincidences.some(({ ofLog }) => ofLog) && (await mayHaveGaps());
  for (const { file, ofLog, ordinals } of coincidences) {
    const { equal, others, hasStretch } = files.get(file)!;
    // What was erased breaks a stretch into pieces.
    if (ofLog && hasGaps && (hasStretch || equal >= others)) continue;
    for (const ordinal of ordinals) marks[ordinal] = 0;
  }
}
