// npm run bench:fuzz -- [--seed N] [--runs N] [--steps] [--only PATTERN]
// Gives each reader of users' text inputs that repeat a few random pieces, at a tenth of their size limit and at the
// limit. It exits with 1 if ten times the input costs much more than ten times as much. With --steps it counts the
// blocks of code that run, which no load on the machine can change, at a tenth of those sizes.
import { Session } from 'node:inspector/promises';
import { parseArgs } from 'node:util';

const { values: flags } = parseArgs({
  options: {
    seed: { type: 'string', default: '1' },
    runs: { type: 'string', default: '40' },
    steps: { type: 'boolean' },
    only: { type: 'string', default: '' },
  },
});
const MAX_GROWTH = flags.steps ? 15 : 30;
/** Below this, the larger input's cost is too small to say anything of. */
const NEGLIGIBLE = flags.steps ? 20_000 : 20;

// The counters exist only in code that is loaded after this.
const profiler = new Session();
if (flags.steps) {
  profiler.connect();
  await profiler.post('Profiler.enable');
  await profiler.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
}
const { READERS } = await import('./fuzz-readers.js');
const { createRandom } = await import('../../src/server/sample/random.js');

/** The runtime's own loops have no counters, so the two that can be quadratic are charged for their worst. */
let nativeSteps = 0;
if (flags.steps) {
  const { normalize, indexOf } = String.prototype;
  String.prototype.normalize = function (form) {
    for (const [marks] of this.matchAll(/\p{M}+/gu)) nativeSteps += marks.length ** 2;
    return normalize.call(this, form);
  };
  String.prototype.indexOf = function (needle, from = 0) {
    const at = indexOf.call(this, needle, from);
    const scanned = (at < 0 ? this.length : at + needle.length) - from;
    if (needle.length > 16) nativeSteps += scanned * (needle.length > 250 ? needle.length : 10);
    return at;
  };
  String.prototype.includes = function (needle, from) {
    return this.indexOf(needle, from) >= 0;
  };
}

async function stepsSinceAsked() {
  const { result } = await profiler.post('Profiler.takePreciseCoverage');
  const blocks = result
    .filter(({ url }) => url.includes('/src/'))
    .flatMap(({ functions }) => functions.flatMap(({ ranges }) => ranges));
  const steps = blocks.reduce((sum, { count }) => sum + count, nativeSteps);
  nativeSteps = 0;
  return steps;
}

async function costOf(work) {
  if (flags.steps) return (await stepsSinceAsked(), await work(), stepsSinceAsked());
  const start = performance.now();
  await work();
  return performance.now() - start;
}

console.log(
  `| Reader | Worst growth | Greatest cost, ${flags.steps ? 'steps' : 'ms'} | Pieces of the costliest |\n|---|--:|--:|---|`,
);
for (const [name, { pieces, limit, read }] of Object.entries(READERS).filter(([name]) =>
  new RegExp(flags.only).test(name),
)) {
  const random = createRandom(Number(flags.seed));
  const pick = () => pieces[Math.floor(random.next() * pieces.length)];
  // Each piece by itself, and then mixtures.
  const units = [...pieces, ...Array.from({ length: Number(flags.runs) }, () => pick() + pick() + pick())];
  let [worst, greatest, costliest] = [0, 0, ''];
  for (const unit of units) {
    const size = flags.steps ? Math.min(limit, 50_000) : limit;
    const costAt = async (bytes) => costOf(read(unit, Math.floor(bytes / Buffer.byteLength(unit))));
    const least = async (bytes) =>
      Math.min(await costAt(bytes), flags.steps ? Infinity : await costAt(bytes));
    const [small, large] = [await least(size / 10), await least(size)];
    if (large > greatest) [greatest, costliest] = [large, unit];
    if (large < NEGLIGIBLE) continue;
    worst = Math.max(worst, large / small);
    if (large / small <= MAX_GROWTH) continue;
    console.error(
      `${name}: ${JSON.stringify(unit)} cost ${Math.round(small)}, and then ${Math.round(large)}.`,
    );
    process.exitCode = 1;
  }
  console.log(
    `| ${name} | ${worst.toFixed(1)}× | ${Math.round(greatest)} | \`${JSON.stringify(costliest)}\` |`,
  );
}
