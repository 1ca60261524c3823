import type { Keyring } from '../auth/keyring.js';
import { canonicalJson, parseExactJson } from '../proof/canonical.js';
import type { Value, Values } from '../query/fields.js';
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

/** A shorter `raw`, such as `{}`, may be the same in events that differ. */
const LEAST_RECORD_LENGTH = 40;

export function createTombstones(db: Database, keyring: Keyring): Tombstones {
  /** A record's time is its `received_at` if it is imported in time, and its `timestamp` if it is late. */
  function digestOf({ timestamp, ...fields }: Values, receivedAt = ''): string {
    const values = Object.entries(fields).map(([name, value]) => [name, inOneSpelling(value)]);
    return keyring.digest(
      `tombstone ${timestamp ?? receivedAt} ${canonicalJson(Object.fromEntries(values))}`,
    );
  }

  return {
    // A record with no time at all is received whenever it is imported.
    digestsOf: ({ fields, receivedAt }) =>
      ('timestamp' in fields ? [''] : [receivedAt, '']).map((time) => digestOf(essenceOf(fields), time)),
    async without(log, drafts) {
      const pinned = db.pinned(log.epoch);
      if (!(await hasTombstones(pinned, log))) return drafts;
      // The log may not have masked the erased event. And older tombstones are of all the fields, from when an import
      // may not have filled `outcome`.
      const digests = drafts.map(({ fields: stored, sent = stored, receivedAt }) =>
        [...new Set([stored, sent])].flatMap((fields) => {
          const { outcome: _, ...earlier } = fields;
          return [essenceOf(fields), fields, earlier].map((values) => digestOf(values, receivedAt));
        }),
      );
      const found = await findTombstones(pinned, log, [...new Set(digests.flat())]);
      return drafts.filter((_, i) => !digests[i]!.some((digest) => found.has(digest)));
    },
  };
}

/**
 * An imported event's other fields are a reading of the record in its `raw`, which another release or another mapping
 * may read otherwise. So it is known by that record, or by the first line that the record was made from.
 */
function essenceOf(fields: Values): Values {
  const { raw, timestamp, tenant_id } = fields;
  const record = typeof raw === 'string' && raw.length >= LEAST_RECORD_LENGTH && heldJson(raw);
  if (!record) return fields;
  const line = (record as { _line?: unknown })._line;
  const essence = { raw: typeof line === 'string' ? line.split('\n', 1)[0]! : raw };
  return { ...essence, ...(timestamp && { timestamp }), ...(tenant_id !== undefined && { tenant_id }) };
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
