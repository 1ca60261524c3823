import { pino } from 'pino';
import { expect, it } from 'vitest';
import { createBacklog } from '../../../src/audit/forwarders/delivery/backlog.js';
import { createFairness } from '../../../src/fairness/index.js';
import { EVERYTHING } from '../../../src/query/filter.js';
import { range } from '../../support/events.js';

// An archive searches ahead, and can be done with events before a slow feed offers them.
it('does not queue the events that were passed before the feed offered them', async () => {
  const log = { version: 1, fields: [] };
  const view: any = {
    log,
    head: { size: 0 },
    tenant: 'gateway',
    filter: EVERYTHING,
    hasExpired: () => false,
  };
  const state = { log, head: view.head, size: 0 };
  let follower;
  const parts: any = {
    fairness: createFairness(pino({ level: 'silent' })),
    follow: (_view, given) => ((follower = given), { feed: { state: () => state }, detach() {} }),
  };
  const backlog = createBacklog(parts, view, 0);

  backlog.pass(3);
  expect(backlog.position()).toBe(3);
  follower.offer({ events: range(0, 5).map((position) => ({ position, fields: {} })), mark: 0 });
  state.size = 5;
  const peek = () => backlog.peek({ limit: 10, bytes: 1000 }, new AbortController().signal);
  await expect.poll(async () => (await peek()).items.map(({ position }) => position)).toEqual([3, 4]);
});
