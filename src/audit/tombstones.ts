import type { Keyring } from '../auth/keyring.js';
import { canonicalJson, parseExactJson } from '../proof/canonical.js';
import type { Value } from '../query/fields.js';
import { heldJson } from '../query/json/document.js';
import type { Database } from '../store/db/database.js';
import type { StoredEvent } from '../store/events/rows.js';
import { findTombstones, hasTombstones } from '../store/tables/tombstones.js';
import type { Draft } from './append/prepare-events.js';
import type { Log } from './event.js';

/**
 * An import learns what a log already has by reading it, which cannot show what was erased or has expired. So such an
 * event leaves a tombstone: a keyed digest of its fields and of when it happened.
 */
export interface Tombstones {
  digestsOf(event: StoredEvent): string[];
  /** Those of an import's events that have no tombstone. */
  without(log: Log, drafts: readonly Draft[]): Promise<readonly Draft[]>;
}

export function createTombstones(db: Database, keyring: Keyring): Tombstones {
  /** A record's time is its `received_at` if it is imported in time, and its `timestamp` if it is late. */
  function digestOf({ fields: { timestamp, ...fields } }: Pick<Draft, 'fields'>, receivedAt = ''): string {
    const values = Object.entries(fields).map(([name, value]) => [name, inOneSpelling(value)]);
    return keyring.digest(
      `tombstone ${timestamp ?? receivedAt} ${canonicalJson(Object.fromEntries(values))}`,
    );
  }

  return {
    // A record with no time at all is received whenever it is imported.
    digestsOf: (event) => [
      digestOf(event, event.receivedAt),
      ...('timestamp' in event.fields ? [] : [digestOf(event)]),
    ],
    async without(log, drafts) {
      const pinned = db.pinned(log.epoch);
      if (!(await hasTombstones(pinned, log))) return drafts;
      const digests = drafts.map((draft) => digestOf(draft, draft.receivedAt));
      const found = await findTombstones(pinned, log, digests);
      return drafts.filter((_, i) => !found.has(digests[i]!));
    },
  };
}

/** Another file may hold the same JSON with its keys in another order. */
function inOneSpelling(value: Value): Value {
  try {
    return typeof value === 'string' && heldJson(value) ? canonicalJson(parseExactJson(value)) : value;
  } catch {
    // It holds a number such as 1e999.
    return value;
  }
}
