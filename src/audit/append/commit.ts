import { randomBytes } from 'node:crypto';
import { AuditError } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { writeEvents } from '../../store/events/append.js';
import type { Clock } from '../../store/db/clock.js';
import type { Database, Statements, Transaction } from '../../store/db/database.js';
import { type LockedHead, lockHead } from '../../store/events/heads.js';
import { findReceipts, insertReceipts, type Receipt } from '../../store/events/idempotency.js';
import { seal } from '../../store/events/private.js';
import { findEventIds, insertEventIds } from '../../store/tables/event-ids.js';
import { growTo } from '../../store/tables/logs.js';
import { insertImportBatch } from '../../store/tables/tombstones.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Log } from '../event.js';
import { type Draft, type Drafts, type Problem, refusal } from './prepare-events.js';

/** One caller's events, which are stored whole or not at all. */
export interface Append extends Drafts {
  /** `unkeyed` is the digest that a receipt has if it was stored before digests were keyed. */
  readonly idempotency?: (Pick<Receipt, 'key' | 'digest'> & { readonly unkeyed: string }) | undefined;
  readonly isImport?: boolean;
  /** Runs in the transaction that stores the events, with the head locked. If it throws, nothing is stored. */
  readonly inTransaction?: ((tx: Statements) => Promise<void>) | undefined;
}

export interface Placed extends Pick<Receipt, 'position' | 'count'> {
  /** The new ones. A replay has none: they are already in the log, from `position` on. */
  readonly events?: StoredEvent[];
  /** Where each draft is, if any has an id. One that the log already had is outside the run from `position`. */
  readonly positions?: number[] | undefined;
}

const SALT_BYTES = 16;

/** Stores several callers' appends in one transaction. One that is refused leaves the others untouched. */
export async function commit(
  db: Database,
  log: Log,
  appends: readonly Append[],
): Promise<(Placed | AuditError)[]> {
  const count = appends.reduce((sum, append) => sum + append.drafts.length, 0);
  const keys = appends.flatMap((append) => append.idempotency?.key ?? []);
  const ids =
    log.idField === null ? [] : appends.flatMap(({ drafts }) => drafts.flatMap(({ id }) => id ?? []));
  const pinned = db.pinned(log.epoch);

  for (;;) {
    const outcome = await pinned.transaction(async (tx) => {
      const head = await lockHead(tx, log);
      if (head.size + count > head.capacity) return { growTo: head.size + count };
      for (const append of appends) await append.inTransaction?.(tx);
      const now = instantOf(db.clock.now());
      const earlier = {
        receipts: await findReceipts(tx, log, keys, now),
        ids: await findEventIds(tx, log, ids),
      };
      const { results, events, receipts, newIds } = place(log, head, appends, earlier, now);
      await insertEventIds(tx, log, newIds);
      if (events.length > 0) await writeEvents(tx, log, head, events, insertReceipts(log, receipts, now));
      // History that is loaded with its own times is marked as imported on each event.
      for (const [i, result] of results.entries()) {
        if (appends[i]!.isImport && 'events' in result && result.events!.some((event) => !event.imported))
          await insertImportBatch(tx, log, result.position, result.events!.length);
      }
      return { results };
    });
    if (outcome.results) return outcome.results;
    await pinned.transaction((tx) => growTo(tx, log, outcome.growTo));
  }
}

/** Stores events as the last step of a transaction that has done something else. */
export async function commitWithin(tx: Transaction, log: Log, append: Drafts, clock: Clock): Promise<void> {
  const head = await lockHead(tx, log);
  const size = head.size + append.drafts.length;
  if (size > head.capacity) await growTo(tx, log, size);
  const { results, events } = place(
    log,
    head,
    [append],
    { receipts: [], ids: new Map() },
    instantOf(clock.now()),
  );
  if (results[0] instanceof AuditError) throw results[0];
  await writeEvents(tx, log, head, events);
}

function place(
  log: Log,
  head: LockedHead,
  appends: readonly Append[],
  earlier: { readonly receipts: readonly Receipt[]; readonly ids: ReadonlyMap<string, number> },
  now: Instant,
): {
  results: (Placed | AuditError)[];
  events: StoredEvent[];
  receipts: Receipt[];
  newIds: Map<string, number>;
} {
  const known = new Map(earlier.receipts.map((receipt) => [receipt.key, receipt]));
  const events: StoredEvent[] = [];
  const receipts: Receipt[] = [];
  const newIds = new Map<string, number>();
  const positionOf = (id?: string): number | undefined =>
    id ? (earlier.ids.get(id) ?? newIds.get(id)) : undefined;

  /** Those with no id take, in their order, the positions that no id has. */
  function positionsOf(drafts: readonly Draft[], first: number): number[] | undefined {
    if (!drafts.some(({ id }) => id)) return undefined;
    const taken = new Set(drafts.map(({ id }) => positionOf(id)));
    let next = first;
    return drafts.map(({ id }) => {
      while (taken.has(next)) next++;
      return positionOf(id) ?? next++;
    });
  }

  const results = appends.map(({ drafts: given, idempotency }): Placed | AuditError => {
    const receipt = idempotency && known.get(idempotency.key);
    if (receipt) {
      if (![idempotency.digest, idempotency.unkeyed].includes(receipt.digest)) return reusedKey();
      return { ...receipt, positions: positionsOf(given, receipt.position) };
    }

    const seen = new Set<string>();
    const isNew = given.map(
      ({ id }) => !id || (positionOf(id) === undefined && seen.size < seen.add(id).size),
    );
    const times = timesOf(given, isNew, events.at(-1)?.receivedAt ?? head.receivedAt ?? '', now);
    if (times instanceof AuditError) return times;
    const drafts = given.filter((_, i) => isNew[i]);
    const position = head.size + events.length;
    const salts =
      log.hashing === 'PANGEA' ? undefined : randomBytes(SALT_BYTES * drafts.length).toString('hex');
    const placed = drafts.map((draft, i): StoredEvent => {
      if (draft.id) newIds.set(draft.id, position + i);
      return seal(log, {
        position: position + i,
        receivedAt: times[i]!,
        fields: draft.fields,
        salt: salts?.slice(2 * SALT_BYTES * i, 2 * SALT_BYTES * (i + 1)),
        imported: salts && draft.receivedAt ? true : undefined,
        signature: draft.signature,
        publicKey: draft.publicKey,
        spelling: draft.spelling,
      });
    });
    events.push(...placed);
    if (idempotency && placed.length > 0) {
      receipts.push({ key: idempotency.key, digest: idempotency.digest, position, count: drafts.length });
      known.set(idempotency.key, receipts.at(-1)!);
    }
    return { position, count: drafts.length, events: placed, positions: positionsOf(given, position) };
  });
  return { results, events, receipts, newIds };
}

/** The times of the new ones. `received_at` never decreases, even when this gateway's clock is behind another's. */
function timesOf(
  drafts: readonly Draft[],
  isNew: readonly boolean[],
  newest: Instant,
  now: Instant,
): Instant[] | AuditError {
  const problems: Problem[] = [];
  let latest = newest;
  const times = drafts.map(({ receivedAt }, index) => {
    if (!isNew[index]) return '';
    const time = receivedAt ?? (now > latest ? now : latest);
    if (time >= latest && (time <= now || time === latest)) return (latest = time);
    const message =
      time < latest
        ? `${time} is before the newest event, of ${latest}. Sort history by time, and load it into a log that has nothing newer.`
        : `${time} is in the future.`;
    problems.push({ index, field: 'receivedAt', message });
    return time;
  });
  return problems.length > 0 ? refusal('BAD_USER_INPUT', problems) : times.filter(Boolean);
}

function reusedKey(): AuditError {
  return new AuditError(
    'CONFLICT',
    'This idempotency key was used with other events. Give each batch its own key.',
  );
}
