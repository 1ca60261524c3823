import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { createRandom } from '../../../src/server/sample/random.js';
import { append, range } from '../../support/events.js';
import { startGateway, type TestGateway } from '../../support/index.js';
import { deferred, eventsIn, forwarding, stage, webhook } from './support.js';

let gateway: TestGateway;
beforeAll(async () => {
  const options = forwarding({ requestMs: 4000 });
  gateway = await startGateway({ ...options, tuning: { ...options.tuning, tailLagBytes: 50_000 } });
});
afterAll(() => gateway.close());

const numbered = (count: number, pad = 0) => range(0, count).map((n) => `event ${n}`.padEnd(pad));
const has = (events, message) => events.some(({ fields }) => fields.message === message);

async function metrics() {
  const response = await fetch(`${gateway.url}/metrics`, {
    headers: { authorization: `Bearer ${gateway.adminKey}` },
  });
  const lines = (await response.text()).matchAll(/^auditql_(forward\w+) (\S+)$/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, Number(value)]));
}

describe('a receiver that is down', () => {
  it('holds up no other while it hangs, and catches up by itself from the table', async () => {
    const { say, forward } = await stage(gateway);
    const [stuck, healthy] = [await webhook(() => 'hang'), await webhook()];
    const { status } = await forward(stuck);
    await forward(healthy);
    await say('first');
    await expect.poll(() => stuck.requests.length).toBeGreaterThan(0);
    await say(...numbered(2500, 100));
    await expect.poll(healthy.positions).toEqual(range(0, 2501));
    expect(await status()).toMatchObject({ lag: 2501, delivered: 0 });

    stuck.judge = () => 200;
    await expect.poll(stuck.positions).toEqual(range(0, 2501));
    await expect
      .poll(status)
      .toMatchObject({ state: 'ACTIVE', lag: 0, lastError: expect.stringContaining('in time') });
  });

  it('loses nothing to a token that it has rotated, and shows in the status and metrics', async () => {
    const { say, forward, forwarders } = await stage(gateway);
    let token = 'old';
    const hook = await webhook((_, { headers }) => (headers.authorization === `Bearer ${token}` ? 200 : 401));
    const { id, status } = await forward(hook, { token });
    const before = await metrics();
    await say('a');
    await expect.poll(status).toMatchObject({ delivered: 1 });
    token = 'new';
    await say('b', 'c');
    await expect.poll(async () => (await status()).failures).toBeGreaterThan(5);
    expect(await status()).toMatchObject({
      state: 'FAILING',
      lag: 2,
      refused: 0,
      lastError: expect.stringContaining('401'),
    });
    const failing = await metrics();
    expect(failing).toMatchObject({ forwarders: 1, forwarders_failing: 1 });
    expect(failing.forwarder_lag_seconds).toBeGreaterThan(0);
    expect(failing.forwarder_failures_total - before.forwarder_failures_total).toBeGreaterThan(5);

    await forwarders.update(id, { token });
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 3, failures: 0 });
    expect(hook.messages()).toEqual(['a', 'b', 'c']);
    expect(await metrics()).toMatchObject({
      forwarders_failing: 0,
      forwarder_lag_seconds: 0,
      forwarded_events_total: before.forwarded_events_total + 3,
    });
  });

  it('gets the same message again, and not before its Retry-After', async () => {
    const { say, forward } = await stage(gateway);
    const times: number[] = [];
    const hook = await webhook(() =>
      times.push(performance.now()) > 1 ? 200 : { status: 429, headers: { 'retry-after': '1' } },
    );
    await forward(hook);
    await say('a', 'b');
    await expect.poll(() => times.length).toBeGreaterThan(0);
    await say('c');
    await expect.poll(hook.messages).toEqual(['a', 'b', 'c']);
    const [first, second] = hook.requests.map(({ headers, body }) => [headers['webhook-id'], body]);
    expect(second).toEqual(first);
    expect(times[1]! - times[0]!).toBeGreaterThan(990);
  });

  it.each([504, 502, 503])(
    'behind a proxy that answers %i to all but a single event, gets them all',
    async (code) => {
      const { say, forward } = await stage(gateway);
      const hook = await webhook((events) => (events.length > 1 ? code : 200));
      const { status } = await forward(hook);
      await say(...numbered(8));
      await expect.poll(status).toMatchObject({ delivered: 8, refused: 0 });
      expect(hook.positions()).toEqual(range(0, 8));
    },
  );

  it('behind a sign-in page has accepted nothing, though a plain "OK" labelled as HTML is a success', async () => {
    const { say, forward } = await stage(gateway);
    const html = (body) => () => ({ body, headers: { 'content-type': 'text/html' } });
    const hook = await webhook(html('\n<!DOCTYPE html><title>Sign in</title>'));
    const { status } = await forward(hook);
    await say('a');
    await expect.poll(status).toMatchObject({ state: 'FAILING', delivered: 0, lag: 1 });
    hook.judge = html('OK');
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 1 });
  });

  it('is disabled by 410, and keeps its place', async () => {
    const { say, forward, forwarders } = await stage(gateway);
    const hook = await webhook(() => 410);
    const { id, status } = await forward(hook);
    await say('a');
    await expect
      .poll(status)
      .toMatchObject({ state: 'GONE', lag: 1, lastError: expect.stringContaining('410') });
    expect(hook.requests).toHaveLength(1);
    hook.judge = () => 200;
    await forwarders.resume(id);
    await expect.poll(hook.messages).toEqual(['a']);
  });
});

describe('a receiver that refuses', () => {
  it('one event for good gets the others, and the status names that one', async () => {
    const { say, forward, forwarders } = await stage(gateway);
    const hook = await webhook((events) => (has(events, 'event 37') ? 400 : 200));
    const { id, status } = await forward(hook);
    const { events } = await say(...numbered(100));
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 99, refused: 1, lag: 0 });
    expect(hook.positions()).toEqual(range(0, 100).filter((n) => n !== 37));
    const { refusals } = await status();
    expect(refusals).toMatchObject([
      { eventId: events[37]!.id, position: 37, reason: expect.stringContaining('400') },
    ]);

    // The same cursor, as another history of the log would have made it.
    const fromLostHistory = refusals[0]!.cursor.replace(/\.[0-9a-f]{12}\./, '.000000000000.');
    await expect(forwarders.update(id, { after: fromLostHistory })).rejects.toMatchObject({
      details: { reason: 'DATABASE_REWOUND' },
    });

    hook.judge = () => 200;
    await forwarders.update(id, { after: refusals[0]!.cursor });
    await expect.poll(() => hook.positions().slice(99)).toEqual(range(37, 100));
  });

  it('every event for a while, though it would take an empty batch, loses none and shows as failing', async () => {
    const { say, forward } = await stage(gateway);
    const hook = await webhook((events) => (events.length > 0 ? 400 : 200));
    const { status } = await forward(hook);
    await say(...numbered(20));
    await expect.poll(async () => (await status()).failures).toBeGreaterThan(4);
    expect(await status()).toMatchObject({ state: 'FAILING', lag: 20, refused: 0 });
    hook.judge = () => 200;
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 20, refused: 0, lag: 0 });
    expect(hook.positions().sort((a, b) => a - b)).toEqual(range(0, 20));
    expect(hook.requests.every((request) => eventsIn(request).length > 0)).toBe(true);
  });

  it('the newest event keeps it waiting until a later one is accepted', async () => {
    const { say, forward } = await stage(gateway);
    const hook = await webhook((events) => (has(events, 'bad') ? 422 : 200));
    const { status } = await forward(hook, { query: '-message:other' });
    await say('a', 'bad', 'other');
    await expect.poll(async () => (await status()).failures).toBeGreaterThan(2);
    expect(await status()).toMatchObject({ state: 'FAILING', delivered: 1, refused: 0, lag: 1 });
    await say('b');
    await expect.poll(status).toMatchObject({ state: 'ACTIVE', delivered: 2, refused: 1, lag: 0 });
    expect(hook.messages()).toEqual(['a', 'b']);
  });

  it.each([1, 2, 3])(
    'runs of events, amid outages, has only those passed over, each by the rule (seed %i)',
    async (seed) => {
      const random = createRandom(seed);
      const { say, forward } = await stage(gateway);
      const runs = range(0, 6).map(() =>
        Array(random.pick([1, 1, 2, 14])).fill(random.pick(['good', 'bad'])),
      );
      const messages = ['bad', ...runs.flat(), 'good'];
      const answers: { positions: number[]; status: number }[] = [];
      const hook = await webhook((events) => {
        const isDown = answers.length < 15 * seed;
        const status = random.pick([1, 2, 3, 4, 5]) === 1 ? 503 : isDown || has(events, 'bad') ? 400 : 200;
        answers.push({ positions: events.map(({ position }) => position), status });
        return status;
      });
      const { status } = await forward(hook);
      await say(...messages);
      const [good, bad] = ['good', 'bad'].map((kind) =>
        messages.flatMap((each, n) => (each === kind ? n : [])),
      );
      await expect.poll(() => hook.positions().sort((a, b) => a - b)).toEqual(good);
      await say('good');
      await expect.poll(status).toMatchObject({ state: 'ACTIVE', refused: bad!.length, lag: 0 });

      for (const position of bad!) {
        const story = answers.map(({ positions, status }) =>
          status === 400 && `${positions}` === `${position}`
            ? 'R'
            : status === 200 && positions[0]! > position
              ? 'A'
              : '',
        );
        expect(story.join('')).toMatch(/RA+R/);
      }
    },
  );

  it('a batch as too large has it split, down to one event', async () => {
    const { say, forward } = await stage(gateway);
    const hook = await webhook((_, { body }) => (body.length > 1000 ? 413 : 200));
    const { status } = await forward(hook);
    await say(...numbered(10, 500), 'x'.repeat(100_000), 'last');
    await expect.poll(status).toMatchObject({ delivered: 11, refusals: [{ position: 10 }] });
    expect(hook.positions()).toEqual([...range(0, 10), 11]);
  });
});

describe('a paused forwarder', () => {
  it('sends nothing, and says how many positions expired meanwhile', async () => {
    const { log, say, forward, forwarders } = await stage(gateway);
    const hook = await webhook();
    const { id, status } = await forward(hook);
    await forwarders.pause(id);
    const receivedAt = new Date(Date.now() - 10 * 86_400_000).toISOString();
    await append(
      gateway,
      log,
      numbered(7).map((message) => ({ message, receivedAt })),
    );
    await say('young');
    await gateway.data(`mutation { setRetention(log: "${log}", days: 5, expectedCount: 7) { id } }`);
    expect([await status(), hook.requests]).toMatchObject([
      { state: 'PAUSED', missedPositions: 7, lag: 1 },
      [],
    ]);

    await forwarders.resume(id);
    await expect.poll(status).toMatchObject({ missedPositions: 7, delivered: 1, lag: 0 });
    expect(hook.messages()).toEqual(['young']);
  });
});

it('counts as missed the events that have already expired when they are appended', async () => {
  const { log, forward } = await stage(gateway);
  await gateway.data(`mutation { setRetention(log: "${log}", days: 5) { id } }`);
  const hook = await webhook();
  const { status } = await forward(hook);
  const receivedAt = new Date(Date.now() - 10 * 86_400_000).toISOString();
  await append(gateway, log, [
    ...numbered(7).map((message) => ({ message, receivedAt })),
    { message: 'young' },
  ]);
  await expect.poll(status).toMatchObject({ missedPositions: 7, delivered: 1, lag: 0 });
  expect(hook.messages()).toEqual(['young']);
});

it('sends no more once it is deleted, though a batch was waiting', async () => {
  const { say, forward, forwarders } = await stage(gateway);
  const answer = deferred<number>();
  const hook = await webhook(() => answer);
  const { id } = await forward(hook);
  await say('under way');
  await expect.poll(() => hook.requests.length).toBe(1);
  await say('waiting');
  await forwarders.delete(id);
  answer.resolve(200);
  await expect.poll(() => gateway.audit.forwarders.stats().sending).toBe(0);
  expect(hook.requests.map(eventsIn).flat()).toHaveLength(1);
});
