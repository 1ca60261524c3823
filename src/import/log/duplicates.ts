import type { Values } from '../../query/fields.js';
import { BloomFilter } from '../bloom-filter.js';
import type { CheckedEvents, Events, InputEvent } from '../events.js';
import type { Keyed, Sorter } from '../sorter.js';
import { overlapsOf } from '../time/spans.js';
import type { Identify, Identity } from './identity.js';
import { createStrangers, keepCoincidences, LOG, Mark, SKIPPED } from './stretches.js';

// The log itself says what earlier imports left in it. So nothing has to be remembered, and an import can be
// finished from another machine, with another key, at any later time.

/** An event of the log. `time` is when it happened, or empty if it stands for an event with no time. */
export interface Present {
  readonly time: string;
  readonly fields: Values;
}

export interface Unsent extends Events {
  /** How many of the events left out repeat an earlier one of the input. The log has the others. */
  readonly repeats: number;
}

interface Options {
  readonly identify: Identify;
  readonly sorter: Sorter;
  pause(): Promise<void>;
  mayHaveGaps(): Promise<boolean>;
}

const STEP = 1024;

/**
 * Leaves out each event that repeats one of the log or of an earlier file. Events with equal checksums meet in a sort on
 * disk. Beside some bounded filters, the memory that grows with the input is a byte an event.
 */
export async function withoutDuplicates(
  events: CheckedEvents,
  present: AsyncIterable<readonly Present[]> | Iterable<readonly Present[]>,
  { identify, sorter, pause, mayHaveGaps }: Options,
): Promise<Unsent> {
  const ours = events.all()[Symbol.iterator]();
  const strangers = createStrangers(events.fileSpans);
  const marks = new Uint8Array(events.count);
  let ordinal = 0;

  /** Equal records come together, within those of one id, and the log's come first. */
  const keyOf = ({ id, content }: Identity, isOurs: boolean): string =>
    `${id ?? ''} ${content} ${Number(isOurs)}`;

  /** Sorts in the input's next events. False once there are no more. */
  function addOurs(most: number, mayHaveDuplicate: (event: InputEvent) => boolean): boolean {
    for (const end = ordinal + most; ordinal < end; ordinal++) {
      const next = ours.next();
      if (next.done) return false;
      if (!mayHaveDuplicate(next.value)) continue;
      const { happened, text, file, byRecord } = next.value;
      const identity = identify(happened, JSON.parse(text) as Values, byRecord);
      if (identity.isNumbered) marks[ordinal] = Mark.NUMBERED;
      sorter.add({ key: keyOf(identity, true), text: `${file} ${ordinal}` });
    }
    return true;
  }

  try {
    const inLog = new BloomFilter(events.count);
    let candidates = 0;
    for await (const page of present) {
      for (const { time, fields } of page) {
        const before = candidates;
        for (const byRecord of events.kinds) {
          const checksum = events.checksumOf(time, fields, byRecord);
          if (!events.checksums.mayHave(checksum)) continue;
          inLog.add(checksum);
          sorter.add({ key: keyOf(identify(time, fields, byRecord), false), text: time });
          candidates++;
        }
        if (candidates === before) strangers.add(LOG, time);
      }
      // Meanwhile the server reads on, so the two sides work at once.
      addOurs(candidates - ordinal, () => true);
    }

    const [inTwoFiles, { repeatedIds }] = [overlapsOf([...events.fileSpans.values()]), events];
    if (candidates === 0 && !inTwoFiles && !repeatedIds)
      return { count: events.count, all: events.all, repeats: 0 };
    const mayHaveDuplicate = ({ checksum, idSum, happened }: InputEvent): boolean =>
      inLog.mayHave(checksum) ||
      (idSum !== 0 && repeatedIds?.mayHave(idSum)) ||
      inTwoFiles?.(happened) === true;
    while (addOurs(STEP, mayHaveDuplicate)) await pause();

    // With two kinds, each event of the log has a second name that matches nothing.
    markRepeats(sorter.sorted(), marks, (time) => events.kinds.length === 1 && strangers.add(LOG, time));
    if (
      marks.some((mark) => mark === Mark.IN_LOG || mark === Mark.IN_FILE) &&
      marks.some((mark) => !(mark & SKIPPED))
    )
      await keepCoincidences(events, marks, { strangers, mayHaveGaps });

    const countOf = (kind: number): number =>
      marks.reduce((sum, mark) => sum + Number((mark & kind) !== 0), 0);
    const count = events.count - countOf(SKIPPED);
    return {
      count,
      repeats: countOf(Mark.IN_FILE),
      *all() {
        let at = 0;
        for (const event of count > 0 ? events.all() : []) if (!(marks[at++]! & SKIPPED)) yield event;
      },
    };
  } finally {
    sorter.close();
  }
}

/**
 * An equal record serves once for each file, so one that a file holds three times ends up in the log three times. One with
 * an id ends up there once, whatever its content, unless a file or the log shows that the id is not its own.
 */
function markRepeats(sorted: Iterable<Keyed>, marks: Uint8Array, onStranger: (time: string) => void): void {
  const seenIn = new Map<number, number>();
  /** The first copy of each content under the present id. */
  let versions: { file: number; at: number }[] = [];
  let kept: number[] = [];
  let [id, content, logged, time] = ['', '', 0, ''];

  function endGroup(nextId: string | undefined): void {
    if (logged > 0 && seenIn.size === 0) onStranger(time);
    [logged, kept] = [0, []];
    seenIn.clear();
    if (nextId === id) return;
    const [first, ...others] = versions.sort((a, b) => a.file - b.file);
    if (new Set(versions.map(({ file }) => file)).size === versions.length)
      for (const { at } of others) marks[at]! |= first!.file === LOG ? Mark.IN_LOG : Mark.IN_FILE;
    versions = [];
  }

  for (const { key, text } of sorted) {
    const [nextId = '', nextContent = '', isOurs] = key.split(' ');
    if (nextContent !== content || nextId !== id) endGroup(nextId);
    [id, content] = [nextId, nextContent];
    const [file = LOG, at = 0] = isOurs === '1' ? text.split(' ').map(Number) : [];
    if (id && logged + kept.length === 0) versions.push({ file, at });
    if (file === LOG) {
      [logged, time] = [logged + 1, text];
      continue;
    }
    const seen = id ? 1 : (seenIn.get(file) ?? 0) + 1;
    seenIn.set(file, seen);
    if (seen > logged + kept.length) kept.push(at);
    else marks[at]! |= seen > logged ? Mark.IN_FILE : Mark.IN_LOG;
    if (marks[at]! & Mark.IN_FILE) marks[kept[seen - logged - 1]!]! |= Mark.REPEATED;
  }
  endGroup(undefined);
}
