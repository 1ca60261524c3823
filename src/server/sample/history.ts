import { createEventMaker, type SampleEvent } from './events.js';
import { createRandom } from './random.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAYS = 21;
/** The wait between events at the busiest hour. */
const MIN_GAP = 2.5 * MINUTE;
/** How many hours ago somebody tried to guess passwords. */
const ATTACKS = [9, 103, 340];

/** Three weeks of events up to `now`, oldest first: busy by day, quiet at night and at weekends. */
export function sampleHistory(seed: number, now: number): SampleEvent[] {
  const random = createRandom(seed + 1);
  const maker = createEventMaker(seed);
  const events: SampleEvent[] = [];
  for (let at = now - DAYS * 24 * HOUR; at < now; at += random.below(2 * MIN_GAP)) {
    if (random.next() < busynessAt(new Date(at))) events.push(maker.event(at));
  }
  for (const hours of ATTACKS) {
    for (let i = 0; i < 70; i++) events.push(maker.guess(now - hours * HOUR + random.below(20 * MINUTE)));
  }
  return events.sort((a, b) => (a.timestamp! < b.timestamp! ? -1 : 1));
}

function busynessAt(time: Date): number {
  const daylight = (1 - Math.cos(((time.getUTCHours() - 1) / 24) * 2 * Math.PI)) / 2;
  const weekend = time.getUTCDay() % 6 === 0;
  return 0.08 + 0.92 * daylight ** 2 * (weekend ? 0.3 : 1);
}
