import { type CreateExportInput, ImportErasuresDocument } from '../../client/generated/graphql.js';
import {
  RECEIVED_AT,
  valueOf,
  type Field,
  type Instant,
  type Value,
  type Values,
} from '../../query/fields.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import type { CheckedEvents, Events } from '../events.js';
import { mayBeJson } from '../formats/json-parse.js';
import { RAW } from '../names.js';
import { stampOf } from '../plan/plan.js';
import { joined, millis } from '../time/spans.js';
import { exportedLines, type Gateway } from './download.js';
import { sizeOf, type Target } from './target.js';
import type { Present } from './duplicates.js';

interface Options {
  readonly gateway: Gateway;
  readonly signal: AbortSignal | undefined;
  readonly ownTimes: boolean;
  onProgress(done: number, total: number | undefined): void;
}

/** A stray old event must not make the years between it and the others count as overlap. */
const MAX_SPANS = 16;
/** How many fields narrow the search for events with no time, with how many values, of what length. */
const MAX_CLUES = { fields: 4, values: 200, length: 200 };

/** The events of the log that could be duplicates of the input's. No other leaves the server. */
export async function* candidatesIn(
  target: Target,
  events: CheckedEvents,
  options: Options,
): AsyncGenerator<Present[]> {
  const { name, log, viewer } = target;
  const newest = log?.newestReceivedAt;
  const isUnrestricted = Object.keys(viewer.restriction).length === 0;
  if (!log || (newest === null && isUnrestricted)) return;
  const stamp = stampOf(log.fields)?.name;
  let seen = 0;

  async function* read(input: CreateExportInput, timed: boolean): AsyncGenerator<Present[]> {
    for await (const lines of exportedLines(
      options.gateway,
      { ...input, log: name, timeField: RECEIVED_AT },
      options,
    )) {
      seen += lines.length;
      yield lines.map((line) => {
        const { [RECEIVED_AT]: receivedAt, ...fields } = JSON.parse(line) as Values;
        return { time: timed ? (((stamp && fields[stamp]) ?? receivedAt) as Instant) : '', fields };
      });
    }
  }

  const spans = joined(events.daySpans, MAX_SPANS, DAY_MS);
  const start =
    spans.length > 0
      ? earliestReceipt(events, spans[0]!.first, spans.at(-1)!.last, options.ownTimes)
      : undefined;
  if (spans.length > 0 && !(newest && start && start > newest)) {
    // A late event has its own time only in `timestamp`, and a log with no such field has it only in `received_at`.
    const terms = [RECEIVED_AT, ...(stamp ? [stamp] : [])].flatMap((time) =>
      spans.map(({ first, last }) => `${time}>=${first} ${time}<=${last}`),
    );
    yield* read({ query: terms.join(' OR '), start }, true);
  }
  if (events.hasTimeless) {
    const query = stamp ? `-${stamp}>=0001-01-01` : '';
    // The export is recorded with its restriction, which must not write an erased person's name back.
    const fields =
      log.redact || (await mayHaveGaps(options.gateway, target)) ? {} : cluesTo(events, log.fields);
    const isNarrowed = Object.keys(fields).length > 0;
    const before = seen;
    yield* read({ query, ...(isNarrowed && { restriction: { fields } }) }, false);
    // One that is like no other stands for those that the clues left out.
    if (isNarrowed && seen - before < (await sizeOf(options.gateway.client, name)))
      yield [{ time: '', fields: {} }];
  }
}

/** Whether events may have been erased, redacted or expired. A restricted caller is not told. */
export async function mayHaveGaps({ client }: Gateway, { name, viewer }: Target): Promise<boolean> {
  if (Object.keys(viewer.restriction).length > 0) return true;
  const { log } = await client.request(ImportErasuresDocument, { log: name });
  return !!log && (log.erasures.length > 0 || !!log.redactions || log.expiry !== 'NONE');
}

/** An event is not received before it happens, unless it was received "now" with a time from a clock that is ahead. */
function earliestReceipt(
  events: Events,
  first: Instant,
  last: Instant,
  ownTimes: boolean,
): Instant | undefined {
  if (!ownTimes)
    return last > instantOf(Date.now()) ? undefined : instantOf(Math.max(0, millis(first) - DAY_MS));
  const [event] = events.all();
  return event!.time < first ? event!.time : first;
}

/** Fields that every event with no time has, with few enough values to list. */
function cluesTo(events: Events, fields: readonly Field[]): Record<string, Value[]> {
  const usable = fields.filter(({ name, type }) => name !== RAW && (type === 'STRING' || type === 'INTEGER'));
  const clues = new Map(usable.map(({ name }) => [name, new Set<Value>()]));
  for (const { happened, text } of events.all()) {
    if (happened !== '' || clues.size === 0) break;
    const event = JSON.parse(text) as Values;
    for (const [name, values] of clues) {
      const value = valueOf(event, name);
      // JSON may lie in the log with its keys in another order.
      const fits =
        value !== undefined && String(value).length <= MAX_CLUES.length && !mayBeJson(String(value));
      if (!fits || values.add(value).size > MAX_CLUES.values) clues.delete(name);
    }
  }
  const best = [...clues].sort(([, a], [, b]) => b.size - a.size).slice(0, MAX_CLUES.fields);
  return Object.fromEntries(best.map(([name, values]) => [name, [...values]]));
}
