import { hash } from 'node:crypto';
import type { Values } from '../../query/fields.js';
import { batchesOf } from './batches.js';
import type { Events } from '../input.js';
import { createSorter, type Keyed } from '../sorter.js';

// The log itself says what an earlier import left in it. So nothing has to be remembered, and an import can
// be finished from another machine, with another key, at any later time.

/** An event of the log, under the same time as the input's events are sorted by. */
export interface Present {
  readonly time: string;
  readonly fields: Values;
}

/** Removes each event that has a twin in the log, of the same time and fields. A twin serves only once. */
export async function withoutTwins(events: Events, present: AsyncIterable<Present>): Promise<Events> {
  const twins = createSorter();
  let any = false;
  for await (const { time, fields } of present) {
    twins.add({ key: time, text: identityOf(fields) });
    any = true;
  }
  const unsent = any ? kept(subtract(events.all(), twins.sorted())) : events;
  twins.close();
  return unsent;
}

/**
 * For events with no time, where a twin may well be a different event. It removes the leading batches that
 * the log holds whole and in order, as only an import of the same input would have left them.
 */
export async function withoutSentBatches(events: Events, present: AsyncIterable<Present>): Promise<Events> {
  const batches = batchesOf(events.all());
  const nextBatch = (): string[] => batches.next().value?.map(identityOfText) ?? [];
  let wanted = nextBatch();
  let recent: string[] = [];
  let sent = 0;
  for await (const { fields } of present) {
    recent.push(identityOf(fields));
    if (recent.length > 2 * wanted.length) recent = recent.slice(-wanted.length);
    if (!wanted.every((_, i) => wanted.at(-1 - i) === recent.at(-1 - i))) continue;
    sent += wanted.length;
    [wanted, recent] = [nextBatch(), []];
    if (wanted.length === 0) break;
  }
  return {
    count: events.count - sent,
    *all() {
      let seen = 0;
      for (const event of events.all()) if (++seen > sent) yield event;
    },
  };
}

function* subtract(ours: Iterable<Keyed>, theirs: Iterator<Keyed, void>): Generator<Keyed> {
  /** The log's events at `time` that were passed over. An earlier import left its own in order, so they are few. */
  const passed = new Map<string, number>();
  let time = '';
  let next = theirs.next().value;
  for (const event of ours) {
    if (event.key !== time) passed.clear();
    time = event.key;
    while (next && next.key < time) next = theirs.next().value;
    const identity = passed.size > 0 || next?.key === time ? identityOfText(event) : '';
    for (; next?.key === time && !passed.has(identity); next = theirs.next().value) {
      passed.set(next.text, (passed.get(next.text) ?? 0) + 1);
    }
    const twins = passed.get(identity) ?? 0;
    if (twins === 0) yield event;
    else if (twins === 1) passed.delete(identity);
    else passed.set(identity, twins - 1);
  }
}

function kept(events: Iterable<Keyed>): Events {
  const sorter = createSorter();
  let count = 0;
  for (const event of events) {
    sorter.add(event);
    count++;
  }
  return { count, all: sorter.sorted };
}

function identityOfText({ text }: Keyed): string {
  return identityOf(JSON.parse(text) as Values);
}

function identityOf(fields: Values): string {
  return hash('sha256', JSON.stringify(fields, Object.keys(fields).sort()), 'base64');
}
