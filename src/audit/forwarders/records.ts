import type { Caller } from '../../auth/caller.js';
import { quote } from '../../errors.js';
import {
  type ForwarderChange,
  type StoredForwarder,
  updateForwarder,
} from '../../store/tables/forwarders.js';
import type { Act } from '../logs/system-log.js';
import type { Services } from '../services.js';

const PAST_TENSE = {
  create: 'Made',
  update: 'Changed',
  pause: 'Paused',
  resume: 'Resumed',
  rotate: 'Rotated the secret of',
  disable: 'The receiver disabled',
  delete: 'Deleted',
};

export type Verb = keyof typeof PAST_TENSE;

export function actOf(verb: Verb, { id, name }: StoredForwarder): Act {
  return {
    action: `forwarder.${verb}`,
    target: id,
    message: `${PAST_TENSE[verb]} the forwarder ${quote(name)}`,
  };
}

/** What `system` keeps for good. It has only the URL's origin, because some services put a secret in the path. */
export function summaryOf(forwarder: StoredForwarder): object {
  const { name, kind, url, clause, creatorRestriction, state, threshold, batchSeconds, headerNames } =
    forwarder;
  return {
    name,
    kind,
    origin: new URL(url).origin,
    ...clause,
    creatorRestriction,
    state,
    ...(threshold && { threshold }),
    ...(batchSeconds && { batchSeconds }),
    ...(headerNames.length > 0 && { headerNames }),
  };
}

/** Makes a change and its record together. Undefined if the forwarder is no longer as `before` has it. */
export function applyChange(
  { act }: Pick<Services, 'act'>,
  caller: Caller,
  verb: Verb,
  before: StoredForwarder,
  change: ForwarderChange,
): Promise<StoredForwarder | undefined> {
  return act(caller, async (tx, record) => {
    const after = await updateForwarder(tx, before, change);
    if (!after) return undefined;
    const made = {
      ...summaryOf(after),
      ...(change.position !== undefined && { position: change.position }),
      ...(change.url !== undefined && { urlOrTokenChanged: true }),
    };
    record({ ...actOf(verb, after), old: summaryOf(before), new: made });
    return after;
  });
}
