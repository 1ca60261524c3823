import { type Caller, ownerOf } from '../auth/caller.js';
import { isStorable } from '../query/text.js';
import type { Database } from '../store/db/database.js';
import { findValue, storeValue } from '../store/tables/expiring-values.js';

/** Small JSON values that any gateway can find again until a time. With a null caller, anyone who has the id. */
export interface ExpiringValues {
  put(caller: Caller | null, id: string, value: unknown, expiresAt: Date): Promise<void>;
  get<Value>(caller: Caller | null, id: string): Promise<Value | undefined>;
}

export function createExpiringValues(db: Database): ExpiringValues {
  const owner = (caller: Caller | null): string => (caller ? ownerOf(caller) : '');
  return {
    put: (caller, id, value, expiresAt) =>
      storeValue(db, { id, owner: owner(caller), payload: JSON.stringify(value), expiresAt }),
    async get<Value>(caller: Caller | null, id: string) {
      const payload = isStorable(id) ? await findValue(db, id, owner(caller)) : undefined;
      return payload === undefined ? undefined : (JSON.parse(payload) as Value);
    },
  };
}
