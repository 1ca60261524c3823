// FAULTS=1000 FAULT_SEED=7 npx vitest run test/faults/mixed
import { expect, it, onTestFinished } from 'vitest';
import { createRandom } from '../../../src/server/sample/random.js';
import { connect } from '../../../src/store/db/connect.js';
import { startPostgres } from '../../support/cluster.js';
import { APPEND, codeOf, range, tokenFor } from '../../support/events.js';
import { runCli, spawnGateway } from '../../support/index.js';
import { startProxy } from '../../support/proxy.js';
import { forThisTest, through } from '../support.js';
import { dataOf, insist, type Seat, startFollower, startWriter } from './actors.js';
import { checkTail, checkWrites, type History } from './history.js';

const FAULTS = Number(process.env.FAULTS ?? 10);
const SEED = Number(process.env.FAULT_SEED ?? 1);
const TENANTS = ['acme', 'globex'];
/** Each tenant has a log of its own, and a part of the default one. */
const LOGS = ['default', ...TENANTS];
const CREATE = 'mutation ($name: String!) { createLog(input: { name: $name }) { id } }';
const SEARCH = 'query ($log: String) { search(log: $log, first: 20) { totalCount nodes { target } } }';
/** How often each comes. Starting a gateway costs as much as twenty of the others. */
const WEIGHTS = { cut: 30, loseAnswers: 20, readOnly: 20, backUp: 9, rewind: 9, crash: 9, killGateway: 3 };

it(
  `keeps every promise through ${FAULTS} faults (seed ${SEED})`,
  { timeout: 120_000 + FAULTS * 5000 },
  async () => {
    const random = createRandom(SEED);
    const postgres = await startPostgres();
    onTestFinished(postgres.stop);
    const relay = await startProxy(postgres.url);
    const env = { AUDITQL_REQUESTS_PER_SECOND: '100000' };
    const first = await forThisTest(spawnGateway({ databaseUrl: through(relay, postgres.url), env }));
    const gateways = [first, await forThisTest(spawnGateway({ beside: first, env }))];
    const run = { gateways, era: 0, running: true };
    onTestFinished(() => void (run.running = false));
    const ask = (...args) => insist(() => random.pick(gateways), args);

    let marks = 0;
    async function mark({ tenant, log, token }: Seat) {
      const events = [{ message: 'mark', target: `${tenant}/mark/${marks++}`, tenantId: tenant }];
      dataOf(await ask(APPEND, { log, events, key: events[0].target }, token));
      return events[0].target;
    }

    const seats: Seat[] = [];
    const scopes = ['READ', 'WRITE'];
    for (const tenant of TENANTS) {
      await first.data(CREATE, { name: tenant });
      const mint = (input) =>
        tokenFor(first, { subject: tenant, scopes, expiresInSeconds: 86_400, ...input });
      seats.push({ tenant, log: tenant, token: await mint({ logs: [tenant] }) });
      seats.push({ tenant, log: 'default', token: await mint({ restriction: { tenantId: tenant } }) });
    }
    for (const seat of seats) await mark(seat);
    const writers = seats.map((seat, i) => startWriter(run, seat, SEED * 100 + i));
    const followers = await Promise.all(seats.map((seat, i) => startFollower(run, seat, SEED * 200 + i)));
    onTestFinished(() => followers.forEach((follower) => follower.stop()));
    const failed = Promise.all([...writers, ...followers].map(({ done }) => done));
    const until = (check: () => unknown) =>
      Promise.race([failed, expect.poll(check, { interval: 10 }).toBeTruthy()]);

    async function progress() {
      const goals = writers.map(({ batches }) => batches + 1);
      await until(() => writers.every(({ batches }, i) => batches >= goals[i]));
    }

    const histories = Object.fromEntries(LOGS.map((log) => [log, [] as History[]]));
    /** Reads what the database holds, and keeps it from changing until the connection ends. */
    async function recordHistories() {
      const client = await connect(postgres.url);
      await client.query('BEGIN; LOCK auditql.heads IN EXCLUSIVE MODE');
      const { rows } = await client.query('SELECT id, name, fields FROM auditql.logs WHERE name = ANY($1)', [
        LOGS,
      ]);
      for (const { id, name, fields } of rows) {
        const column = `f${fields.findIndex((field) => field.name === 'target')}`;
        const read = `SELECT json_agg(${column} ORDER BY position) AS targets FROM auditql.events_${id}`;
        histories[name].push({ era: run.era, targets: (await client.query(read)).rows[0].targets });
      }
      return client;
    }

    /** The token of a log that the next rewind will undo. */
    let doomed: Seat | undefined;
    const faults = {
      cut() {
        relay.cut();
        random.pick(followers).cut();
      },
      async loseAnswers() {
        relay.answersToLose = 1 + random.below(4);
        await until(() => relay.answersToLose === 0);
      },
      async readOnly() {
        const retries = writers[0].retries;
        await postgres.set('default_transaction_read_only', 'on');
        await until(() => writers[0].retries > retries);
        await postgres.set('default_transaction_read_only', 'off');
      },
      crash: () => postgres.crash(),
      killGateway: () => random.pick(gateways).restart('SIGKILL'),
      async backUp() {
        if (doomed) return faults.crash();
        await postgres.backUp(() => run.era++);
        const log = `acme-${run.era}`;
        // A lost answer makes the second try a conflict.
        await ask(CREATE, { name: log });
        const input = { subject: 'acme', scopes, logs: [log] };
        const mint = 'mutation ($input: CreateTokenInput!) { createToken(input: $input) { token } }';
        doomed = {
          tenant: 'acme',
          log,
          token: dataOf(await ask(mint, { input: { ...input, unrestricted: !('restriction' in input) } }))
            .createToken.token,
        };
        await mark(doomed);
      },
      async rewind() {
        if (!doomed) await faults.backUp().then(progress);
        const { log, token } = doomed!;
        const holder = await recordHistories();
        await postgres.restore(() => run.era++);
        await holder.end();
        // The other tenant's new log is likely to get the id of the one that was undone.
        await ask(CREATE, { name: `globex-${run.era}` });
        for (const gateway of gateways) {
          const write = [APPEND, { log, events: [{ message: 'astray' }] }, token];
          for (const args of [write, [SEARCH, { log }, token]])
            expect(codeOf(await insist(() => gateway, args))).toBe('NOT_FOUND');
        }
        doomed = undefined;
      },
    };

    const kinds = Object.keys(WEIGHTS);
    const lottery = kinds.flatMap((kind) => range(0, WEIGHTS[kind]).map(() => kind));
    const counts = Object.fromEntries(kinds.map((kind) => [kind, 0]));
    for (let round = 0; round < FAULTS; round++) {
      await progress();
      const { tenant, log, token } = random.pick(seats);
      const { totalCount, nodes } = dataOf(await ask(SEARCH, { log }, token)).search;
      expect(nodes.map(({ target }) => target.split('/')[0])).toEqual(
        Array(Math.min(totalCount, 20)).fill(tenant),
      );
      const kind = kinds[round] ?? random.pick(lottery);
      counts[kind]++;
      if (round % 100 === 99) console.log(`${round + 1} faults`);
      await faults[kind]();
    }

    await progress();
    run.running = false;
    await Promise.all(writers.map(({ done }) => done));
    // A tail that was told of a rewind begins again a little before the end, so it too gets a last event.
    for (const follower of followers) {
      await mark(follower);
      const last = await mark(follower);
      await until(() => follower.stretches.at(-1)!.events.at(-1)?.target === last);
      follower.stop();
    }
    await (await recordHistories()).end();

    const totals = LOGS.map((log) =>
      checkWrites(
        histories[log],
        writers.filter((writer) => writer.log === log),
      ),
    );
    for (const { log, tenant, stretches } of followers) checkTail(histories[log], tenant, stretches);
    const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b);
    const outcome = {
      acknowledged: sum(totals.map(({ acknowledged }) => acknowledged)),
      lostByRewinds: sum(totals.map(({ lost }) => lost)),
      retries: sum(writers.map(({ retries }) => retries)),
      tailed: sum(followers.flatMap(({ stretches }) => stretches.map(({ events }) => events.length))),
      tailsTold: sum(followers.map(({ stretches }) => stretches.length - 1)),
    };
    if (process.env.FAULTS) console.log(counts, outcome);
    expect(Math.min(outcome.lostByRewinds, outcome.retries, outcome.tailed)).toBeGreaterThan(0);

    // The way back, after which every log verifies. A short run ends before any checkpoint is remembered.
    await runCli(['forget-checkpoints', '--data-dir', first.dataDir]);
    for (const log of LOGS) {
      const verified = await runCli(['verify', '--log', log], { env: first.env });
      expect(verified, log).toMatchObject({ code: 0 });
    }
  },
);
