// Work whose length users choose is written as a generator, which yields whenever it has done a step's worth.
// The server lets others run between the steps. A browser or a command runs them all at once.

/** A computation that can be paused at each `yield`. */
export type Steps<Result> = Generator<void, Result, void>;

/** Called between steps. It gives a promise if the work must wait, which rejects if the work is to be given up. */
export type Pace = () => Promise<void> | undefined;

/** In units of about one character read, a few nanoseconds each. */
const STEP = 32_768;
/** What it costs to handle one value, such as a leaf of JSON, apart from its characters. */
export const VALUE = 32;

/** Parsing or folding a longer text is a step by itself. */
export const LONG_TEXT = STEP;

/** Computations share this count, so many small ones add up to a step as one large one does. */
let spent = 0;

/** Counts work, and tells whether a step is complete: `if (spend(text.length)) yield;`. */
export function spend(units: number): boolean {
  if ((spent += units) < STEP) return false;
  spent = 0;
  return true;
}

/** Runs all the steps without a pause. */
export function finish<Result>(steps: Steps<Result>): Result {
  for (;;) {
    const next = steps.next();
    if (next.done) return next.value;
  }
}

/** Runs the steps, and waits wherever `pace` says so. Work that never had to wait gives its result with no promise. */
export function inTurns<Result>(steps: Steps<Result>, pace: Pace): Result | Promise<Result> {
  for (let next = steps.next(); ; next = steps.next()) {
    if (next.done) return next.value;
    const pause = pace();
    if (pause) return resume(steps, pace, pause);
  }
}

async function resume<Result>(steps: Steps<Result>, pace: Pace, pause: Promise<void>): Promise<Result> {
  await pause;
  for (let next = steps.next(); ; next = steps.next()) {
    if (next.done) return next.value;
    await pace();
  }
}
