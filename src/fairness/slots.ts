import { hasCompany } from './event-loop.js';
import type { Tenant } from './tenant.js';

/** A number of places, such as connections, that tenants take in turn. */
export interface Slots {
  /** `signal` only ends the wait for a slot. */
  run<T>(tenant: Tenant, work: () => Promise<T>, signal?: AbortSignal): Promise<T>;
}

/** When a tenant's work is refused, and with what. Without it, work waits for as long as it takes. */
export interface QueueLimit {
  readonly waitMs: number;
  refuse(tenant: Tenant): Error;
}

interface Account {
  readonly tenant: Tenant;
  /** When it took each slot that it holds, oldest first. */
  readonly held: number[];
  readonly waiting: Set<() => void>;
  /** How many slots it may hold while others are about. */
  window: number;
}

const RESERVED_SHARE = 1 / 5;
const MAX_WAITING = 1000;
const SLOW_MS = 25;

/**
 * A free slot goes to the waiting tenant that holds fewest. The last fifth are only for tenants that hold none. Slow
 * work also uses up the database's processors. So while others are about, a tenant begins with a fifth of the slots,
 * and earns one more for each piece of work that ends quickly, as in TCP's slow start. A slow one takes it back to a fifth.
 * `leastWindow` is for work that comes in several pieces which should run together.
 */
export function createSlots(size: number, limit?: QueueLimit, leastWindow = 2): Slots {
  const reserved = Math.ceil(size * RESERVED_SHARE);
  /** In the order in which they were last served. */
  const accounts = new Map<Tenant, Account>();
  const firstWindow = Math.max(leastWindow, reserved);
  let free = size;

  function mayTake({ tenant, held, window }: Account): boolean {
    return held.length === 0 ? free > 0 : free > reserved && (held.length < window || !hasCompany(tenant));
  }

  function take(account: Account): number {
    const now = performance.now();
    free -= 1;
    account.held.push(now);
    accounts.delete(account.tenant);
    accounts.set(account.tenant, account);
    return now;
  }

  function wait(account: Account, signal?: AbortSignal): Promise<number> {
    return new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      if (limit && account.waiting.size >= MAX_WAITING) throw limit.refuse(account.tenant);
      const timer = limit && setTimeout(() => (leave(), reject(limit.refuse(account.tenant))), limit.waitMs);
      const abort = (): void => (leave(), reject(signal!.reason));
      const admit = (): void => (leave(), resolve(take(account)));
      function leave(): void {
        clearTimeout(timer);
        signal?.removeEventListener('abort', abort);
        account.waiting.delete(admit);
      }
      account.waiting.add(admit);
      signal?.addEventListener('abort', abort);
    });
  }

  function admitWaiting(): void {
    let next: Account | undefined;
    for (const account of accounts.values()) {
      if (
        account.waiting.size > 0 &&
        account.held.length < (next?.held.length ?? Infinity) &&
        mayTake(account)
      )
        next = account;
    }
    next?.waiting.values().next().value!();
    if (next) admitWaiting();
  }

  return {
    async run(tenant, work, signal) {
      const account: Account = accounts.get(tenant) ?? {
        tenant,
        held: [],
        waiting: new Set(),
        window: firstWindow,
      };
      accounts.set(tenant, account);
      const { held, waiting } = account;
      let takenAt: number | undefined;
      try {
        takenAt = waiting.size === 0 && mayTake(account) ? take(account) : await wait(account, signal);
        return await work();
      } finally {
        if (takenAt !== undefined) {
          free += held.splice(held.indexOf(takenAt), 1).length;
          account.window = performance.now() - takenAt > SLOW_MS ? firstWindow : account.window + 1;
        }
        admitWaiting();
        if (held.length + waiting.size === 0 && accounts.get(tenant) === account) accounts.delete(tenant);
      }
    },
  };
}
