import { setTimeout as sleep } from 'node:timers/promises';
import { createSlots, type Slots } from '../../../fairness/slots.js';
import { GATEWAY } from '../../../fairness/tenant.js';
import type { StoredForwarder } from '../../../store/tables/forwarders.js';
import type { SecretCipher } from '../secrets.js';
import type { ForwardTuning } from '../tuning.js';

/** Runs `send` when the forwarder's receiver may be sent another request. `signal` ends the wait. */
export type InTurn = <Result>(
  forwarder: StoredForwarder,
  signal: AbortSignal,
  send: () => Promise<Result>,
) => Promise<Result>;

interface Line {
  readonly slot: Slots;
  waiting: number;
  restUntil: number;
}

/** A Slack webhook takes one message a second, however many forwarders share it. Other receivers need no turns. */
export function createPacing(cipher: SecretCipher, { slackRestMs }: ForwardTuning): InTurn {
  const lines = new Map<string, Line>();

  return async (forwarder, signal, send) => {
    const url = forwarder.kind === 'SLACK' && cipher.decrypt(forwarder)?.url;
    if (!url) return send();
    const line = lines.get(url) ?? { slot: createSlots(1), waiting: 0, restUntil: 0 };
    lines.set(url, line);
    line.waiting++;
    const rested = async (): ReturnType<typeof send> => {
      await sleep(Math.max(0, line.restUntil - performance.now()), undefined, { signal });
      return send().finally(() => (line.restUntil = performance.now() + slackRestMs));
    };
    try {
      return await line.slot.run(GATEWAY, rested, signal);
    } finally {
      setTimeout(() => --line.waiting === 0 && lines.delete(url), slackRestMs).unref();
    }
  };
}
