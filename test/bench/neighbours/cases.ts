// What one tenant can do inside the limits, with a customer's token. `events` are its own, stored beforehand.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { range } from '../../support/events.js';

const TAIL = `subscription ($log: String, $query: String, $restriction: Restriction, $after: String) {
  tail(log: $log, query: $query, restriction: $restriction, after: $after) { node { message } } }`;
const COUNT =
  'query ($log: String, $query: String, $i: Boolean) { search(log: $log, query: $query, ignoreCase: $i) { totalCount } }';
const SAVE = 'mutation ($input: SaveQueryInput!) { saveQuery(input: $input) { id } }';
const PAGE = 'query ($log: String) { search(log: $log) { nodes { message } } }';

const times = (count, make) => range(0, count).map((i) => make(i));
const aliases = (count, field) => times(count, (i) => `a${i}: ${field}`).join(' ');
const SEATS = `new.seats=(${times(1024, (i) => 10_000 + i).join(' OR ')})`;
const LONG_QUERY = times(1000, (i) => `new.${'k'.repeat(45)}${i}=1`).join(' OR ');
const HUGE_RESTRICTION = { actor: times(1000, (i) => `${i}`.padEnd(64, 'x')) };
const LARGE = 'x'.repeat(1_000_000);
const small = (count) => times(count, (i) => ({ message: `small ${i}`, new: JSON.stringify({ seats: i }) }));
/** Enough for the indexers to build a segment around what came before. */
const indexed = async (tenant, events) => (await tenant.append(events), tenant.append(small(1100)));
const storeLarge = async (tenant) => {
  for (let i = 0; i < 50; i++) await tenant.append([{ message: LARGE }]);
};

export const CASES: Record<string, { events?: number; run(tenant: any): Promise<unknown> }> = {
  'Logs 360,000 combining marks': {
    run: (tenant) => indexed(tenant, [{ message: `a${'\u0301\u0316'.repeat(180_000)}` }]),
  },
  'Has ten tails of 1,024 values, and sends events': {
    async run(tenant) {
      await tenant.tails(10, TAIL, { query: SEATS });
      await tenant.repeat(1, async () => (await tenant.append(small(1000)), sleep(1000)));
    },
  },
  'Has three such forwarders': {
    async run(tenant) {
      const receiver = createServer((_, response) => response.end()).listen(0, '127.0.0.1');
      await once(receiver, 'listening');
      const url = `http://127.0.0.1:${(receiver.address() as any).port}`;
      const input = { log: tenant.log, name: 'seats', kind: 'WEBHOOK', url, query: SEATS };
      for (let i = 0; i < 3; i++)
        await tenant.ask(
          'mutation ($input: CreateForwarderInput!) { createForwarder(input: $input) { secret } }',
          { input },
        );
      await tenant.repeat(1, async () => (await tenant.append(small(1000)), sleep(1000)));
    },
  },
  'Searches 100,000 numbers with 200 path terms': {
    async run(tenant) {
      await tenant.append([{ message: 'numbers', new: JSON.stringify({ n: range(0, 100_000) }) }]);
      let round = 0;
      await tenant.repeat(1, () =>
        tenant.ask(COUNT, { query: times(200, () => `new.n<-${++round}`).join(' OR ') }),
      );
    },
  },
  'Sends ten aliased counts of 1,000 negated terms': {
    events: 20_000,
    run(tenant) {
      let round = 0;
      const count = (i) =>
        `a${i}: search(log: $log, query: "${times(1000, () => `-e${++round}`).join(' ')}") { totalCount }`;
      return tenant.repeat(2, () => tenant.ask(`query ($log: String) { ${times(10, count).join(' ')} }`));
    },
  },
  'Tails a saved query of 59 KB 250 times': {
    async run(tenant) {
      const saved = await tenant.ask(SAVE, { input: { log: tenant.log, name: 'long', query: LONG_QUERY } });
      const { id } = JSON.parse(saved).data.saveQuery;
      await tenant.tails(
        250,
        'subscription ($id: ID!) { tailSavedQuery(id: $id) { cursor } }',
        { id },
        { subjects: 1 },
      );
      await tenant.repeat(1, async () => (await tenant.append(small(1)), sleep(500)));
    },
  },
  'Saves 1,000 queries of 130 KB, and lists them under 100 aliases': {
    async run(tenant) {
      const input = { log: tenant.log, query: 'q'.repeat(65_000), restriction: HUGE_RESTRICTION };
      for (let i = 0; i < 1000; i++) await tenant.ask(SAVE, { input: { ...input, name: `query ${i}` } });
      const list = (first) =>
        tenant.ask(`{ ${aliases(100, `savedQueries(first: ${first}) { nodes { name } }`)} }`);
      await tenant.repeat(1, async () => (await list(1), list(1000)));
    },
  },
  'Keeps 2,000 idle tails with the largest restriction, under two subjects': {
    run: (tenant) => tenant.tails(2000, TAIL, { restriction: HUGE_RESTRICTION }),
  },
  'Sends REST searches with a 12 MB restriction, and with the largest allowed': {
    run(tenant) {
      const bodies = [{ actor: times(1000, (i) => `${i}`.padEnd(12_000, 'x')) }, HUGE_RESTRICTION].map(
        (restriction) =>
          Buffer.from(JSON.stringify({ config_id: tenant.log, query: '', search_restriction: restriction })),
      );
      let round = 0;
      return tenant.repeat(2, () => tenant.send(bodies[Math.min(1, round++ % 20)], { path: '/v1/search' }));
    },
  },

  'Sends small requests on 1,000 connections': {
    events: 2000,
    run: (tenant) => tenant.repeat(1000, () => tenant.ask(PAGE)),
  },
  'Appends single events on 500 connections': {
    run: (tenant) => tenant.repeat(500, () => tenant.append(small(1))),
  },
  'Has 5,000 tails that match each of its events': {
    async run(tenant) {
      await tenant.tails(5000, TAIL, {});
      await tenant.repeat(1, async () => (await tenant.append(small(100)), sleep(1000)));
    },
  },
  'Stops reading 2,000 tails of large events': {
    async run(tenant) {
      await tenant.tails(2000, TAIL, {}, { stalls: true });
      await storeLarge(tenant);
    },
  },
  'Reads pages of 50 MB on 20 connections': {
    run: async (tenant) => (await storeLarge(tenant), tenant.repeat(20, () => tenant.ask(PAGE))),
  },
  'Asks for such pages and exports, and never reads them': {
    async run(tenant) {
      await storeLarge(tenant);
      const page = () => tenant.send(tenant.bodyOf(PAGE), { stalls: true });
      await tenant.repeat(
        4,
        async () => (await tenant.send(null, { path: `/export?log=${tenant.log}`, stalls: true }), page()),
      );
    },
  },
  'Asks for the hash of each large event under 200 aliases': {
    async run(tenant) {
      await storeLarge(tenant);
      await tenant.repeat(1, () =>
        tenant.ask(`query ($log: String) { search(log: $log) { nodes { ${aliases(200, 'hash')} } } }`),
      );
    },
  },
  'Rechecks large events in 250 searches at once': {
    async run(tenant) {
      for (let i = 0; i < 5; i++)
        await tenant.append(
          times(10, () => ({ message: 'large', new: `{"a":[${times(200_000, () => 1.5)}]}` })),
        );
      let round = 0;
      await tenant.repeat(250, () => tenant.ask(COUNT, { query: `new.a<-${++round}` }));
    },
  },
  'Looks for 60,000 letters that nearly match a million': {
    async run(tenant) {
      await storeLarge(tenant);
      let round = 0;
      await tenant.repeat(4, () =>
        tenant.ask(COUNT, { query: `${'x'.repeat(30_000)}${++round}${'x'.repeat(30_000)}` }),
      );
    },
  },
  'Logs numbers that are 400 digits each when written out': {
    run: (tenant) =>
      indexed(
        tenant,
        times(3, () => ({ message: `[${times(80_000, (i) => `${i}e390`)}]` })),
      ),
  },
  'Logs a megabyte of letters that fold slowly, and searches it in any case': {
    async run(tenant) {
      await indexed(
        tenant,
        times(3, (i) => ({ message: `${i}${'ς '.repeat(300_000)}` })),
      );
      let round = 0;
      await tenant.repeat(1, () => tenant.ask(COUNT, { query: `-σ${++round}`, i: true }));
    },
  },
  'Sends bodies of two million values': {
    run(tenant) {
      const body = tenant.bodyOf('{ viewer { subject } }', { unused: times(2_000_000, () => 1.5) });
      return tenant.repeat(2, () => tenant.send(body));
    },
  },
  'Sends documents of 100,000 tokens': {
    run(tenant) {
      let round = 0;
      const restriction = () => `{ actor: [${times(99_000, () => `"${round++ % 10}"`)}] }`;
      const body = tenant.bodyOf(
        `query ($log: String) { search(log: $log, restriction: ${restriction()}) { totalCount } }`,
      );
      return tenant.repeat(4, () => tenant.send(body));
    },
  },
  'Begins 16 MiB bodies and never ends them': {
    async run(tenant) {
      for (let i = 0; i < 100; i++) void tenant.send('{', { headers: { 'content-length': 16 * 2 ** 20 } });
    },
  },
  'Asks for 49 histograms of 1,000 days in a time zone': {
    events: 2000,
    run: (tenant) =>
      tenant.repeat(2, () =>
        tenant.ask(`query ($log: String) { search(log: $log, start: "999d") {
          ${aliases(49, 'histogram(buckets: 1000, timeZone: "Europe/Berlin") { count }')} } }`),
      ),
  },
  'Appends the largest batches, four at a time': {
    run(tenant) {
      const body = tenant.batchOf(times(10_000, (i) => ({ message: `${i} `.padEnd(1600, 'lorem ipsum ') })));
      return tenant.repeat(4, () => tenant.send(body));
    },
  },
};
