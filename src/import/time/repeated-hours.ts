import { millis } from './spans.js';
import type { Zone } from './zone.js';

interface Options {
  /** Reads the input again, and gives each record's time as its clock showed it. */
  wallTimes(): Iterable<{ file: number; wall: string }>;
  /** The index, in that order, of the record whose time is being read. */
  current(): number;
  notice(text: string): void;
}

/** A shorter step against a file's order is only a line that was written late. */
const JITTER_MS = 2 * 60_000;
const MAX_TURNS = 3;

/** A zone that tells the two passes of an hour that comes twice by where a file's times turn back. */
export function withRepeatedHours(zone: Zone, options: Options): Zone {
  let seconds: [from: number, to: number][] | undefined;
  return (wall) =>
    zone(wall, () => {
      seconds ??= secondPasses(zone, options);
      return seconds.some(([from, to]) => from <= options.current() && options.current() < to);
    });
}

/** The ranges of records that are in a second pass. A file may have its oldest or its newest record first. */
function secondPasses(zone: Zone, { wallTimes, notice }: Options): [number, number][] {
  type Order = { steps: number; net: number; forward: number; back: number };
  const hours = new Map<
    string,
    { wall: string; order: Order; from: number; to: number; jumps: { at: number; step: number }[] }
  >();
  let previous: { file: number; ms: number; key: string; order: Order } | undefined;
  let at = -1;
  for (const { file, wall } of wallTimes()) {
    at++;
    if (wall === '') continue;
    const order = previous?.file === file ? previous.order : { steps: 0, net: 0, forward: 0, back: 0 };
    const step = previous?.file === file ? millis(wall) - previous.ms : 0;
    const key = zone(wall) === zone(wall, () => true) ? '' : `${file} ${wall.slice(0, 10)}`;
    if (key && !hours.has(key)) hours.set(key, { wall, order, from: at, to: at, jumps: [] });
    if (key) hours.get(key)!.to = at + 1;
    order.steps++;
    order.net += Math.sign(step);
    if (Math.abs(step) > JITTER_MS && key && key === previous?.key) hours.get(key)!.jumps.push({ at, step });
    else if (Math.abs(step) > JITTER_MS) order[step > 0 ? 'forward' : 'back']++;
    previous = { file, ms: millis(wall), key, order };
  }

  return [...hours.values()].flatMap(({ wall, order, from, to, jumps }): [number, number][] => {
    const sign = order.net >= 0 ? 1 : -1;
    const turns = jumps.filter(({ step }) => step * sign < 0).sort((a, b) => (a.step - b.step) * sign);
    const isInOrder =
      (sign > 0 ? order.back : order.forward) * 10 <= order.steps && turns.length <= MAX_TURNS;
    const turn = isInOrder ? turns[0]?.at : undefined;
    const how = turn
      ? "The records' order tells the two apart."
      : "The records' order does not tell which is meant, so the first was taken.";
    notice(`On ${wall.slice(0, 10)} the clocks went back, and an hour came twice. ${how}`);
    return turn ? [sign > 0 ? [turn, to] : [from, turn]] : [];
  });
}
