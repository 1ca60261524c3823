import type { Values } from '../../query/fields.js';
import type { CheckedEvents, Events } from '../events.js';
import type { Sorter } from '../sorter.js';
import { overlapsOf, type Span } from '../time/spans.js';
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

/**
 * Leaves out each event that has a twin in the log or in an earlier file. A twin serves once for each file, so a
 * record that one file holds three times ends up in the log three times. Twins meet in a sort on disk, and the
 * memory that grows with the input is a bit an event.
 */
export async function withoutTwins(
  events: CheckedEvents,
  present: AsyncIterable<readonly Present[]> | Iterable<readonly Present[]>,
  identify: Identify,
  sorter: Sorter,
): Promise<Unsent> {
  try {
    let inLog: Span | undefined;
    for await (const page of present) {
      for (const { time, fields } of page) {
        for (const byRecord of events.kinds) sorter.add({ key: identify(time, fields, byRecord), text: '' });
        if (!inLog || time < inLog.first) inLog = { first: time, last: inLog?.last ?? time };
        else if (time > inLog.last) inLog = { first: inLog.first, last: time };
      }
    }

    const mayHaveTwin = overlapsOf([...events.fileSpans, ...(inLog ? [inLog] : [])]);
    if (!mayHaveTwin) return { count: events.count, all: events.all, repeats: 0 };
    let ordinal = 0;
    for (const { happened, text, file, byRecord } of events.all()) {
      if (mayHaveTwin(happened)) {
        sorter.add({
          key: identify(happened, JSON.parse(text) as Values, byRecord),
          text: `${file} ${ordinal}`,
        });
      }
      ordinal++;
    }

    const skipped = new Uint8Array(Math.ceil(events.count / 8));
    const seenIn = new Map<string, number>();
    let [identity, logged, kept, count, repeats] = ['', 0, 0, events.count, 0];
    for (const { key, text } of sorter.sorted()) {
      if (key !== identity) {
        [identity, logged, kept] = [key, 0, 0];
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
