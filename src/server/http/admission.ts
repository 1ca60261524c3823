import { getHeapStatistics } from 'node:v8';
import { ownerOf, type Caller } from '../../auth/caller.js';
import { overloaded, AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';

const SWEEP_MS = 10_000;
const TAILS_EACH = 10_000;
/** No request this small is turned away for want of memory. */
const SMALL_BYTES = 16 * 1024;

export interface AdmissionSettings {
  readonly requestsPerSecond: number;
  readonly searchesAtOnce: number;
}

/** What a request occupies while it runs. */
export interface Load {
  readonly searches?: number;
  readonly tails?: number;
  readonly bytes?: number;
}

/** A caller, or the network address of someone who has no credential. */
type Sender = Caller | string;

/** Refuses at once what would otherwise queue. Each gateway counts for itself. */
export interface Admission {
  /** Counts a request against the sender's rate, and holds its load until the returned function is called. */
  admit(sender: Sender, load?: Load): () => void;
  /** Holds more for a request that was already counted. */
  hold(sender: Sender, load: Load): () => void;
}

interface Account {
  /** A token bucket that holds one second's worth. */
  allowance: number;
  filledAt: number;
  searches: number;
  tails: number;
  bytes: number;
}

export function createAdmission({ requestsPerSecond, searchesAtOnce }: AdmissionSettings): Admission {
  // Parsed, checked and encoded for the database, a body takes many times its size.
  const bytesInAll = Math.max(getHeapStatistics().heap_size_limit / 12, 3 * LIMITS.bodyBytes);
  const bytesEach = bytesInAll / 2;
  const burst = Math.max(requestsPerSecond, 1);
  const accounts = new Map<string, Account>();
  let bytesHeld = 0;
  let sweptAt = performance.now();

  function accountOf(sender: Sender): Account {
    const now = performance.now();
    if (now - sweptAt > SWEEP_MS) sweep(now);
    const name = typeof sender === 'string' ? sender : ownerOf(sender);
    let account = accounts.get(name);
    if (!account)
      accounts.set(name, (account = { allowance: burst, filledAt: now, searches: 0, tails: 0, bytes: 0 }));
    account.allowance = Math.min(
      burst,
      account.allowance + ((now - account.filledAt) * requestsPerSecond) / 1000,
    );
    account.filledAt = now;
    return account;
  }

  function sweep(now: number): void {
    sweptAt = now;
    for (const [name, { searches, tails, bytes, filledAt }] of accounts) {
      if (searches + tails + bytes === 0 && now - filledAt > SWEEP_MS) accounts.delete(name);
    }
  }

  function occupy(account: Account, { searches = 0, tails = 0, bytes = 0 }: Load): () => void {
    // A request that is over the limit by itself may run alone: waiting would never help it.
    if (searches > 0 && account.searches > 0 && account.searches + searches > searchesAtOnce) {
      throw tooFast(`A caller may run ${searchesAtOnce} searches at once. Let some finish first.`, 250);
    }
    if (account.tails + tails > TAILS_EACH) {
      throw tooFast(`A caller may hold ${TAILS_EACH} subscriptions at once. End some first.`, 5000);
    }
    if (account.bytes + bytes > bytesEach || (bytes > SMALL_BYTES && bytesHeld + bytes > bytesInAll)) {
      throw overloaded('The server is holding as many large requests as it has room for.');
    }
    const change = (sign: 1 | -1) => {
      account.searches += sign * searches;
      account.tails += sign * tails;
      account.bytes += sign * bytes;
      bytesHeld += sign * bytes;
    };
    change(1);
    let held = true;
    return () => {
      if (held) change(-1);
      held = false;
    };
  }

  return {
    admit(sender, load = {}) {
      const account = accountOf(sender);
      if (account.allowance < 1) {
        const wait = Math.ceil(((1 - account.allowance) * 1000) / requestsPerSecond);
        throw tooFast(`A caller may make ${requestsPerSecond} requests a second. Slow down.`, wait);
      }
      account.allowance -= 1;
      return occupy(account, load);
    },
    hold: (sender, load) => occupy(accountOf(sender), load),
  };
}

function tooFast(message: string, retryAfterMs: number): AuditError {
  return new AuditError('LIMIT_EXCEEDED', message, { reason: 'RATE_LIMITED', retryAfterMs });
}
