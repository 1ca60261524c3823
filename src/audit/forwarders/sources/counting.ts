// A threshold's groups live in memory. A bookmark says which events make them again, so no value is ever stored.
import { startWork } from '../../../fairness/work.js';
import type { Threshold } from '../../../query/threshold.js';
import { front, lengthOf } from '../../../store/events/range.js';
import type { StoredEvent } from '../../../store/events/rows.js';
import * as collect from '../../../store/search/collect/index.js';
import { type Alert, type CounterState, createCounter } from '../../alerts/counter.js';
import { ruleOf } from '../../alerts/rule.js';
import type { Opening, SourceParts } from './source.js';

/** A counter as it stood at a position, below which every alert had been delivered. */
interface CountingBookmark extends CounterState {
  readonly position: number;
  /** The log's at that time, and how many erasures and redactions it had had. */
  readonly timeField?: string;
  readonly rewrites?: number;
}

/** One forwarder's counter. */
export interface Counting {
  /** Where to go on from. */
  readonly start: number;
  add(event: StoredEvent): Promise<Alert[]>;
  /** It has been given every match below this position, and no alert waits. It may take a new bookmark. */
  allSentBelow(position: number): Promise<void>;
  bookmark(): CountingBookmark;
  close(): void;
}

const PAGE = { limit: 5000, bytes: 1024 * 1024 };
/** Bounds how long one forwarder's search keeps the others waiting. */
const SEARCH_POSITIONS = 2 ** 20;
/** A bookmark costs as much as the counter is large, so one is taken for each so many of its bytes that events have paid for. */
const BYTES_AN_EVENT = 1024;

export function countingFrom(position: number): CountingBookmark {
  return { position, from: null, clock: null, quiet: [] };
}

/** Makes the counter as it was at the forwarder's position. */
export async function resumeCounting(
  { fairness, search, tuning }: SourceParts,
  { forwarder, view, start: unsent, recorder, signal }: Opening,
  threshold: Threshold,
): Promise<Counting> {
  const { timeField } = view.log;
  const rewrites = view.log.erasures + view.log.redactions;
  const rule = ruleOf(view.log, threshold);
  const saved = forwarder.bookmark as CountingBookmark;
  const isUsable = unsent === forwarder.position && (saved.timeField ?? timeField) === timeField;
  let bookmark = isUsable ? saved : countingFrom(unsent);
  // After an erasure or a redaction, the events since the bookmark may give other alerts than were sent.
  const isAltered = (bookmark.rewrites ?? rewrites) !== rewrites;
  const start = Math.max(bookmark.position, isAltered ? Math.min(unsent, await view.oldest()) : unsent);
  let [isLive, unsaved] = [false, 0];

  const memory = fairness.memory.TAIL_MEMORY.open(view.tenant, () => counter.clear());
  const counter = createCounter(
    rule,
    {
      work: startWork({ tenant: view.tenant, signal }),
      // A stopped sender has given its memory back, which must not look like a shortage.
      fits: (bytes) => signal.aborted || (bytes <= tuning.thresholdBytes && memory.tryResize(bytes)),
      lost: recorder.lostGroups,
      late: () => isLive && recorder.lateEvent(),
    },
    bookmark,
  );

  try {
    for (let rest = { from: bookmark.from ?? bookmark.position, to: start }; lengthOf(rest) > 0;) {
      const range = front(rest, SEARCH_POSITIONS, false);
      const found = await search(view, range, collect.first({ ...PAGE, columns: rule.columns }), signal);
      for (const event of found.events) {
        if (event.position < bookmark.position) await counter.recount(event);
        else await counter.add(event);
        unsaved++;
      }
      rest = { ...rest, from: lengthOf(found.rest) > 0 ? found.rest.from : range.to };
    }
  } catch (error) {
    memory.close();
    throw error;
  }
  isLive = true;

  return {
    start,
    add: (event) => (unsaved++, counter.add(event)),
    async allSentBelow(position) {
      if (unsaved === 0 || unsaved * BYTES_AN_EVENT < counter.bytes()) return;
      bookmark = { ...(await counter.state()), position, timeField, rewrites };
      unsaved = 0;
      memory.tryResize(counter.bytes());
    },
    bookmark: () => bookmark,
    close: memory.close,
  };
}
