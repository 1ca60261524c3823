import type { JsonObject } from '../formats/json-value.js';
import type { Shape } from '../shapes/shape.js';

/** A line, taken apart. */
export interface Parsed {
  readonly record: JsonObject;
  readonly shape: Shape;
  /** What may be its time, with the best first. */
  readonly times: Iterable<unknown>;
}

/** Undefined for a line of another form. It takes time in step with the line's length, and never throws. */
export type LineParser = (text: string) => Parsed | undefined;
