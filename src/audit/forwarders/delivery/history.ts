import type { Logger } from 'pino';
import type { Instant } from '../../../query/fields.js';
import type { History, Refusal, StoredForwarder } from '../../../store/tables/forwarders.js';

const MAX_REFUSALS = 100;
const TOO_MANY_GROUPS =
  'The threshold had too many groups, and dropped some. Narrow the query, shorten `withinSeconds`, or group by less.';

export const NO_HISTORY: History = {
  delivered: 0,
  lastSuccessAt: null,
  failures: 0,
  lastError: null,
  lastErrorAt: null,
  refused: 0,
  refusals: [],
  missed: 0,
  lostGroups: 0,
  lateEvents: 0,
};

/** These count up from the gateway's start. */
export type Totals = Record<'delivered' | 'failures' | 'refused' | 'missed', number>;

/** Keeps one forwarder's history, and adds to the gateway's totals. */
export interface Recorder {
  /** Each change makes a new object, which is how the dispatcher sees that there is something to save. */
  history(): History;
  delivered(count: number): void;
  refused(refusal: Omit<Refusal, 'at'>): void;
  missed(count: number): void;
  lostGroups(count: number): void;
  lateEvent(): void;
  /** An attempt failed, and will be made again. */
  failed(reason: string): void;
  /** Something to show as the last error, though no attempt failed. */
  warn(reason: string): void;
  /** What was failing is no longer there to send. */
  recovered(): void;
}

export function createRecorder(
  { logger, totals }: { readonly logger: Logger; readonly totals: Totals },
  { id, history }: Pick<StoredForwarder, 'id' | 'history'>,
  now: () => Instant,
): Recorder {
  function add(name: keyof Totals, count: number, others?: Partial<History>): void {
    if (count === 0) return;
    history = { ...history, ...others, [name]: history[name] + count };
    totals[name] += count;
  }
  const error = (reason: string): Partial<History> => ({ lastError: reason, lastErrorAt: now() });

  return {
    history: () => history,
    delivered: (count) => add('delivered', count, { lastSuccessAt: now(), failures: 0 }),
    refused(refusal) {
      const { reason, ...which } = refusal;
      const refusals = [{ ...refusal, at: now() }, ...history.refusals].slice(0, MAX_REFUSALS);
      add('refused', refusal.count, { ...error(reason), failures: 0, refusals });
      logger.warn({ forwarder: id, ...which }, 'A receiver refused events');
    },
    missed: (count) => add('missed', count),
    lostGroups(count) {
      if (count > 0)
        history = { ...history, ...error(TOO_MANY_GROUPS), lostGroups: history.lostGroups + count };
    },
    lateEvent: () => void (history = { ...history, lateEvents: history.lateEvents + 1 }),
    failed: (reason) => add('failures', 1, error(reason)),
    warn: (reason) => void (history = { ...history, ...error(reason) }),
    recovered() {
      if (history.failures > 0) history = { ...history, failures: 0 };
    },
  };
}
