import type { Caller } from '../../auth/caller.js';
import { tenantOf } from '../../auth/tenant.js';
import type { Fairness } from '../../fairness/index.js';
import type { Holding } from '../../fairness/memory.js';
import { nameTenant, type Tenant } from '../../fairness/tenant.js';
import { LONG_TURN_MS, startWork, type Work } from '../../fairness/work.js';

const SWEEP_MS = 10_000;
const TAILS_EACH = 10_000;

export interface AdmissionSettings {
  readonly requestsPerSecond: number;
  readonly searchesAtOnce: number;
}

/** What a request occupies while it runs. */
export interface Load {
  readonly searches?: number;
  readonly tails?: number;
}

/** A caller, or the network address of someone who has no credential. */
export type Sender = Caller | string;

/** One request's part of its tenant's time and memory. */
export interface Share {
  readonly work: Work;
  readonly body: Holding;
  readonly result: Holding;
  close(): void;
}

/** Refuses at once what would otherwise queue. It counts by tenant, and each gateway counts for itself. */
export interface Admission {
  /** Counts a request against its tenant's rate. */
  admit(sender: Sender): void;
  /** Holds a load until the returned function is called. */
  hold(sender: Sender, load: Load): () => void;
  /** `cut` must break the request off. It is called if the request is slow, and another tenant needs its memory. */
  shareOf(sender: Sender, cut: () => void): Share;
}

interface Account {
  /** A token bucket that holds one second's worth. */
  allowance: number;
  filledAt: number;
  searches: number;
  tails: number;
}

export function createAdmission(settings: AdmissionSettings, { memory, refuse }: Fairness): Admission {
  const { requestsPerSecond, searchesAtOnce } = settings;
  const burst = Math.max(requestsPerSecond, 1);
  const accounts = new Map<Tenant, Account>();
  let sweptAt = performance.now();

  function accountOf(tenant: Tenant): Account {
    const now = performance.now();
    if (now - sweptAt > SWEEP_MS) sweep(now);
    let account = accounts.get(tenant);
    if (!account)
      accounts.set(tenant, (account = { allowance: burst, filledAt: now, searches: 0, tails: 0 }));
    account.allowance = Math.min(
      burst,
      account.allowance + ((now - account.filledAt) * requestsPerSecond) / 1000,
    );
    account.filledAt = now;
    return account;
  }

  function sweep(now: number): void {
    sweptAt = now;
    for (const [tenant, { searches, tails, filledAt }] of accounts) {
      if (searches + tails === 0 && now - filledAt > SWEEP_MS) accounts.delete(tenant);
    }
  }

  return {
    admit(sender) {
      const tenant = tenantOfSender(sender);
      const account = accountOf(tenant);
      if (account.allowance >= 1) return void (account.allowance -= 1);
      const wait = Math.ceil(((1 - account.allowance) * 1000) / requestsPerSecond);
      const message = `A tenant may make ${requestsPerSecond} requests a second. Slow down.`;
      throw refuse(tenant, 'REQUESTS_PER_SECOND', message, wait);
    },

    hold(sender, { searches = 0, tails = 0 }) {
      const tenant = tenantOfSender(sender);
      const account = accountOf(tenant);
      // A request that is over the limit by itself may run alone: waiting would never help it.
      if (searches > 0 && account.searches > 0 && account.searches + searches > searchesAtOnce) {
        const message = `A tenant may run ${searchesAtOnce} searches at once. Let some finish first.`;
        throw refuse(tenant, 'SEARCHES_AT_ONCE', message, 250);
      }
      if (account.tails + tails > TAILS_EACH)
        throw refuse(
          tenant,
          'TAILS',
          `A tenant may hold ${TAILS_EACH} subscriptions at once. End some first.`,
          5000,
        );
      account.searches += searches;
      account.tails += tails;
      return () => {
        account.searches -= searches;
        account.tails -= tails;
        [searches, tails] = [0, 0];
      };
    },

    shareOf(sender, cut) {
      const tenant = tenantOfSender(sender);
      const [body, result] = [
        memory.REQUEST_MEMORY.open(tenant, cut),
        memory.RESULT_MEMORY.open(tenant, cut),
      ];
      return {
        work: startWork({ tenant }, LONG_TURN_MS),
        body,
        result,
        close: () => (body.close(), result.close()),
      };
    },
  };
}

export function tenantOfSender(sender: Sender): Tenant {
  return typeof sender === 'string' ? nameTenant('address', sender) : tenantOf(sender);
}
