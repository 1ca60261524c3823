import { instantOf } from '../../query/time.js';
import { charge, ACTIVITIES, deploy, signIn, type Activity, type Scene } from './activities.js';
import { createRandom } from './random.js';

/** The standard fields, by their names in the log. */
export type SampleEvent = Readonly<Record<string, string>>;

export interface EventMaker {
  /** An everyday event, which happened at `at` milliseconds since 1970. */
  event(at?: number): SampleEvent;
  /** One failed try of somebody who is guessing passwords. */
  guess(at: number): SampleEvent;
}

export const BILLING_SERVICE = 'billing-service';

const TENANTS: Readonly<Record<string, readonly string[]>> = {
  acme: ['amber-heron', 'brisk-otter', 'calm-lynx', 'dusky-wren', 'eager-newt', 'frosty-ibis', 'gentle-vole'],
  globex: ['hazel-crane', 'ivory-stoat', 'jolly-tapir', 'keen-egret', 'lunar-moth', 'misty-gecko'],
  initech: ['nimble-koi', 'olive-shrew', 'polar-skink', 'quiet-okapi', 'rusty-pika'],
  umbrella: ['silver-tern', 'tidal-yak', 'umber-quail', 'velvet-eel'],
};
const SERVICES = [
  { actor: BILLING_SERVICE, act: charge },
  { actor: 'deploy-bot', act: deploy },
];

/** The same seed and times give the same events. Names and addresses are those reserved for examples. */
export function createEventMaker(seed: number): EventMaker {
  const random = createRandom(seed);

  function sceneIn(tenant: string): Scene {
    const accounts = TENANTS[tenant]!.map((name) => `${name}@${tenant}.example`);
    const actor = random.favour(accounts);
    return { random, actor, colleague: random.pick(accounts.filter((account) => account !== actor)) };
  }

  function outcomeOf(activity: Activity, luck: number): SampleEvent {
    if (luck < 0.07) {
      const message = `Could not ${activity.attempt}: ${random.favour(activity.reasons)} (request ${random.hex(12)})`;
      return { status: 'failure', message };
    }
    if (luck < 0.1) return { status: 'denied', message: `Not allowed to ${activity.attempt}` };
    const states = Object.entries(activity.change ?? {}).map(([field, state]) => [
      field,
      JSON.stringify(state),
    ]);
    return { status: 'success', message: activity.done, ...Object.fromEntries(states) };
  }

  function told(activity: Activity, luck: number, at: number): SampleEvent {
    return {
      ...outcomeOf(activity, luck),
      action: activity.action,
      target: activity.target,
      timestamp: instantOf(at),
    };
  }

  return {
    event(at = Date.now()) {
      const tenant = random.favour(Object.keys(TENANTS));
      const scene = sceneIn(tenant);
      const { actor, act } =
        random.next() < 0.12
          ? random.favour(SERVICES)
          : { actor: scene.actor, act: random.favour(ACTIVITIES) };
      const desk = `192.0.2.${[...actor].reduce((sum, letter) => sum + letter.charCodeAt(0), 0) % 250}`;
      const source = random.next() < 0.8 ? desk : `198.51.100.${random.below(250)}`;
      return { ...told(act(scene), random.next(), at), actor, source, tenant_id: tenant };
    },
    guess(at) {
      const scene = sceneIn('globex');
      return {
        ...told(signIn(scene), 0, at),
        actor: scene.actor,
        source: '203.0.113.66',
        tenant_id: 'globex',
      };
    },
  };
}
