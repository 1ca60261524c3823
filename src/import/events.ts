import type { BloomFilter } from './bloom-filter.js';
import type { Checksum } from './log/identity.js';
import type { Converted } from './plan/convert.js';
import type { Span } from './time/spans.js';

/** An event of the input, ready to be sent. */
export interface InputEvent extends Omit<Converted, 'fields'> {
  /** The number of the file that it came from. */
  readonly file: number;
  readonly checksum: number;
  /** A hash of its time and its own id, or 0 if it has none. */
  readonly idSum: number;
}

/** Events in the order of their times. */
export interface Events {
  readonly count: number;
  all(): Iterable<InputEvent>;
}

export interface CheckedEvents extends Events {
  /** When the events of each file happened. */
  readonly fileSpans: ReadonlyMap<number, Span>;
  /** When those of each day happened. */
  readonly daySpans: readonly Span[];
  readonly hasTimeless: boolean;
  readonly checksums: BloomFilter;
  /** The `idSum`s that may come twice. Undefined if none does. */
  readonly repeatedIds: BloomFilter | undefined;
  /** What made them, for events that are to be compared with these. */
  readonly checksumOf: Checksum;
  /** The values that `byRecord` takes among them. */
  readonly kinds: readonly boolean[];
  /** Some keep in `raw` a value that does not fit its field. */
  readonly hasMisfits: boolean;
  /** Some are dated in the future, and so are not received at their own times. */
  readonly hasFuture: boolean;
  /** Names this very list of events. */
  readonly digest: string;
  /** Frees their scratch space. */
  close(): void;
}
