import { setTimeout as sleep } from 'node:timers/promises';
import type { ArchiveLink } from '../../../proof/archive.js';
import { instantOf } from '../../../query/time.js';
import { type StoredEvent, weightOf } from '../../../store/events/rows.js';
import type { Bookmark } from '../../../store/tables/forwarders.js';
import { createBacklog } from '../delivery/backlog.js';
import type { Delivery } from '../delivery/delivery.js';
import { dayOf, makeObject } from './archive-object.js';
import type { Opening, Source, SourceParts } from './source.js';

const PAGE = { limit: 5000, bytes: 2 * 1024 * 1024 };
/** Each request that takes too long halves the objects, so many times at most. Each success doubles them again. */
const MAX_HALVINGS = 8;
/** DuckDB infers types from a file's first 20,480 lines, and must see the last, whose proof has the statement. */
const MAX_EVENTS = 20_000;
const LEAST_SHARE = 1 / 8;

/** An archive's bookmark is the link that its next object will carry. */
export function archivingFrom(position: number, before?: Bookmark): ArchiveLink {
  return { previous: (before as ArchiveLink | undefined)?.previous ?? null, from: position };
}

/**
 * The matches wait in the log until the oldest is due, and then go as one object. Nothing is held in memory meanwhile,
 * and no event is ever passed over.
 */
export function openArchive(parts: SourceParts, opening: Opening): Source {
  const { db, proofs, tuning } = parts;
  const { forwarder, recorder } = opening;
  const backlog = createBacklog(parts, opening.view, opening.start);
  let link = forwarder.bookmark as ArchiveLink;
  if (opening.start < forwarder.position) link = archivingFrom(Math.min(link.from, opening.start), link);
  /** When the next object is to be written, in milliseconds since 1970. Unset until an event waits. */
  let dueAt: number | undefined;
  /** The tree of an object that failed. Made in the same tree, it has the same key, and a bucket that did get it keeps one. */
  let failedSize: number | undefined;
  let [size, isFull, halvings] = [0, false, 0];

  async function oldestEvents(limit: number, bytes: number, signal: AbortSignal): Promise<StoredEvent[]> {
    const { items, missed } = await backlog.peek({ limit, bytes }, signal);
    recorder.missed(missed);
    if (missed > 0) link = archivingFrom(Math.max(link.from, backlog.missedBelow()), link);
    return items;
  }

  /** A tree that witnesses have cosigned, if it holds the event. */
  async function treeSizeFor({ position }: StoredEvent): Promise<number> {
    const [witnessed] = await proofs.witnessed(opening.view.log);
    const known = backlog.view().head.size;
    const sizes = [failedSize ?? 0, Math.min(known, witnessed?.size ?? 0), known];
    return sizes.find((each) => each > position)!;
  }

  /** The oldest matches of one day, up to a weight. */
  async function readObject(bytes: number, signal: AbortSignal): Promise<StoredEvent[]> {
    const want = { ...PAGE, bytes: Math.min(PAGE.bytes, bytes) };
    let page = await oldestEvents(want.limit, want.bytes, signal);
    const events: StoredEvent[] = [];
    if (!page[0]) return events;
    const day = dayOf(page[0]);
    size = await treeSizeFor(page[0]);

    for (let [weight, from] = [0, page.at(-1)!.position + 1]; ;) {
      for (const event of page) {
        isFull = events.length === MAX_EVENTS || ((weight += weightOf(event)) > bytes && events.length > 0);
        if (isFull || event.position >= size || dayOf(event) !== day) return events;
        events.push(event);
      }
      if (from >= size) return events;
      const next = await backlog.lookAhead(from, want, signal);
      const expired = await backlog.view().expiredAhead({ from, to: next.end });
      [page, from] = [next.items, next.end];
      // Then this page may lack some events. The backlog will count them, and the next object will say so.
      if (expired.count > 0 || backlog.view().hasExpired(events.at(-1)!)) return events;
    }
  }

  const delivery: Delivery = {
    size() {
      const most = dueAt === undefined ? 0 : tuning.objectBytes / 2 ** halvings;
      // Waiting for memory is better than filling a bucket with tiny objects.
      return { count: MAX_EVENTS, least: most * LEAST_SHARE, most };
    },
    waitingSince: () => (dueAt !== undefined && dueAt < db.clock.now() ? instantOf(dueAt) : undefined),

    async next(bytes, signal) {
      if (dueAt === undefined) {
        const [oldest] = await oldestEvents(1, 1, signal);
        const now = db.clock.now();
        if (oldest)
          dueAt = isFull
            ? now
            : Math.min(now, Date.parse(oldest.receivedAt)) + forwarder.batchSeconds! * 1000;
        return undefined;
      }
      const events = await readObject(bytes, signal);
      if (events.length > 0)
        return makeObject(parts, forwarder, { view: backlog.view(), size, link, events, signal });
      return void (dueAt = undefined);
    },

    settle({ key, count, lastPosition }, outcome) {
      if (outcome.kind !== 'accepted') {
        failedSize = size;
        if (outcome.kind === 'failed' && outcome.timedOut) halvings = Math.min(MAX_HALVINGS, halvings + 1);
        return { ...outcome, kind: 'failed' };
      }
      link = { previous: key!, from: Math.max(link.from, lastPosition + 1) };
      [dueAt, failedSize, halvings] = [undefined, undefined, Math.max(0, halvings - 1)];
      backlog.pass(lastPosition + 1);
      recorder.delivered(count);
      return void opening.progressed();
    },
  };

  return {
    ...backlog,
    backlog,
    delivery,
    bookmark: () => link,
    async wait() {
      await backlog.wait();
      const ms = (dueAt ?? 0) - db.clock.now();
      if (ms > 0) await sleep(ms, undefined, { signal: opening.signal, ref: false });
    },
  };
}
