// Shares the event loop among tenants. A process has one loop, so its gateways share this state.
import type { Tenant } from './tenant.js';

/** An append takes several round trips to the database, and each may wait this long. */
const TURN_MS = 0.5;

/** Each tenant's waiting work, with the tenant whose turn is next first. */
const waiting = new Map<Tenant, (() => void)[]>();
/** Unset until someone asks for time in this round of the loop. */
let turnEndsAt: number | undefined;

/** Whether work must wait for `nextTurn` before it goes on. */
export function isTurnOver(_tenant: Tenant): boolean {
  if (turnEndsAt !== undefined) return performance.now() > turnEndsAt;
  beginTurn();
  return false;
}

/** Resolves after the loop has seen to its sockets, and each other tenant that waits has had a turn. */
export function nextTurn(tenant: Tenant): Promise<void> {
  if (turnEndsAt === undefined) beginTurn();
  return new Promise((resolve) => {
    const queue = waiting.get(tenant);
    if (queue) queue.push(resolve);
    else waiting.set(tenant, [resolve]);
  });
}

function beginTurn(): void {
  turnEndsAt = performance.now() + TURN_MS;
  setImmediate(passTurn);
}

function passTurn(): void {
  turnEndsAt = undefined;
  const [next] = waiting;
  if (!next) return;
  const [tenant, queue] = next;
  const resume = queue.shift()!;
  waiting.delete(tenant);
  if (queue.length > 0) waiting.set(tenant, queue);
  beginTurn();
  resume();
}
