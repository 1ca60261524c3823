import pino from 'pino';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { serverCaller } from '../../../src/auth/caller.js';
import { createFairness } from '../../../src/fairness/index.js';
import { createAdmission } from '../../../src/server/http/admission.js';

const settings = { requestsPerSecond: 10, searchesAtOnce: 4 };
const newAdmission = () => createAdmission(settings, createFairness(pino({ level: 'silent' })));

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
  const { admit } = newAdmission();
  const spend = () => countUntilRefused(() => admit('ann'));
  expect(spend()).toBe(10);
  expect(() => admit('ann')).toThrow(
    expect.objectContaining({
      details: { reason: 'RATE_LIMITED', limit: 'REQUESTS_PER_SECOND', retryAfterMs: 100 },
    }),
  );
  vi.advanceTimersByTime(300);
  expect(spend()).toBe(3);
  vi.advanceTimersByTime(5000);
  expect(spend()).toBe(10);
});

test('what is held stays held however long it runs, and is given back only once', () => {
  const { hold } = newAdmission();
  const release = hold('ann', { searches: 2 });
  hold('ann', { searches: 2 });
  vi.advanceTimersByTime(60_000);
  release();
  release();
  expect(countUntilRefused(() => hold('ann', { searches: 1 }))).toBe(2);
});

test('a request with more searches than the limit runs, but alone', () => {
  const { hold } = newAdmission();
  expect(countUntilRefused(() => hold('ann', { searches: 50 }))).toBe(1);
});

test('a caller holds at most 10,000 subscriptions', () => {
  const { hold } = newAdmission();
  expect(countUntilRefused(() => hold('ann', { tails: 1 }))).toBe(10_000);
});

test('the subjects of one tenant share its limits, and other tenants have their own', () => {
  const { hold } = newAdmission();
  const userOf = (tenant, subject) =>
    ({ ...serverCaller(subject), kind: 'token', restriction: { tenant_id: [tenant] } }) as const;
  let user = 0;
  expect(countUntilRefused(() => hold(userOf('acme', `user${++user}`), { searches: 1 }))).toBe(4);
  expect(countUntilRefused(() => hold(userOf('globex', 'user1'), { searches: 1 }))).toBe(4);
});
