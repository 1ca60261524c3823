import { signatureProblem } from '../proof/signature.js';
import type { Values } from '../query/fields.js';
import type { SentEvent } from './requests.js';

type Fields = SentEvent['event'];

/** A `datetime` as the Python SDK sends it. */
const SENT_TIME = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)(\.\d{6})?(Z|[+-]\d\d:\d\d)?$/;
/** Minutes east of UTC, for every zone in use. */
const OFFSETS = Array.from({ length: 105 }, (_, i) => (i - 48) * 15).sort(
  (a, b) => Math.abs(a) - Math.abs(b),
);
const MAX_TIMES = 4;
/** Checks that may fail in one request, which bounds the work that wrong signatures can ask for. */
const MAX_MISSES = 2000;

/**
 * The Python SDK signs a `datetime` with six fraction digits, and in UTC if it has no zone, but sends it with
 * neither. This gives each signed event the times that its signature covers. A time with no zone is the
 * sender's local time, and the signature tells which zone that was. An event that no spelling fits stays as
 * it came, to be refused.
 */
export function withSignedTimes(events: readonly SentEvent[]): SentEvent[] {
  let offsets = OFFSETS;
  let last: string | undefined;
  let misses = 0;

  return events.map((sent) => {
    const { event, signature, public_key: publicKey } = sent;
    const names = Object.keys(event).filter((name) => asSigned(event[name], 0) !== event[name]);
    if (signature === undefined || names.length === 0) return sent;
    // Events of one batch are alike, so what fitted the last is tried first.
    const subsets = subsetsOf(names).sort((a, b) => Number(b.join() === last) - Number(a.join() === last));
    for (const respelt of subsets) {
      const isLocal = respelt.some((name) => asSigned(event[name], 0) !== asSigned(event[name], 15));
      for (const offset of isLocal ? offsets : [0]) {
        if (misses >= MAX_MISSES) return sent;
        const times = Object.fromEntries(respelt.map((name) => [name, asSigned(event[name], offset)]));
        const fields = { ...event, ...times };
        if (signatureProblem({ fields: fields as Values, signature, publicKey }) === undefined) {
          if (isLocal) offsets = [offset, ...OFFSETS.filter((other) => other !== offset)];
          last = respelt.join();
          return { ...sent, event: fields };
        }
        misses++;
      }
    }
    return sent;
  });
}

function asSigned(value: Fields[string], offset: number): Fields[string] {
  const [, seconds, fraction = '.000000', zone] = (typeof value === 'string' && SENT_TIME.exec(value)) || [];
  if (seconds === undefined) return value;
  if (zone !== undefined) return seconds + fraction + zone;
  const utc = new Date(Date.parse(`${seconds}Z`) - offset * 60_000);
  return Number.isNaN(utc.getTime()) ? value : `${utc.toISOString().slice(0, 19)}${fraction}Z`;
}

/** A value that looks like a time may have been a string all along, which is signed as it is sent. */
function subsetsOf(names: readonly string[]): string[][] {
  if (names.length > MAX_TIMES) return [[...names], []];
  const all = 2 ** names.length - 1;
  return Array.from({ length: all + 1 }, (_, less) => names.filter((_, i) => (all - less) & (1 << i)));
}
