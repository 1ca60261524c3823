import type { Values } from '../../query/fields.js';
import { BloomFilter } from '../bloom-filter.js';
import type { CheckedEvents, Events, InputEvent } from '../events.js';
import type { Sorter } from '../sorter.js';
import { overlapsOf } from '../time/spans.js';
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

interface Options {
  readonly identify: Identify;
  readonly sorter: Sorter;
  pause(): Promise<void>;
}

const STEP = 1024;

/**
 * Leaves out each event that has a duplicate in the log or in an earlier file. A duplicate serves once for each file, so a
 * record that one file holds three times ends up in the log three times. Events with equal checksums meet in a sort on
 * disk. Beside two bounded filters, the memory that grows with the input is a bit an event.
 */
export async function withoutDuplicates(
  events: CheckedEvents,
  present: AsyncIterable<readonly Present[]> | Iterable<readonly Present[]>,
  { identify, sorter, pause }: Options,
): Promise<Unsent> {
  const ours = events.all()[Symbol.iterator]();
  let ordinal = 0;

  /** Sorts in the input's next events, after their duplicates in the log. False once there are no more. */
  function addOurs(most: number, mayHaveDuplicate: (event: InputEvent) => boolean): boolean {
    for (const end = ordinal + most; ordinal < end; ordinal++) {
      const next = ours.next();
      if (next.done) return false;
      if (!mayHaveDuplicate(next.value)) continue;
      const { happened, text, file, byRecord } = next.value;
      sorter.add({
        key: `${identify(happened, JSON.parse(text) as Values, byRecord)}+`,
        text: `${file} ${ordinal}`,
      });
    }
    return true;
  }

  try {
    const inLog = new BloomFilter(events.count);
    let candidates = 0;
    for await (const page of present) {
      for (const { time, fields } of page) {
        for (const byRecord of events.kinds) {
          const checksum = events.checksumOf(time, fields, byRecord);
          if (!events.checksums.mayHave(checksum)) continue;
          inLog.add(checksum);
          sorter.add({ key: `${identify(time, fields, byRecord)} `, text: '' });
          candidates++;
        }
      }
      // Meanwhile the server reads on, so the two sides work at once.
      addOurs(candidates - ordinal, () => true);
    }

    const inTwoFiles = overlapsOf(events.fileSpans);
    if (candidates === 0 && !inTwoFiles) return { count: events.count, all: events.all, repeats: 0 };
    const mayHaveDuplicate = ({ checksum, happened }: InputEvent): boolean =>
      inLog.mayHave(checksum) || inTwoFiles?.(happened) === true;
    while (addOurs(STEP, mayHaveDuplicate)) await pause();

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
