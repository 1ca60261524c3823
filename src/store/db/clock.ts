import { uptime } from 'node:os';
import type { Logger } from 'pino';

/**
 * The time to store and to expire events by. It has three witnesses: this machine's clock, the database's, and the
 * time that has elapsed since those two last agreed.
 */
export interface Clock {
  /** In milliseconds since 1970: this machine's clock, unless the other witnesses speak against it. */
  now(): number;
  /** Takes a reading of the database's clock that has just come, and was `tookMs` on its way. */
  compare(databaseMs: number, tookMs: number): void;
  /** How far the worse of the two clocks was from `now` at the last comparison. */
  skewMs(): number;
}

const MAX_SKEW_MS = 10_000;
/** Both clocks may step ahead by this much at once, as after a virtual machine's pause. */
const MAX_STEP_MS = 3_600_000;
const MAX_READING_MS = 4000;
const REMIND_MS = 600_000;

export function createClock(logger: Logger): Clock {
  const uptimeAtStart = uptime() * 1000 - performance.now();
  let asleepMs = 0;
  // Each clock is kept as its offset from elapsed time, which stays the same for as long as it runs true.
  let trusted: number | undefined;
  let latestPlausible: number | undefined;
  let skewMs = 0;
  let warnedAt: number | undefined;

  const elapsed = (): number => performance.now() + asleepMs;

  /** `performance.now` stands still while a laptop sleeps, and the machine's uptime does not. */
  function countSleep(): void {
    const missed = uptime() * 1000 - uptimeAtStart - elapsed();
    if (missed > MAX_SKEW_MS / 2) asleepMs += missed;
  }

  function now(): number {
    const wall = Date.now();
    if (trusted === undefined || Math.abs(wall - elapsed() - trusted) <= MAX_SKEW_MS) return wall;
    countSleep();
    return Math.round(elapsed() + trusted);
  }

  function compare(databaseMs: number, tookMs: number): void {
    if (tookMs > MAX_READING_MS && trusted !== undefined) return;
    countSleep();
    const own = Date.now() - elapsed();
    const database = databaseMs + tookMs / 2 - elapsed();
    // With nothing to go by, the earlier clock is the one that can do no lasting harm.
    trusted ??= Math.min(own, database);
    latestPlausible ??= Math.max(own, database);
    const agree = Math.abs(own - database) <= MAX_SKEW_MS;
    const believed = agree && own - latestPlausible <= MAX_STEP_MS;
    if (believed) trusted = latestPlausible = own;
    skewMs = Math.max(Math.abs(own - trusted), Math.abs(database - trusted));

    if (believed && warnedAt !== undefined) logger.info('The clocks agree again');
    if (believed) warnedAt = undefined;
    else if (warnedAt === undefined || elapsed() - warnedAt > REMIND_MS) warn(databaseMs, agree);
  }

  function warn(databaseMs: number, agree: boolean): void {
    warnedAt = elapsed();
    const [gateway, database, using] = [Date.now(), databaseMs, now()].map((ms) =>
      new Date(ms).toISOString(),
    );
    logger.error(
      { gateway, database, using },
      agree
        ? 'The clock has jumped ahead of the time that has elapsed, and is not believed. Correct it, or restart the gateway if it is right'
        : "The gateway's clock and the database's disagree. Correct the one that is wrong",
    );
  }

  return { now, compare, skewMs: () => skewMs };
}
