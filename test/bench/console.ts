// The console under load: npm run bench:console -- [--rows 10000] [--rate 150] [--seconds 10] [--rounds 5]
// It scrolls through loaded rows with no tail, which is the baseline, and then with one. Then it follows at the top.
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { createClient } from '../../src/client/index.js';
import { createEventMaker } from '../../src/server/sample/events.js';
import { launchChromium } from '../browser/support/chromium.js';
import { spawnGateway } from '../support/index.js';

const { values: flags } = parseArgs({
  options: {
    rows: { type: 'string', default: '10000' },
    rate: { type: 'string', default: '150' },
    seconds: { type: 'string', default: '10' },
    rounds: { type: 'string', default: '5' },
  },
});
const [ROWS, RATE, SECONDS, ROUNDS] = [flags.rows, flags.rate, flags.seconds, flags.rounds].map(Number) as [
  number,
  number,
  number,
  number,
];
const EVENTS_A_ROUND = 10_000;

const gateway = await spawnGateway({ embedded: true });
const browser = await launchChromium();
try {
  const client = createClient({ url: gateway.url, token: gateway.adminKey });
  const maker = createEventMaker(1);
  const append = (count: number) => client.log(Array.from({ length: count }, () => maker.event()));
  for (let left = ROWS; left > 0; left -= 5000) await append(Math.min(left, 5000));

  const page = await browser.newPage({ viewport: { width: 1360, height: 800 } });
  page.setDefaultTimeout(120_000);
  const devtools = await page.context().newCDPSession(page);
  await devtools.send('Performance.enable', { timeDomain: 'threadTicks' });
  const metric = async (wanted: string) =>
    (await devtools.send('Performance.getMetrics')).metrics.find(({ name }) => name === wanted)!.value;
  async function memory() {
    await devtools.send('HeapProfiler.collectGarbage');
    return {
      'heap MB': ((await metric('JSHeapUsedSize')) / 1e6).toFixed(1),
      'DOM nodes': await metric('Nodes'),
    };
  }

  await page.goto(`${gateway.url}/?log=default#token=${gateway.adminKey}`);
  const grid = page.getByRole('grid');
  await grid.waitFor();
  const results: Record<string, object> = { '100 rows': await memory() };
  await grid.evaluate(async (element, rows) => {
    while (!element.querySelector(`[aria-rowindex="${rows + 1}"]`)) {
      element.scrollTop = element.scrollHeight;
      await new Promise(requestAnimationFrame);
    }
  }, ROWS);

  /** Three rows a frame, as in a fast flick of a wheel. */
  async function scroll() {
    const before = await metric('TaskDuration');
    const frames = await grid.evaluate(async (element, ms) => {
      const gaps: number[] = [];
      element.scrollTop = element.scrollHeight;
      const start = await new Promise(requestAnimationFrame);
      for (let last = start; last - start < ms;) {
        element.scrollTop = element.scrollTop > 1000 ? element.scrollTop - 87 : element.scrollHeight;
        const now = await new Promise(requestAnimationFrame);
        gaps.push(now - last);
        last = now;
      }
      return gaps.sort((a, b) => a - b);
    }, SECONDS * 1000);
    const work = (1000 * ((await metric('TaskDuration')) - before)) / frames.length;
    const at = (share: number) => frames[Math.floor(share * (frames.length - 1))]!.toFixed(1);
    return {
      'frame p50 ms': at(0.5),
      'p95 ms': at(0.95),
      'CPU ms a frame': work.toFixed(1),
      ...(await memory()),
    };
  }
  results[`${ROWS} rows, scrolling`] = await scroll();

  await page.getByRole('switch', { name: 'Live' }).click();
  let total = ROWS;
  let writing = true;
  const writer = (async () => {
    for (; writing; total += Math.ceil(RATE / 10))
      await Promise.all([append(Math.ceil(RATE / 10)), sleep(100)]);
  })();
  results[`and a tail of ${RATE} a second`] = await scroll();
  writing = false;
  await writer;

  await page.locator('.new-events').click();
  for (let round = 1; round <= ROUNDS; round++) {
    for (let sent = 0; sent < EVENTS_A_ROUND; sent += 500) await append(500);
    total += EVENTS_A_ROUND;
    await page.getByRole('heading', { name: `${total.toLocaleString('en-US')} events` }).waitFor();
    results[`following, after ${round * EVENTS_A_ROUND} more`] = await memory();
  }
  console.table(results);
} finally {
  await browser.close();
  await gateway.close();
}
