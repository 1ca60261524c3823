import { afterEach, expect, it, vi } from 'vitest';
import { createClock } from '../../../src/store/db/clock.js';
import { keptLog } from '../../faults/support.js';

const [HOUR, YEAR] = [3_600_000, 400 * 86_400_000];
afterEach(() => void vi.useRealTimers());

it.each([
  ['the database jumps ahead', 0, YEAR, 0, /disagree/],
  ['both jump ahead, as on one machine', YEAR, YEAR, 0, /jumped ahead/],
  ['both are corrected by half an hour', HOUR / 2, HOUR / 2, HOUR / 2, undefined],
  ['both are set back', -YEAR, -YEAR, -YEAR, undefined],
])('knows what to believe when %s', (_, own, database, believed, warning) => {
  const { logger, lines } = keptLog();
  const clock = createClock(logger);
  const start = Date.now();
  clock.compare(start, 0);

  vi.useFakeTimers({ toFake: ['Date'], now: start + own });
  clock.compare(start + database, 0);
  clock.compare(start + database, 0);
  expect(Math.abs(clock.now() - start - believed)).toBeLessThan(10_000);
  expect(lines.map(({ msg }) => msg)).toEqual(warning ? [expect.stringMatching(warning)] : []);
});
