import { type Caller, ownerOf } from '../auth/caller.js';
import type { Restriction } from '../query/restriction.js';
import { tenantIn } from '../query/tenant.js';
import { isStorable, storable } from '../query/text.js';
import type { Database } from '../store/db/database.js';
import { findValue, storeValue } from '../store/tables/expiring-values.js';
import type { Log } from './event.js';

/** Whose events a value is about, so that it goes with their erasure or their log. A `Search` will do. */
export interface Subject {
  readonly log: Log;
  readonly restriction?: Restriction;
}

/** Small JSON values that any gateway can find again until a time. With a null caller, anyone who has the id. */
export interface ExpiringValues {
  put(caller: Caller | null, id: string, value: unknown, expiresAt: Date, about: Subject): Promise<void>;
  get<Value>(caller: Caller | null, id: string): Promise<Value | undefined>;
}

export function createExpiringValues(db: Database): ExpiringValues {
  const owner = (caller: Caller | null): string => (caller ? ownerOf(caller) : '');
  return {
    put(caller, id, value, expiresAt, { log, restriction = {} }) {
      const tenant = tenantIn(caller?.restriction ?? null);
      return storeValue(db, {
        id,
        owner: owner(caller),
        payload: JSON.stringify(value),
        expiresAt,
        logId: log.id,
        restriction: JSON.stringify(restriction),
        tenant: tenant === undefined ? null : storable(tenant),
      });
    },
    async get<Value>(caller: Caller | null, id: string) {
      const payload = isStorable(id) ? await findValue(db, id, owner(caller)) : undefined;
      return payload === undefined ? undefined : (JSON.parse(payload) as Value);
    },
  };
}
