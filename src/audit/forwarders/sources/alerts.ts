import type { Threshold } from '../../../query/threshold.js';
import type { Alert } from '../../alerts/counter.js';
import { batchOf, encodeAlert, forwardedEvent, originOf } from '../batch.js';
import { createBacklog, type Queue, type Want } from '../delivery/backlog.js';
import { createDelivery } from '../delivery/delivery.js';
import type { Recorder } from '../delivery/history.js';
import type { Receiver } from '../receivers/receiver.js';
import { readShownEvents } from './alert-events.js';
import { resumeCounting } from './counting.js';
import type { Opening, Source, SourceParts } from './source.js';

/** One event may bring several alerts, so their queue numbers them itself. That number is their `position`. */
interface Waiting extends Pick<Alert, 'receivedAt'> {
  readonly position: number;
  readonly alert: Alert;
}

const MAX_A_BATCH = 500;
/** No further event is counted while the alerts that wait weigh this much. */
const MAX_WAITING_BYTES = 512 * 1024;
const EVENTS_A_STEP = 5000;

const placeOf = ({ alert }: Waiting): number => alert.positions.at(-1)!;
const weightOf = ({ values }: Alert): number =>
  values.reduce((sum, value) => sum + (value?.length ?? 0), 400);

/**
 * The matches are counted, and only their alerts are sent. The forwarder's position stays at the event of the oldest
 * alert that has not been delivered, so whoever takes over finds that alert again.
 */
export async function openAlerts(
  parts: SourceParts,
  opening: Opening,
  receiver: Receiver,
  threshold: Threshold,
): Promise<Source> {
  const { forwarder, view, recorder } = opening;
  const origin = originOf(forwarder, view.log);
  const counting = await resumeCounting(parts, opening, threshold);
  const backlog = closingOnError(counting.close, () => createBacklog(parts, view, counting.start));
  let waiting: Waiting[] = [];
  let numbered = 0;
  /** The backlog is passed only after a whole step, and a step may fail half way. */
  let countedTo = counting.start;

  const room = (): number => waiting.reduce((left, { alert }) => left - weightOf(alert), MAX_WAITING_BYTES);

  async function countMore({ bytes }: Want, signal: AbortSignal): Promise<void> {
    const { items, missed } = await backlog.peek({ limit: EVENTS_A_STEP, bytes }, signal);
    recorder.missed(missed);
    let left = room();
    for (const event of items) {
      if (left <= 0) break;
      if (event.position < countedTo) continue;
      for (const alert of await counting.add(event)) {
        waiting.push({ position: numbered++, receivedAt: alert.receivedAt, alert });
        left -= weightOf(alert);
      }
      countedTo = event.position + 1;
    }
    backlog.pass(countedTo);
    if (waiting.length === 0) opening.progressed();
  }

  const queue: Queue<Waiting> = {
    position: () => waiting[0]?.position ?? numbered,
    pass: (position) => void (waiting = waiting.filter((each) => each.position >= position)),

    async peek(want, signal) {
      if (waiting.length === 0 && !backlog.isEmpty()) await countMore(want, signal);
      return { items: waiting.slice(0, want.limit), missed: 0 };
    },

    async lookAhead(from, _want, signal) {
      while (numbered <= from && room() > 0 && !backlog.isEmpty())
        await countMore({ limit: EVENTS_A_STEP, bytes: opening.smallBatchBytes }, signal);
      return { items: waiting.filter(({ position }) => position >= from).slice(0, 1), end: from };
    },
  };

  const inLog = (number: number): number => placeOf(waiting.find(({ position }) => position === number)!);
  const refused: Recorder['refused'] = (refusal) =>
    recorder.refused({
      ...refusal,
      position: inLog(refusal.position),
      lastPosition: inLog(refusal.lastPosition),
    });

  const delivery = createDelivery(
    { ...opening, recorder: { ...recorder, refused } },
    {
      queue,
      maxItems: Math.min(MAX_A_BATCH, receiver.maxEvents ?? Infinity),
      async batchOf(items, bytes, signal) {
        const alerts = items.map(({ alert }) => alert);
        const shown = await readShownEvents(parts, backlog.view(), alerts, bytes, signal);
        // An alert quotes its event, so it goes with it.
        const gone = new Set(items.slice(0, shown.length).filter((_, i) => !shown[i]));
        waiting = waiting.filter((each) => !gone.has(each));
        recorder.missed(new Set([...gone].map(placeOf)).size);
        if (gone.size > 0) return undefined;
        const ready = shown.map((events, i) => ({ ...items[i]!, events: events! }));
        return batchOf(receiver, origin, ready, bytes, ({ alert, events }) => {
          const { positions, receivedAt, ...figures } = alert;
          const sent = { ...figures, events: events.map((event) => forwardedEvent(view.log, event)) };
          return encodeAlert(receiver, origin, sent, { position: positions.at(-1)!, receivedAt });
        });
      },
    },
  );

  return {
    backlog,
    delivery,
    isEmpty: () => waiting.length === 0 && backlog.isEmpty(),
    async wait() {
      if (waiting.length > 0) return;
      await counting.allSentBelow(countedTo);
      await backlog.wait();
    },
    position: () => (waiting[0] ? placeOf(waiting[0]) : backlog.position()),
    bookmark: counting.bookmark,
    close() {
      backlog.close();
      counting.close();
    },
  };
}

function closingOnError<Result>(close: () => void, open: () => Result): Result {
  try {
    return open();
  } catch (error) {
    close();
    throw error;
  }
}
