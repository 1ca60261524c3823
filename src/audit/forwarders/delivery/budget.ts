import type { ForwardTuning } from '../tuning.js';

/** Memory for one batch. */
export interface Grant {
  readonly bytes: number;
  /** Gives back all but this much. */
  keep(bytes: number): void;
}

export interface Claim {
  readonly tenant: string;
  readonly isFailing: boolean;
  readonly least: number;
  readonly most: number;
}

/**
 * Bounds the bytes in requests under way. A small batch is always granted, so receivers that hang can make
 * others' batches smaller, but cannot hold them up. Only a batch that cannot be small waits.
 */
export type Budget = (claim: Claim, signal: AbortSignal) => Promise<Grant>;

const TENANT_SHARE = 1 / 4;
const FAILING_SHARE = 1 / 2;

export function createBudget({
  smallBatchBytes: small,
  budgetBytes: total,
}: Pick<ForwardTuning, 'smallBatchBytes' | 'budgetBytes'>): Budget {
  const used = new Map<string, number>();
  const waiting = new Set<() => void>();

  function tryGrant({ tenant, isFailing, least, most }: Claim): Grant | undefined {
    const shares = new Map([
      ['all', 1],
      [`tenant ${tenant}`, TENANT_SHARE],
    ]);
    if (isFailing) shares.set('failing', FAILING_SHARE);
    // A share that is unused takes one batch of any size.
    const free = [...shares].map(([key, share]) =>
      used.has(key) ? total * share - used.get(key)! : Infinity,
    );
    const bytes = Math.min(Math.max(least, most), small + Math.max(0, Math.min(...free)));
    if (bytes < least) return undefined;

    let charged = 0;
    function charge(held: number): void {
      const change = Math.max(0, held - small) - charged;
      charged += change;
      for (const key of shares.keys()) {
        const sum = (used.get(key) ?? 0) + change;
        if (sum > 0) used.set(key, sum);
        else used.delete(key);
      }
      if (change < 0) for (const retry of waiting) retry();
    }
    charge(bytes);
    return { bytes, keep: (held) => charge(Math.min(held, bytes)) };
  }

  return (claim, signal) =>
    new Promise((resolve, reject) => {
      signal.throwIfAborted();
      function retry(): void {
        const grant = tryGrant(claim);
        if (!grant) return;
        waiting.delete(retry);
        signal.removeEventListener('abort', leave);
        resolve(grant);
      }
      function leave(): void {
        waiting.delete(retry);
        reject(signal.reason);
      }
      waiting.add(retry);
      signal.addEventListener('abort', leave, { once: true });
      retry();
    });
}
