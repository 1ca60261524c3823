import { randomBytes } from 'node:crypto';
import { AuditError } from '../../errors.js';
import type { Instant } from '../../query/fields.js';
import { instantOf } from '../../query/time.js';
import { writeEvents } from '../../store/events/append.js';
import type { Clock } from '../../store/db/clock.js';
import type { Database, Statements, Transaction } from '../../store/db/database.js';
import { type LockedHead, lockHead } from '../../store/events/heads.js';
import { findReceipts, insertReceipts, type Receipt } from '../../store/events/idempotency.js';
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

/** A replay has no events: they are already in the log, from `position` on. */
export interface Placed extends Pick<Receipt, 'position' | 'count'> {
  readonly events?: StoredEvent[];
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
  const pinned = db.pinned(log.epoch);

  for (;;) {
    const outcome = await pinned.transaction(async (tx) => {
      const head = await lockHead(tx, log);
      if (head.size + count > head.capacity) return { growTo: head.size + count };
      for (const append of appends) await append.inTransaction?.(tx);
      const now = instantOf(db.clock.now());
      const { results, events, receipts } = place(
        log,
        head,
        appends,
        await findReceipts(tx, log, keys, now),
        now,
      );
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
  const { results, events } = place(log, head, [append], [], instantOf(clock.now()));
  if (results[0] instanceof AuditError) throw results[0];
  await writeEvents(tx, log, head, events);
}

function place(
  log: Log,
  head: LockedHead,
  appends: readonly Append[],
  earlier: readonly Receipt[],
  now: Instant,
): { results: (Placed | AuditError)[]; events: StoredEvent[]; receipts: Receipt[] } {
  const known = new Map(earlier.map((receipt) => [receipt.key, receipt]));
  const events: StoredEvent[] = [];
  const receipts: Receipt[] = [];

  const results = appends.map(({ drafts, idempotency }): Placed | AuditError => {
    const receipt = idempotency && known.get(idempotency.key);
    if (receipt)
      return [idempotency.digest, idempotency.unkeyed].includes(receipt.digest) ? receipt : reusedKey();

    const times = timesOf(drafts, events.at(-1)?.receivedAt ?? head.receivedAt ?? '', now);
    if (times instanceof AuditError) return times;
    const position = head.size + events.length;
    const salts =
      log.hashing === 'PANGEA' ? undefined : randomBytes(SALT_BYTES * drafts.length).toString('hex');
    const placed = drafts.map((draft, i): StoredEvent => ({
      position: position + i,
      receivedAt: times[i]!,
      fields: draft.fields,
      salt: salts?.slice(2 * SALT_BYTES * i, 2 * SALT_BYTES * (i + 1)),
      imported: salts && draft.receivedAt ? true : undefined,
      signature: draft.signature,
      publicKey: draft.publicKey,
      spelling: draft.spelling,
    }));
    events.push(...placed);
    if (idempotency) {
      receipts.push({ key: idempotency.key, digest: idempotency.digest, position, count: drafts.length });
      known.set(idempotency.key, receipts.at(-1)!);
    }
    return { position, count: drafts.length, events: placed };
  });
  return { results, events, receipts };
}

/** `received_at` never decreases, even when this gateway's clock is behind another's. */
function timesOf(drafts: readonly Draft[], newest: Instant, now: Instant): Instant[] | AuditError {
  const problems: Problem[] = [];
  let latest = newest;
  const times = drafts.map(({ receivedAt }, index) => {
    const time = receivedAt ?? (now > latest ? now : latest);
    if (time >= latest && (time <= now || time === latest)) return (latest = time);
    const message =
      time < latest
        ? `${time} is before the newest event, of ${latest}. Sort history by time, and load it into a log that has nothing newer.`
        : `${time} is in the future.`;
    problems.push({ index, field: 'receivedAt', message });
    return time;
  });
  return problems.length > 0 ? refusal('BAD_USER_INPUT', problems) : times;
}

function reusedKey(): AuditError {
  return new AuditError(
    'CONFLICT',
    'This idempotency key was used with other events. Give each batch its own key.',
  );
}
