export async function timed(work) {
  const start = performance.now();
  const result = await work();
  return { ms: performance.now() - start, result };
}

export function quantile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];
}

/** Calls a second, from `clients` that each start a call when their last one ends. */
export async function rateOf(clients, seconds, call) {
  const start = performance.now();
  let calls = 0;
  const client = async () => {
    while (performance.now() - start < seconds * 1000) await call(calls++);
  };
  await Promise.all(Array.from({ length: clients }, client));
  return calls / ((performance.now() - start) / 1000);
}

/** Works through the numbers below `count` in order, with several under way at once. */
export async function inParallel(workers, count, work) {
  let next = 0;
  const worker = async () => {
    while (next < count) await work(next++);
  };
  await Promise.all(Array.from({ length: workers }, worker));
}

export function progress(text) {
  console.error(`${new Date().toISOString().slice(11, 19)} ${text}`);
}
