import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createAdmission } from '../../../src/server/http/admission.js';

const MIB = 1024 * 1024;
const settings = { requestsPerSecond: 10, searchesAtOnce: 4 };

beforeEach(() => void vi.useFakeTimers({ toFake: ['performance'] }));
afterEach(() => void vi.useRealTimers());

function countUntilRefused(attempt: () => unknown): number {
  for (let count = 0; ; count++) {
    try {
      attempt();
    } catch {
      return count;
    }
  }
}

test("a caller's allowance comes back at the set rate, and never passes one second's worth", () => {
  const { admit } = createAdmission(settings);
  const spend = () => countUntilRefused(() => admit('ann'));
  expect(spend()).toBe(10);
  expect(() => admit('ann')).toThrow(
    expect.objectContaining({ details: { reason: 'RATE_LIMITED', retryAfterMs: 100 } }),
  );
  vi.advanceTimersByTime(300);
  expect(spend()).toBe(3);
  vi.advanceTimersByTime(5000);
  expect(spend()).toBe(10);
});

test('what is held stays held however long it runs, and is given back only once', () => {
  const { hold } = createAdmission(settings);
  const release = hold('ann', { searches: 2 });
  hold('ann', { searches: 2 });
  vi.advanceTimersByTime(60_000);
  release();
  release();
  expect(countUntilRefused(() => hold('ann', { searches: 1 }))).toBe(2);
});

test('a request with more searches than the limit runs, but alone', () => {
  const { hold } = createAdmission(settings);
  expect(countUntilRefused(() => hold('ann', { searches: 50 }))).toBe(1);
});

test('a caller holds at most 10,000 subscriptions', () => {
  const { hold } = createAdmission(settings);
  expect(countUntilRefused(() => hold('ann', { tails: 1 }))).toBe(10_000);
});

test('one caller cannot take all the room for bodies, and small requests pass when it is gone', () => {
  const { hold } = createAdmission(settings);
  const fill = (name: string) => countUntilRefused(() => hold(name, { bytes: MIB }));
  const share = fill('ann');
  expect(share).toBeGreaterThanOrEqual(16);
  expect(fill('bob')).toBe(share);
  expect(fill('cat')).toBeLessThanOrEqual(1);
  expect(() => hold('dan', { bytes: 16 * 1024 })).not.toThrow();
});
