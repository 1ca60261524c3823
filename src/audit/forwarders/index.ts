import type { Caller } from '../../auth/caller.js';
import { AuditError, shuttingDown } from '../../errors.js';
import { createSlots } from '../../fairness/slots.js';
import { instantOf } from '../../query/time.js';
import type { List } from '../lists.js';
import type { Logs } from '../logs/logs.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Services } from '../services.js';
import { getVisible, listVisible } from './access.js';
import { testBatch } from './batch.js';
import { createChanges, type Forwarder, type ForwarderChanges } from './changes.js';
import type { BacklogParts } from './delivery/backlog.js';
import { createBudget } from './delivery/budget.js';
import { startDispatcher } from './delivery/dispatcher.js';
import type { Totals } from './delivery/history.js';
import { createGuard } from './destination/guard.js';
import { createHttpClient } from './destination/http.js';
import { createPacing } from './destination/pacing.js';
import { createResolver } from './destination/resolver.js';
import { createSend } from './receivers/index.js';
import { applyChange } from './records.js';
import { createSecretCipher } from './secrets.js';
import { createStatusReader, type StatusReader } from './status.js';
import { DEFAULT_FORWARD_TUNING, type ForwardTuning } from './tuning.js';
import { callerOf } from './view.js';

export interface Forwarders extends ForwarderChanges {
  readonly list: List<Forwarder>;
  /** Sends one made-up event now, and gives the reason if the receiver did not take it. */
  test(caller: Caller, id: string): Promise<string | undefined>;
  readonly status: StatusReader;
  stats(): ForwarderStats;
  /** Saves how far each has got, and leaves them for another gateway. */
  close(): Promise<void>;
}

/** Of the forwarders that this gateway sends for. */
export interface ForwarderStats extends Totals {
  readonly sending: number;
  readonly failing: number;
  /** The age of the oldest match that is waiting. */
  readonly lagSeconds: number;
}

/** After a restart every forwarder may be behind. They take turns, and leave connections for searches. */
const SEARCHES_AT_ONCE = 3;

export function createForwarders(
  services: Services,
  logs: Logs,
  follow: BacklogParts['follow'],
  adjustments: Partial<ForwardTuning> | undefined,
  proofs: Proofs,
): Forwarders {
  const { db, auth, catalog } = services;
  const tuning = { ...DEFAULT_FORWARD_TUNING, ...adjustments };
  const cipher = createSecretCipher(services.keyring);
  const guard = createGuard(services.forwardAllow ?? [], tuning.resolve ?? createResolver());
  const http = createHttpClient(guard, tuning.requestMs);
  const send = createSend(http, cipher, tuning);
  const totals: Totals = { delivered: 0, failures: 0, refused: 0, missed: 0 };
  const inTurn = createPacing(cipher, tuning);
  const searches = createSlots(SEARCHES_AT_ONCE);
  const tests = new Map<string, AbortController>();

  const search: BacklogParts['search'] = (view, range, collector, signal) =>
    searches.run(view.tenant, async () => (await view.matchesIn(range, signal)).collect(collector), signal);

  async function disable(forwarder: Forwarder): Promise<void> {
    await applyChange(services, callerOf(forwarder), 'disable', forwarder, { state: 'GONE' });
  }

  const budget = createBudget(tuning);
  const parts = {
    ...services,
    tuning,
    totals,
    budget,
    send,
    inTurn,
    proofs,
    follow,
    search,
    disable,
  };
  const dispatcher = startDispatcher(parts, auth.adminKeyId);

  return {
    ...createChanges(services, { logs, guard, cipher, changed: dispatcher.refresh }),
    list: listVisible(services),
    status: createStatusReader(services),

    async test(caller, id) {
      const forwarder = await getVisible(services, caller, id);
      const log = (await catalog.withId(forwarder.logId))!;
      if (tests.has(id))
        throw new AuditError('CONFLICT', 'A test of this forwarder is under way. Wait for it.');
      const batch = testBatch(forwarder, log, instantOf(db.clock.now()));
      const { signal } = tests.set(id, new AbortController()).get(id)!;
      const outcome = await inTurn(forwarder, signal, () => send(forwarder, batch, signal, tuning.requestMs))
        .catch((error: unknown) => Promise.reject(signal.aborted ? shuttingDown() : error))
        .finally(() => tests.delete(id));
      return outcome.kind === 'accepted' ? outcome.lost?.reason : outcome.reason;
    },

    stats() {
      const senders = dispatcher.senders();
      const now = db.clock.now();
      const waits = senders.map((sender) => now - Date.parse(sender.waitingSince() ?? '') || 0);
      return {
        ...totals,
        sending: senders.length,
        failing: senders.filter((sender) => sender.progress().history.failures > 0).length,
        lagSeconds: waits.reduce((a, b) => Math.max(a, b), 0) / 1000,
      };
    },

    async close() {
      for (const test of tests.values()) test.abort();
      await dispatcher.close();
      http.close();
    },
  };
}
