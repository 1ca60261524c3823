// What proofs add to a page of 50, over HTTP to a real gateway. Usage: npm run bench:proofs -- [events]
import { createEventMaker } from '../../src/server/sample/events.js';
import { spawnGateway } from '../support/index.js';

const SIZE = Number(process.argv[2] ?? 1_000_000);
const BATCH = 2000;
const PAGE = 50;
const ROUNDS = 200;
const LIMIT = 2;

const PLAIN = 'node { id position receivedAt fields }';
const PROVEN = `${PLAIN} proof { hashes checkpoint { note } }`;
/** All that our client asks for when it verifies, which includes a second copy of each event. */
const VERIFIABLE = `${PROVEN} node { envelope signature publicKey imported }`;

/** Each group is one page of events, spread evenly over the whole log, so that no two share a lowest tile. */
const GROUPS = Math.floor(SIZE / PAGE);
const group = (n: number) => `target="group-${n % GROUPS}"`;

const gateway = await spawnGateway();
const maker = createEventMaker(4);
const APPEND = 'mutation ($events: [EventInput!]!) { logEvents(events: $events) { count } }';
const append = (from: number, count: number, target: (position: number) => string) =>
  gateway.data(APPEND, {
    events: Array.from({ length: count }, (_, i) => ({
      fields: { ...maker.event(), target: target(from + i) },
    })),
  });

async function time(selection: string, query: string) {
  const document = `query ($query: String!) { search(query: $query, first: ${PAGE}) { edges { ${selection} } } }`;
  const start = performance.now();
  const { search } = await gateway.data(document, { query });
  const elapsed = performance.now() - start;
  if (search.edges.length !== PAGE) throw new Error(`${query} gave ${search.edges.length} events.`);
  return elapsed;
}

let asked = 0;
/** Strides over the groups, so that a page seldom finds the lowest tiles of an earlier one cached. */
const newGroup = () => group(++asked * 7919);

const SCENARIOS: Record<string, () => string | Promise<string>> = {
  'newest events': () => '',
  'scattered matches, asked again': () => group(0),
  'scattered matches, new each time': newGroup,
  'newest events, after each append': () => append(0, 1, () => 'none').then(() => ''),
};

const median = (times: number[]) => times.toSorted((a, b) => a - b)[times.length >> 1]!;

try {
  for (let from = 0; from < SIZE; from += BATCH) {
    await append(from, Math.min(BATCH, SIZE - from), (position) => `group-${position % GROUPS}`);
  }
  await gateway.sql('VACUUM ANALYZE');

  const rows = [];
  for (const [scenario, next] of Object.entries(SCENARIOS)) {
    const selections = [PLAIN, PROVEN, VERIFIABLE];
    const times = selections.map((): number[] => []);
    // The kinds take turns, so that the machine's load weighs on all alike. The first rounds warm up.
    for (let round = -ROUNDS / 4; round < ROUNDS; round++) {
      for (const [i, selection] of selections.entries()) {
        const elapsed = await time(selection, await next());
        if (round >= 0) times[i]!.push(elapsed);
      }
    }
    const [plain, proven, verifiable] = times.map(median) as [number, number, number];
    if (proven / plain > LIMIT) process.exitCode = 1;
    const round = (value: number) => Number(value.toFixed(2));
    rows.push({
      scenario,
      'plain ms': round(plain),
      'with proofs ms': round(proven),
      ratio: round(proven / plain),
      'with envelopes too ms': round(verifiable),
      'their ratio': round(verifiable / plain),
    });
  }
  console.log(
    `A page of ${PAGE} at ${SIZE.toLocaleString('en-US')} events, median of ${ROUNDS}. The target is ${LIMIT}.`,
  );
  console.table(rows);
} finally {
  await gateway.close();
}
