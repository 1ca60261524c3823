import type { Values } from '../../query/fields.js';
import type { CheckedEvents, Events } from '../events.js';
import type { Sorter } from '../sorter.js';
import { overlapsOf, widen, type Span } from '../time/spans.js';
import type { Identify } from './identity.js';

// The log itself says what earlier imports left in it. So nothing has to be remembered, and an import can be
// finished from another machine, with another key, at any later time.

/** An event of the log. `time` is when it happened, or empty if it stands for an event with no time. */
export interface Present {
  readonly time: string;
  readonly fields: Values;
}

export interface Unsent extends Events {
  /** How many of the events left out repeat an earlier file of the input. The log has the others. */
  readonly repeats: number;
}

const STEP = 1024;

/**
 * Leaves out each event that has a twin in the log or in an earlier file. A twin serves once for each file, so a
 * record that one file holds three times ends up in the log three times. Twins meet in a sort on disk, and the
 * memory that grows with the input is a bit an event.
 */
export async function withoutTwins(
  events: CheckedEvents,
  present: AsyncIterable<readonly Present[]> | Iterable<readonly Present[]>,
  { identify, sorter, pause }: { identify: Identify; sorter: Sorter; pause(): Promise<void> },
): Promise<Unsent> {
  const ours = events.all()[Symbol.iterator]();
  let ordinal = 0;

  /** Sorts in the input's next events, after their twins in the log. False once there are no more. */
  function addOurs(most: number, mayHaveTwin: (time: string) => boolean): boolean {
    for (const end = ordinal + most; ordinal < end; ordinal++) {
      const next = ours.next();
      if (next.done) return false;
      const { happened, text, file, byRecord } = next.value;
      if (!mayHaveTwin(happened)) continue;
      sorter.add({
        key: `${identify(happened, JSON.parse(text) as Values, byRecord)}+`,
        text: `${file} ${ordinal}`,
      });
    }
    return true;
  }

  try {
    const inLog = new Map<0, Span>();
    for await (const page of present) {
      for (const { time, fields } of page) {
        for (const byRecord of events.kinds)
          sorter.add({ key: `${identify(time, fields, byRecord)} `, text: '' });
        widen(inLog, 0, time);
      }
      // Meanwhile the server reads on, so the two sides work at once.
      addOurs(page.length, () => true);
    }

    const mayHaveTwin = overlapsOf([...events.fileSpans, ...inLog.values()]);
    if (!mayHaveTwin) return { count: events.count, all: events.all, repeats: 0 };
    while (addOurs(STEP, mayHaveTwin)) await pause();

    const skipped = new Uint8Array(Math.ceil(events.count / 8));
    const seenIn = new Map<string, number>();
    let [identity, logged, kept, count, repeats] = ['', 0, 0, events.count, 0];
    for (const { key, text } of sorter.sorted()) {
      if (key.slice(0, -1) !== identity) {
        [identity, logged, kept] = [key.slice(0, -1), 0, 0];
        seenIn.clear();
      }
      if (text === '') {
        logged++;
        continue;
      }
      const [file = '', at] = text.split(' ');
      const seen = (seenIn.get(file) ?? 0) + 1;
      seenIn.set(file, seen);
      if (seen > logged + kept) {
        kept++;
        continue;
      }
      skipped[Number(at) >>> 3]! |= 1 << (Number(at) & 7);
      count--;
      if (seen > logged) repeats++;
    }

    return {
      count,
      repeats,
      *all() {
        let at = 0;
        for (const event of count > 0 ? events.all() : []) {
          if (!(skipped[at >>> 3]! & (1 << (at++ & 7)))) yield event;
        }
      },
    };
  } finally {
    sorter.close();
  }
}
