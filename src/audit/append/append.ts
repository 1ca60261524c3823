import { createHash } from 'node:crypto';
import { isDeepStrictEqual } from 'node:util';
import { type Caller, hasScope, ownerOf, requireScope } from '../../auth/caller.js';
import type { Keyring } from '../../auth/keyring.js';
import { tenantOf } from '../../auth/tenant.js';
import { AuditError } from '../../errors.js';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { RECEIVED_AT, type Values } from '../../query/fields.js';
import { matcher } from '../../query/match.js';
import { credentialFilter } from '../../query/restriction.js';
import { type HistoryPoint, FINGERPRINT_BYTES } from '../../store/events/heads.js';
import { conceal, visibleFields } from '../../store/events/private.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { counted } from '../../wording.js';
import type { Services } from '../services.js';
import type { AppendQueue } from './queue.js';
import { eventIdOf } from './event-ids.js';
import type { Append, Placed } from './commit.js';
import { requireLog } from '../logs/catalog.js';
import { expires, type Retention } from '../retention/expiry.js';
import { admittedRestriction } from '../tenants/rules.js';
import type { Logs } from '../logs/logs.js';
import type { OpenSearch } from '../search/search.js';
import { encodeSnapshot } from '../cursor.js';
import { type AuditEvent, inSnapshot, type Log } from '../event.js';
import { hasExpired, retentionOf } from '../retention/rules.js';
import { tenantOfEvent } from '../../query/tenant.js';
import {
  type Draft,
  type Drafts,
  type NewEvent,
  prepareEvents,
  refusal,
  refuseDeleted,
} from './prepare-events.js';

export interface AppendRequest {
  readonly log?: string | null | undefined;
  readonly events: readonly NewEvent[];
  readonly idempotencyKey?: string | null | undefined;
  /** Leaves out the events that were erased from this log, or have expired from it. */
  readonly isImport?: boolean | null | undefined;
}

export interface Appended {
  readonly log: Log;
  /** Where its events went. A retry's `events` lack those that have been removed since. */
  readonly position: number;
  readonly count: number;
  readonly events: AuditEvent[];
  /** For each of `events`, its index among those that were sent, without any that an import left out. */
  readonly indexes?: readonly number[];
  readonly notices: string[];
  /** The indexes of the events that were not stored: they were erased or have expired, or the log has their ids. */
  readonly leftOut?: ReadonlySet<number>;
}

export type AppendEvents = (caller: Caller, request: AppendRequest) => Promise<Appended>;

export function createAppend(
  { db, catalog, keyring, tombstones }: Services,
  { logs, search, retention }: { logs: Logs; search: OpenSearch; retention: Retention },
  queue: AppendQueue,
): AppendEvents {
  /** Another gateway may have added the field that this one does not know. */
  async function prepare(
    caller: Caller,
    known: Log,
    events: readonly NewEvent[],
  ): Promise<Drafts & { log: Log }> {
    async function prepareFor(latest: Log): Promise<Drafts & { log: Log }> {
      const log = requireLog(caller, latest);
      const idOf = (fields: Values): string | undefined => eventIdOf(keyring, log, fields);
      const prepared = await prepareEvents(log, events, tenantOf(caller), idOf);
      checkAllowed(caller, log, prepared.drafts);
      refuseDeleted(log, prepared.drafts);
      return { log, ...prepared };
    }
    try {
      return await prepareFor(known);
    } catch (error) {
      const { log } = await catalog.latest(known);
      if (log.digest === known.digest) throw error;
      return prepareFor(log);
    }
  }

  async function store(caller: Caller, request: AppendRequest, known: Log): Promise<Appended> {
    const { log, drafts: given, ...batch } = await prepare(caller, known, request.events);
    // What has expired gets its tombstone only when the horizon passes it.
    if (request.isImport && expires(log)) await retention.catchUp(log);
    const drafts = request.isImport ? await tombstones.without(log, given) : given;
    const count = drafts.length;
    const notices = [
      ...batch.notices,
      ...removedNotices(given.length - count),
      ...expiredNotices(log, drafts, db.clock.now()),
    ];
    if (count === 0)
      return { log, position: 0, count, events: [], indexes: [], notices, leftOut: new Set(given.keys()) };

    const idempotency = idempotencyOf(keyring, caller, log, request.idempotencyKey, given);
    const placed = await queue.append(log, {
      ...batch,
      drafts,
      idempotency,
      isImport: request.isImport === true,
    });
    const run = { position: placed.position, count: placed.count ?? given.length };
    const outcome = { log, ...run, notices, leftOut: leftOutOf(given, drafts, placed) };
    if (run.count < count && placed.positions) notices.push(repeatedNotice(log, count - run.count));
    const positions = placed.positions ?? Array.from({ length: run.count }, (_, i) => run.position + i);
    const isFresh = placed.events?.length === count;
    const found = isFresh
      ? placed.events!.map((event) => conceal(log, event))
      : await readAppended({ search }, caller, { log: log.name, positions });
    const byPosition = new Map(found.map((event) => [event.position, event]));
    // An id can be guessed, so a writer that may not read gets an earlier event only if it has just sent the same.
    const isShown = (event: StoredEvent, i: number): boolean =>
      hasScope(caller, 'READ') ||
      (event.position >= run.position && event.position < run.position + run.count) ||
      isDeepStrictEqual(event.fields, drafts[i]!.fields);
    const indexes = [...positions.keys()].filter(
      (i) => byPosition.has(positions[i]!) && isShown(byPosition.get(positions[i]!)!, i),
    );
    const events = indexes.map((i) => byPosition.get(positions[i]!)!);

    // A cursor is made from the last event's leaf. Where that cannot be told from the event, the search's own will do.
    if (
      !isFresh &&
      (placed.positions || events.length === 0 || log.redactions > 0 || events.at(-1)!.withheld)
    )
      return { ...outcome, indexes, events: events as AuditEvent[] };
    const snapshot = encodeSnapshot(log, pointAfter(log, events.at(-1)!));
    return { ...outcome, indexes, events: inSnapshot(events, log, run.position + run.count, snapshot) };
  }

  return async (caller, request) => {
    requireScope(caller, 'WRITE');
    const known = await logs.get(caller, request.log ?? DEFAULT_LOG);
    if (known.name === SYSTEM_LOG)
      throw new AuditError('FORBIDDEN', 'Only the server writes to the system log.');
    return catalog.retrying(known, (log) => store(caller, request, log));
  };
}

function leftOutOf(
  given: readonly Draft[],
  sent: readonly Draft[],
  { position, positions }: Placed,
): Set<number> {
  if (sent.length === given.length && !positions) return new Set();
  let next = position;
  const stored = new Set(sent.filter((_, i) => !positions || (positions[i] === next && ++next)));
  return new Set(given.flatMap((draft, i) => (stored.has(draft) ? [] : i)));
}

function pointAfter(log: Log, last: StoredEvent): HistoryPoint {
  const leaf = hasherFor(log.hashing).leafHex(envelopeOf(last));
  return { size: last.position + 1, fingerprint: leaf.slice(0, 2 * FINGERPRINT_BYTES) };
}

/** The events of an earlier append by this caller. A writer gets its own back even if it may not search. */
export async function readAppended(
  { search }: { search: OpenSearch },
  caller: Caller,
  { log, positions }: { log: string; positions: readonly number[] },
  signal?: AbortSignal,
): Promise<AuditEvent[]> {
  const found = await search({ ...caller, scopes: ['READ'] }, { log, timeField: RECEIVED_AT, signal });
  return found.at(positions);
}

function checkAllowed(caller: Caller, log: Log, drafts: readonly Draft[]): void {
  const refuse = (barred: (draft: Draft) => boolean, field: string | null, message: string): void => {
    const problems = drafts.flatMap((draft, index) => (barred(draft) ? [{ index, field, message }] : []));
    if (problems.length > 0) throw refusal('FORBIDDEN', problems);
  };
  if (hasScope(caller, 'ADMIN')) return;
  refuse((draft) => draft.receivedAt !== undefined, 'receivedAt', 'Only an ADMIN may load history.');

  for (const [field, values] of Object.entries(admittedRestriction(caller, log) ?? {})) {
    const inside = matcher(credentialFilter({ [field]: values }, visibleFields(log)), log.fields);
    const message = 'The event lies outside the restriction of this credential.';
    refuse(({ fields }) => !inside({ fields, receivedAt: '' }), field, message);
  }
}

function expiredNotices(log: Log, drafts: readonly Draft[], now: number): string[] {
  const expired = drafts.filter(
    ({ receivedAt, fields }) => receivedAt && hasExpired(log, { receivedAt, fields }, now),
  );
  if (expired.length === 0) return [];
  const isOfLog = expired.every(
    ({ fields }) => retentionOf(log, tenantOfEvent(fields)) === log.retentionDays,
  );
  const retention = isOfLog ? `the log's ${log.retentionDays} days of retention` : "their tenant's retention";
  return [`${expired.length} of these events are older than ${retention}, and expire at once.`];
}

function repeatedNotice({ idField }: Log, count: number): string {
  return `Not stored again, because the log has had an event with the same ${idField}: ${counted(count, 'event')}.`;
}

function removedNotices(count: number): string[] {
  return count === 0
    ? []
    : [`Left out, because they were erased from this log or have expired: ${counted(count, 'event')}.`];
}

function idempotencyOf(
  keyring: Keyring,
  caller: Caller,
  log: Log,
  key: string | null | undefined,
  drafts: readonly Draft[],
): Append['idempotency'] {
  if (key == null) return undefined;
  if (key === '')
    throw new AuditError('BAD_USER_INPUT', 'The idempotency key is empty. Give one, or leave it out.');
  // Neither the order of a writer's keys nor a field added since may change the digest.
  const names = log.fields.map((field) => field.name);
  const events = drafts.map(({ fields: stored, sent: fields = stored, receivedAt, signature }) => [
    ...names.flatMap((name, i) => (Object.hasOwn(fields, name) ? [i, fields[name]] : [])),
    receivedAt,
    signature,
  ]);
  // A receipt outlives an erasure of its events, so its digest must not let anyone test a guess at them.
  const unkeyed = digestOf(events);
  return { key: digestOf([ownerOf(caller), key]), digest: keyring.digest(`receipt ${unkeyed}`), unkeyed };
}

function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 24);
}
