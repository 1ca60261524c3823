// Random operations on two gateways, each followed by a comparison of all that anyone can see with a plain model.
// For the long run: npm run test:model, with MODEL_OPERATIONS and MODEL_SEED if you like.
import { onTestFinished, test } from 'vitest';
import { range } from '../support/events.js';
import { check, checkDeadLetters } from './checks.js';
import { LOGS } from './model.js';
import { OPERATIONS } from './operations.js';
import { createWorld } from './world.js';

const COUNT = Number(process.env.MODEL_OPERATIONS ?? 130);
/** A long run starts afresh after so many, with the next seed, so that a failure takes minutes to repeat. */
const STEPS = Math.min(COUNT, 1000);
const SEEDS = range(0, Math.ceil(COUNT / STEPS)).map((i) => Number(process.env.MODEL_SEED ?? 1) + i);
const NAMES = Object.keys(OPERATIONS);
const WEIGHTED = Object.entries(OPERATIONS).flatMap(([name, [weight]]) => Array(weight).fill(name));
const CHANGES_ALL = ['revoke', 'delete a tenant', 'change the key', 'kill', 'restore'];

test.for(SEEDS)(
  `two gateways agree with the model through ${STEPS} operations, with the seed %i`,
  { timeout: 120_000 + 1000 * STEPS },
  async (seed) => {
    const world = await createWorld(seed);
    onTestFinished(world.close);
    const recent: string[] = [];
    for (const log of LOGS) await check(world, log);

    for (let step = 1; step <= STEPS; step++) {
      // Even a short run has each kind once.
      const name = (step % 6 === 0 && NAMES[step / 6 - 1]) || world.pick(WEIGHTED);
      const log = world.pick(LOGS);
      recent.push(`${step}: ${name} on ${log}`);
      try {
        await OPERATIONS[name]![1](world, log);
        for (const each of CHANGES_ALL.includes(name) ? LOGS : [log]) await check(world, each);
        if (['enqueue', 'erase', 'delete a tenant', 'delete a log', 'restore'].includes(name))
          await checkDeadLetters(world, log);
      } catch (error: any) {
        error.message = `After ${recent.slice(-5).join('; ')}: ${error.message}`;
        throw error;
      }
    }
  },
);
