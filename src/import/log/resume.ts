import { FirstTwinDocument, type CreateExportInput } from '../../client/generated/graphql.js';
import type { Client } from '../../client/index.js';
import type { CheckedEvents, Events } from '../input.js';
import { withoutSentBatches, withoutTwins, type Present } from './unsent.js';
import { valueOf, type Instant, type Values } from '../../query/fields.js';
import { justAfter } from '../../query/time.js';
import type { Target } from './target.js';

/** Starts an export, whose bytes come with the number of events so far. */
export type Download = (input: CreateExportInput) => Promise<{
  readonly count: number | undefined;
  readonly pieces: AsyncIterable<{ readonly bytes: Uint8Array; readonly events: number }>;
}>;

interface Options {
  readonly download: Download;
  readonly ownTimes: boolean;
  onProgress(done: number, total: number | undefined): void;
}

/** How many of an event's fields are enough to find it, and how long each may be. */
const CLUES = { count: 8, length: 200 };

/** The events that the log does not have yet. It reads only the part of the log where they could be. */
export async function findUnsent(
  client: Client,
  target: Target,
  events: CheckedEvents,
  options: Options,
): Promise<Events> {
  const { name, log, viewer } = target;
  const isEmpty = log?.newestReceivedAt === null && Object.keys(viewer.restriction).length === 0;
  if (!log || isEmpty) return events;

  async function* read(
    input: CreateExportInput,
    present: (receivedAt: Instant, fields: Values) => Present,
  ): AsyncGenerator<Present> {
    const { pieces, count } = await options.download({ ...input, log: name });
    const decoder = new TextDecoder();
    let rest = '';
    for await (const { bytes, events: done } of pieces) {
      const lines = (rest + decoder.decode(bytes, { stream: true })).split('\n');
      rest = lines.pop()!;
      options.onProgress(done, count);
      for (const line of lines) {
        const { received_at: receivedAt, ...fields } = JSON.parse(line) as Values;
        yield present(receivedAt as Instant, fields);
      }
    }
  }

  const { span } = events;
  if (span && options.ownTimes) {
    if (span.first > log.newestReceivedAt!) return events;
    const window = { start: span.first, end: justAfter(span.last) };
    return withoutTwins(
      events,
      read(window, (time, fields) => ({ time, fields })),
    );
  }
  if (span) {
    if (!log.fields.some((field) => field.name === 'timestamp')) return events;
    // An earlier run may have kept the events' own times, and so have had no need of a `timestamp`.
    const query = ['timestamp', 'received_at']
      .map((time) => `${time}>=${span.first} ${time}<=${span.last}`)
      .join(' OR ');
    return withoutTwins(
      events,
      read({ query }, (receivedAt, fields) => {
        const time = (fields.timestamp as Instant | undefined) ?? receivedAt;
        return { time, fields: { ...fields, timestamp: time } };
      }),
    );
  }

  const [first] = events.all();
  const values = JSON.parse(first!.text) as Values;
  const clues = log.fields
    .filter(({ type }) => type !== 'NON_INDEXED_STRING')
    .map((field) => [field.name, valueOf(values, field.name)] as const)
    .filter(([, value]) => value !== undefined && String(value).length <= CLUES.length);
  const restriction = { fields: Object.fromEntries(clues.slice(0, CLUES.count)) };
  const [twin] = (await client.request(FirstTwinDocument, { log: name, restriction })).search.nodes;
  return twin
    ? withoutSentBatches(
        events,
        read({ start: twin.receivedAt }, (_, fields) => ({ time: '', fields })),
      )
    : events;
}
