import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { createClient } from '../../src/client/index.js';
import { createEventMaker } from '../../src/server/sample/events.js';
import { createRandom } from '../../src/server/sample/random.js';
import { clusterIn } from '../support/database.js';
import { range } from '../support/events.js';
import { runCli, spawnGateway, sqlAt, tempFolder } from '../support/index.js';
import { all, follow } from '../support/tails.js';
import { forThisTest, postmasterOf } from './support.js';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 5);
const SEED = Number(process.env.KILL_SEED ?? 1);
const QUERIES = ['', 'tenant_id=acme', '-status=success'];
const WRITERS = 6;

it(
  `loses and doubles nothing through ${ROUNDS} kills (seed ${SEED})`,
  { timeout: 120_000 + ROUNDS * 30_000 },
  async () => {
    const random = createRandom(SEED);
    const maker = createEventMaker(SEED);
    const postgresDir = tempFolder();
    const postgres = await clusterIn(postgresDir);
    const place = { databaseUrl: await postgres.start(), dataDir: tempFolder() };
    onTestFinished(postgres.stop);
    const gateways = await Promise.all([1, 2].map(() => forThisTest(spawnGateway(place))));
    const clients = gateways.map(({ url, adminKey }) => createClient({ url, token: adminKey }));
    const tails = await Promise.all(
      clients.flatMap((client) =>
        QUERIES.map(async (query) => ({ query, ...(await follow(client, { query })) })),
      ),
    );

    /** Each acknowledged event's target, which is unique, by the position that it was given. */
    const acknowledged = new Map<number, string>();
    const batchesOf = range(0, WRITERS).map(() => 0);
    let retries = 0;
    let writing = true;
    onTestFinished(() => void (writing = false));

    async function write(writer: number) {
      const choice = createRandom(SEED * 1000 + writer);
      for (; writing; batchesOf[writer]++) {
        const idempotencyKey = `${writer}/${batchesOf[writer]}`;
        const events = range(0, 1 + choice.below(4)).map((i) => ({
          ...maker.event(),
          target: `${idempotencyKey}/${i}`,
        }));
        // A retry may go to the other gateway.
        const send = () =>
          choice
            .pick(clients)
            .log(events, { idempotencyKey, retries: 0 })
            .catch(async (error) => {
              if (error.code !== 'UNAVAILABLE') throw error;
              retries++;
              await sleep(50);
              return send();
            });
        (await send()).events.forEach(({ position }, i) => {
          expect(acknowledged.get(position), `position ${position} was given twice`).toBeUndefined();
          acknowledged.set(position, events[i].target);
        });
      }
    }

    async function killPostgres() {
      const killed = postmasterOf(postgresDir)!;
      process.kill(killed, 'SIGKILL');
      await expect.poll(() => postgres.start().then(() => postmasterOf(postgresDir))).not.toBe(killed);
    }

    const faults = [
      () => random.pick(gateways).restart('SIGKILL'),
      killPostgres,
      () => random.pick(gateways).restart('SIGTERM'),
      () => Promise.all([killPostgres(), ...gateways.map((each) => each.stop('SIGKILL'))]).then(restartAll),
      // PostgreSQL answers the death of one backend with crash recovery.
      async () => {
        const [{ pid }] = await sqlAt(
          place.databaseUrl,
          `SELECT pid FROM pg_stat_activity WHERE backend_type = 'walwriter'`,
        );
        process.kill(pid, 'SIGKILL');
        await expect
          .poll(() => sqlAt(place.databaseUrl, 'SELECT FROM pg_stat_activity WHERE pid = $1', [pid]))
          .toEqual([]);
      },
    ];
    const restartAll = () => Promise.all(gateways.map((each) => each.restart()));

    const writers = Promise.all(range(0, WRITERS).map(write));
    for (let round = 0; round < ROUNDS; round++) {
      const goal = batchesOf.map((done) => done + 2 + random.below(10));
      await Promise.race([
        writers,
        expect.poll(() => batchesOf.every((done, i) => done >= goal[i])).toBe(true),
      ]);
      await (faults[round] ?? random.pick(faults))();
    }
    writing = false;
    await writers;
    const last = { message: 'last', target: 'last', tenant_id: 'acme', status: 'failure' };
    acknowledged.set((await clients[0].log(last)).events[0].position, 'last');

    const found = (query: string) => all(clients[1].search(query, { order: 'OLDEST_FIRST' }));
    const stored = await found('');
    expect(stored.map(({ position, fields }) => [position, fields.target])).toEqual(
      range(0, acknowledged.size).map((position) => [position, acknowledged.get(position)]),
    );
    for (const { query, through, events } of tails) {
      await through('last');
      expect(
        events.map(({ id }) => id),
        query,
      ).toEqual((await found(query)).map(({ id }) => id));
    }
    expect(await runCli(['verify'], { env: gateways[0].env })).toMatchObject({ code: 0 });
    expect(retries).toBeGreaterThan(0);
    if (process.env.KILL_ROUNDS) console.log(`${ROUNDS} kills, ${stored.length} events, ${retries} retries`);
  },
);
