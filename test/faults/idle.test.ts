// IDLE_SPEED=1 measures a real minute.
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { DEFAULT_FORWARD_TUNING } from '../../src/audit/forwarders/tuning.js';
import { DEFAULT_TUNING } from '../../src/audit/tuning.js';
import { append, makeLog, range } from '../support/events.js';
import { startGateway } from '../support/index.js';
import { forThisTest } from './support.js';

const SPEED = Number(process.env.IDLE_SPEED ?? 30);
const MINUTE_MS = 60_000 / SPEED;
/** The count leaves out the two statements that check the database's health every five seconds. */
const HEALTH_CHECKS = 24;
const FORWARD = 'mutation ($input: CreateForwarderInput!) { createForwarder(input: $input) { secret } }';

it('sends at most 200 statements a minute for 300 idle logs', { timeout: 400_000 }, async () => {
  let delivered = 0;
  const receiver = createServer((request, response) =>
    request.resume().on('end', () => (delivered++, response.end())),
  );
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void receiver.close());
  const url = `http://127.0.0.1:${(receiver.address() as AddressInfo).port}/`;

  const gateway = await forThisTest(startGateway({ forwardAllow: ['127.0.0.1/32'] }));
  for (const i of range(0, 300)) {
    const log = await makeLog(gateway, { message: 'STRING' });
    if (i % 10 !== 0) continue;
    await gateway.data('mutation ($log: String!) { setRetention(log: $log, days: 30) { id } }', { log });
    await gateway.data(FORWARD, { input: { name: log, log, kind: 'WEBHOOK', url } });
    await append(
      gateway,
      log,
      range(0, i % 100 === 0 ? 600 : 1).map(() => ({ message: 'once' })),
    );
  }
  await expect.poll(() => delivered).toBeGreaterThanOrEqual(30);

  // Every interval is shortened alike, but for time limits.
  const intervals = Object.entries(DEFAULT_TUNING).filter(([name]) =>
    /(?<!Timeout|suggestions)Ms$/.test(name),
  );
  const tuning = Object.fromEntries(intervals.map(([name, ms]) => [name, ms / SPEED]));
  await gateway.restart({
    tuning: { ...tuning, forwarding: { roundMs: DEFAULT_FORWARD_TUNING.roundMs / SPEED } },
  });

  async function inAMinute() {
    const before = gateway.db.statements();
    await sleep(MINUTE_MS * 1.05);
    return gateway.db.statements() - before + HEALTH_CHECKS;
  }
  // A gateway's first round looks at every log once.
  const counts = [await inAMinute()];
  while (counts.length < 15 && !(counts.length > 2 && Math.max(...counts.slice(-2)) <= 200))
    counts.push(await inAMinute());
  if (process.env.IDLE_SPEED) console.log(counts);
  expect(Math.max(...counts.slice(-2)), String(counts)).toBeLessThanOrEqual(200);
  expect(counts.at(-1)).toBeGreaterThan(HEALTH_CHECKS);
});
