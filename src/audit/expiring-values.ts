import { LRUCache } from 'lru-cache';
import { type Caller, ownerOf } from '../auth/caller.js';
import { tenantOf } from '../auth/tenant.js';
import { GATEWAY, type Tenant } from '../fairness/tenant.js';
import type { Restriction } from '../query/restriction.js';
import { isStorable, storable } from '../query/text.js';
import type { Database } from '../store/db/database.js';
import { findValue, storeValue, trimValues } from '../store/tables/expiring-values.js';
import type { Log } from './event.js';

/** Whose events a value is about, so that it goes with their erasure or their log. A `Search` will do. */
export interface Subject {
  readonly log: Log;
  readonly restriction?: Restriction;
  /** Whose room it takes. Left out: the caller's. */
  readonly tenant?: Tenant;
}

/** Small JSON values that any gateway can find again until a time. With a null caller, anyone who has the id. */
export interface ExpiringValues {
  put(caller: Caller | null, id: string, value: unknown, expiresAt: Date, about: Subject): Promise<void>;
  get<Value>(caller: Caller | null, id: string): Promise<Value | undefined>;
}

/** Past this, a tenant's oldest values go before their time. It is checked each time that so much more was stored. */
const [TENANT_BYTES, TRIM_BYTES] = [32 * 1024 * 1024, 2 * 1024 * 1024];
const ROW_BYTES = 512;

export function createExpiringValues(db: Database): ExpiringValues {
  const untrimmed = new LRUCache<Tenant, number>({ max: 10_000 });
  const owner = (caller: Caller | null): string => (caller ? ownerOf(caller) : '');
  return {
    async put(caller, id, value, expiresAt, about) {
      const { log, tenant = caller ? tenantOf(caller) : GATEWAY } = about;
      const [payload, restriction] = [JSON.stringify(value), JSON.stringify(about.restriction ?? {})];
      const row = {
        id,
        owner: owner(caller),
        payload,
        expiresAt,
        logId: log.id,
        restriction,
        tenant: storable(tenant),
      };
      // A key that is not confined to a tenant is the operator's own, and may search for all of them.
      if (tenant === GATEWAY || tenant.startsWith('key:')) return storeValue(db, row);

      const bytes = (untrimmed.get(tenant) ?? 0) + ROW_BYTES + payload.length + restriction.length;
      const isDue = bytes > TRIM_BYTES;
      untrimmed.set(tenant, isDue ? 0 : bytes);
      await db.inTurn(tenant, async () => {
        await storeValue(db, row);
        if (isDue) await trimValues(db, row.tenant, { bytes: TENANT_BYTES, rowBytes: ROW_BYTES });
      });
    },
    async get<Value>(caller: Caller | null, id: string) {
      const payload = isStorable(id) ? await findValue(db, id, owner(caller)) : undefined;
      return payload === undefined ? undefined : (JSON.parse(payload) as Value);
    },
  };
}
