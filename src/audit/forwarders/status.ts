import * as collect from '../../store/search/collect/index.js';
import { type Refusal, revokedAmong, type StoredForwarder } from '../../store/tables/forwarders.js';
import { tailCursorAt } from '../cursor.js';
import type { Services } from '../services.js';
import type { View } from '../view.js';
import { eventIdOf } from './batch.js';
import { isUnfit, viewOf } from './view.js';

export type State = StoredForwarder['state'] | 'FAILING' | 'REVOKED';

export interface RefusedEvents extends Refusal {
  /** Null when the receiver did not say which of a batch it refused. */
  readonly eventId: string | null;
  /** A forwarder that goes on from here sends them again. */
  readonly cursor: string;
}

/** Only the forwarder's own matches count, so it tells a tenant nothing of other tenants' events. */
export interface Lag {
  readonly events: number;
  readonly seconds: number;
}

/** Each takes forwarders that the caller has been allowed to see. */
export interface StatusReader {
  states(forwarders: readonly StoredForwarder[]): Promise<State[]>;
  lag(forwarder: StoredForwarder, signal?: AbortSignal): Promise<Lag>;
  /** Includes the positions that have expired ahead of a forwarder that is not running. */
  missed(forwarder: StoredForwarder): Promise<number>;
  refusals(forwarder: StoredForwarder): Promise<RefusedEvents[]>;
}

export const MAX_COUNTED_LAG = 100_000;

export function createStatusReader(services: Services): StatusReader {
  const { db, auth, catalog } = services;
  /** A forwarder whose query no longer fits its log must still be listed, with its error. */
  const viewIfFit = (forwarder: StoredForwarder): Promise<View | undefined> =>
    viewOf(services, forwarder).catch((error: unknown) =>
      isUnfit(error) ? undefined : Promise.reject(error),
    );

  return {
    async states(forwarders) {
      const ids = forwarders.map(({ id }) => id);
      const revoked = await revokedAmong(db, ids, auth.adminKeyId);
      return forwarders.map(({ id, state, history }) => {
        if (revoked.has(id)) return 'REVOKED';
        return state === 'ACTIVE' && history.failures > 0 ? 'FAILING' : state;
      });
    },

    async lag(forwarder, signal) {
      const view = await viewIfFit(forwarder);
      if (!view) return { events: 0, seconds: 0 };
      const waiting = await view.matchesIn({ from: forwarder.position, to: view.head.size }, signal);
      const [first] = (await waiting.collect(collect.first({ limit: 1, columns: [] }))).events;
      if (!first) return { events: 0, seconds: 0 };
      return {
        events: await waiting.collect(collect.count(MAX_COUNTED_LAG)),
        seconds: Math.max(0, db.clock.now() - Date.parse(first.receivedAt)) / 1000,
      };
    },

    async missed(forwarder) {
      const { position, history } = forwarder;
      const view = await viewIfFit(forwarder);
      if (!view) return history.missed;
      const from = Math.max(position, await view.oldest());
      const ahead = await view.expiredAhead({ from, to: Math.max(from, view.head.size) });
      return history.missed + from - position + ahead.count;
    },

    async refusals({ logId, history }) {
      if (history.refusals.length === 0) return [];
      const { log, head } = await catalog.latest((await catalog.withId(logId))!);
      return history.refusals.map((refusal) => ({
        ...refusal,
        eventId: refusal.position === refusal.lastPosition ? eventIdOf(logId, refusal.position) : null,
        cursor: tailCursorAt(log, refusal.position, head),
      }));
    },
  };
}
