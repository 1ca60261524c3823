import type { ReadOptions } from './formats/reading.js';
import type { TimeOptions } from './time/reader.js';

/** What a user may choose about an import. Each but `signal` is a flag of `auditql import`. */
export interface ImportOptions extends ReadOptions, TimeOptions {
  readonly log?: string;
  readonly map?: readonly (readonly [field: string, path: string])[];
  readonly ignore?: readonly string[];
  readonly addFields?: boolean;
  readonly receiveNow?: boolean;
  readonly keepDuplicates?: boolean;
  /** Cancels the import. What is stored by then stays, and running it again adds the rest. */
  readonly signal?: AbortSignal;
}

export interface Step {
  readonly label: string;
  readonly unit?: 'bytes';
  readonly total?: number;
}

/** Hears how an import is going. */
export interface Reporter {
  /** Something was assumed or left out. The same text may come many times. */
  notice(text: string, file?: string): void;
  /** Gives the function that hears a step's progress. */
  step(step: Step): (done: number, total?: number) => void;
}
