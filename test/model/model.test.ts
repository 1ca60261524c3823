// Random operations on two gateways, each followed by a comparison of all that anyone can see with a plain model.
// For the long run: npm run test:model, with MODEL_OPERATIONS and MODEL_SEED if you like.
import { onTestFinished, test } from 'vitest';
import { check, checkDeadLetters } from './checks.js';
import { LOGS } from './model.js';
import { OPERATIONS } from './operations.js';
import { createWorld } from './world.js';

const COUNT = Number(process.env.MODEL_OPERATIONS ?? 120);
const SEED = Number(process.env.MODEL_SEED ?? 1);
const NAMES = Object.keys(OPERATIONS);
const WEIGHTED = Object.entries(OPERATIONS).flatMap(([name, [weight]]) => Array(weight).fill(name));
const CHANGES_ALL = ['revoke', 'change the key', 'kill', 'restore'];

test(
  `two gateways agree with the model through ${COUNT} operations`,
  { timeout: 120_000 + 1000 * COUNT },
  async () => {
    const world = await createWorld(SEED);
    onTestFinished(world.close);
    const recent: string[] = [];
    for (const log of LOGS) await check(world, log);

    for (let step = 1; step <= COUNT; step++) {
      // Even a short run has each kind once.
      const name = (step % 8 === 0 && NAMES[step / 8 - 1]) || world.pick(WEIGHTED);
      const log = world.pick(LOGS);
      recent.push(`${step}: ${name} on ${log}`);
      try {
        await OPERATIONS[name]![1](world, log);
        for (const each of CHANGES_ALL.includes(name) ? LOGS : [log]) await check(world, each);
        if (['enqueue', 'erase', 'delete a log', 'restore'].includes(name))
          await checkDeadLetters(world, log);
      } catch (error: any) {
        error.message = `With the seed ${SEED}, after ${recent.slice(-5).join('; ')}: ${error.message}`;
        throw error;
      }
      if (step % 1000 === 0) process.stderr.write(`${step} operations\n`);
    }
  },
);
