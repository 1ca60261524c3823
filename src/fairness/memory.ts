import { AuditError } from '../errors.js';
import type { Tenant } from './tenant.js';

/** An amount of memory that tenants share. */
export interface Budget {
  /** `evict` must make its owner let go. It is called if a tenant that holds less needs the room. */
  open(tenant: Tenant, evict?: (refusal: Error) => void): Holding;
}

/** What one request, tail or the like holds of a budget. It begins at 0. */
export interface Holding {
  bytes(): number;
  /** False, and nothing has changed, if there is no room. */
  tryResize(bytes: number): boolean;
  /** Throws the refusal if there is no room. */
  resize(bytes: number): void;
  /** Gives it all back for good, so work that outlives its request is refused, and stops. */
  close(): void;
}

interface Account {
  bytes: number;
  /** Oldest first. */
  readonly evictable: Set<{ readonly since: number; evict(): void }>;
}

/** A tenant may hold this many times what it leaves free: four fifths if it is alone, and something is always left. */
const HELD_TO_FREE = 4;
/** A tenant that holds no more than this is never refused. */
const SMALL_BYTES = 64 * 1024;
/** What has been held for less is likely to be given back soon anyway. */
const EVICTABLE_MS = 5000;

export function createBudget(total: number, refuse: (tenant: Tenant) => Error): Budget {
  const accounts = new Map<Tenant, Account>();
  let free = total;

  /** Takes one holding from the tenant that holds most, if that is more than `bytes`. */
  function evictAbove(bytes: number): boolean {
    let largest: Account | undefined;
    for (const account of accounts.values()) if (account.bytes > (largest?.bytes ?? bytes)) largest = account;
    const [oldest] = largest?.evictable ?? [];
    if (!oldest || performance.now() - oldest.since < EVICTABLE_MS) return false;
    oldest.evict();
    return true;
  }

  function open(tenant: Tenant, evict?: (refusal: Error) => void): Holding {
    let held = 0;
    let isClosed = false;
    const entry = { since: 0, evict: () => (set(0), evict!(refuse(tenant))) };

    function set(bytes: number): void {
      if (bytes === held) return;
      const account = accounts.get(tenant) ?? { bytes: 0, evictable: new Set() };
      if (held === 0) entry.since = performance.now();
      account.bytes += bytes - held;
      free -= bytes - held;
      held = bytes;
      if (evict && held > 0) account.evictable.add(entry);
      else account.evictable.delete(entry);
      if (account.bytes > 0) accounts.set(tenant, account);
      else accounts.delete(tenant);
    }

    function tryResize(wanted: number): boolean {
      const bytes = Math.ceil(wanted);
      if (isClosed) return bytes === 0;
      const after = (accounts.get(tenant)?.bytes ?? 0) + bytes - held;
      const fits = (left: number): boolean => left >= 0 && (after === bytes || after <= HELD_TO_FREE * left);
      while (bytes > held && after > SMALL_BYTES && !fits(free - (bytes - held)))
        if (!evictAbove(after)) return false;
      set(bytes);
      return true;
    }

    return {
      bytes: () => held,
      tryResize,
      resize(bytes) {
        if (!tryResize(bytes))
          throw isClosed ? new AuditError('UNAVAILABLE', 'The request has ended.') : refuse(tenant);
      },
      close() {
        isClosed = true;
        set(0);
      },
    };
  }

  return { open };
}
