// Shares the event loop among tenants, in turns. A process has one loop, so its gateways share this state.
import { EVERYONE, type Tenant } from './tenant.js';

/** An append takes several round trips to the database, and each may wait this long. */
export const TURN_MS = 0.25;
/** Short turns follow each other for this long before the loop sees to its sockets. */
const ROUND_MS = 0.5;
/** So many jobs may begin in one turn without queueing. They begin together, before the clock shows their cost. */
const STARTS_A_TURN = 32;
/** A step that cannot be split may take longer than this. If others are about, its tenant then rests twice as long. */
const OVERRUN_MS = 4;
const HEAD_START_MS = 2;
const RECENT_MS = 1000;

interface Queue {
  readonly tenant: Tenant;
  readonly work: (() => void)[];
  usedMs: number;
}

/** The next turn goes to the tenant that has used least time. One that begins to wait has a head start. */
const waiting = new Map<Tenant, Queue>();
let leastUsedMs = 0;
const resting = new Set<Tenant>();
/** Unset until someone asks for time in this round of the loop. */
let turn: { readonly beganAt: number; readonly tenant?: Tenant; starts: number } | undefined;
/** Who last began a job and when, and when someone else last did. */
const latest: { tenant?: Tenant; at: number; otherAt: number } = { at: -Infinity, otherAt: -Infinity };

/** Whether any other tenant has had something to do in the last second. */
export function hasCompany(tenant: Tenant): boolean {
  return performance.now() - (tenant === latest.tenant ? latest.otherAt : latest.at) < RECENT_MS;
}

/** Whether work must wait for `nextTurn` before it goes on. */
export function isTurnOver(tenant: Tenant, turnMs: number): boolean {
  if (turn?.tenant !== tenant && (waiting.has(tenant) || resting.has(tenant))) return true;
  if (turn) return performance.now() - turn.beganAt > turnMs;
  beginRound();
  return false;
}

/** Whether a new job must wait for `nextTurn` before it begins. */
export function mustQueue(tenant: Tenant, turnMs: number): boolean {
  if (tenant !== latest.tenant) latest.otherAt = latest.at;
  [latest.tenant, latest.at] = [tenant, performance.now()];
  return waiting.has(tenant) || isTurnOver(tenant, turnMs) || ++turn!.starts > STARTS_A_TURN;
}

/** Resolves at a later turn of the tenant's. */
export function nextTurn(tenant: Tenant): Promise<void> {
  if (!turn) beginRound();
  return new Promise((resolve) => {
    const queue = waiting.get(tenant) ?? { tenant, work: [], usedMs: leastUsedMs - HEAD_START_MS };
    waiting.set(tenant, queue);
    queue.work.push(resolve);
  });
}

function beginRound(): void {
  turn = { beganAt: performance.now(), starts: 0 };
  setImmediate(() => passTurn(performance.now() + ROUND_MS));
}

function passTurn(roundEndsAt: number): void {
  turn = undefined;
  let next: Queue | undefined;
  for (const queue of waiting.values())
    if (queue.usedMs < (next?.usedMs ?? Infinity) && !resting.has(queue.tenant)) next = queue;
  if (!next) return;
  const beganAt = performance.now();
  if (beganAt > roundEndsAt) return beginRound();
  turn = { beganAt, tenant: next.tenant, starts: 0 };
  leastUsedMs = Math.max(leastUsedMs, next.usedMs);
  next.work.shift()!();
  // A tick that is asked for inside a promise's callback comes after all that the resumed work does without waiting.
  queueMicrotask(() => process.nextTick(endTurn, next, beganAt, roundEndsAt));
}

function endTurn(queue: Queue, beganAt: number, roundEndsAt: number): void {
  const { tenant } = queue;
  const took = performance.now() - beganAt;
  queue.usedMs += took;
  if (queue.work.length === 0) waiting.delete(tenant);
  if (took > OVERRUN_MS && tenant !== EVERYONE && hasCompany(tenant)) {
    resting.add(tenant);
    setTimeout(() => resting.delete(tenant) && !turn && beginRound(), 2 * took);
  }
  passTurn(roundEndsAt);
}
