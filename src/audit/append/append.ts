import { createHash } from 'node:crypto';
import { type Caller, hasScope, ownerOf, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { matcher } from '../../query/match.js';
import { credentialFilter } from '../../query/restriction.js';
import { type Anchor, FINGERPRINT_BYTES } from '../../store/events/heads.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Services } from '../services.js';
import type { AppendQueue } from './queue.js';
import type { Append } from './commit.js';
import type { Logs } from '../logs/logs.js';
import type { OpenSearch } from '../search/search.js';
import { encodeSnapshot } from '../cursor.js';
import { type AuditEvent, expiryAt, inSnapshot, type Log } from '../event.js';
import { type Draft, type Drafts, type NewEvent, prepareEvents, refusal } from './prepare-events.js';

export interface AppendRequest {
  readonly log?: string | null | undefined;
  readonly events: readonly NewEvent[];
  readonly idempotencyKey?: string | null | undefined;
}

export interface Appended {
  readonly log: Log;
  readonly events: AuditEvent[];
  readonly notices: string[];
}

export type AppendEvents = (caller: Caller, request: AppendRequest) => Promise<Appended>;

export function createAppend(
  { db, catalog }: Pick<Services, 'db' | 'catalog'>,
  { logs, search }: { logs: Logs; search: OpenSearch },
  queue: AppendQueue,
): AppendEvents {
  /** Another gateway may have added the field that this one does not know. */
  async function prepare(known: Log, events: readonly NewEvent[]): Promise<Drafts & { log: Log }> {
    try {
      return { log: known, ...(await prepareEvents(known, events)) };
    } catch (error) {
      const { log } = await logs.current(known);
      if (log.digest === known.digest) throw error;
      return { log, ...(await prepareEvents(log, events)) };
    }
  }

  async function store(caller: Caller, request: AppendRequest, known: Log): Promise<Appended> {
    const { log, ...batch } = await prepare(known, request.events);
    checkAllowed(caller, log, batch.drafts);
    const count = batch.drafts.length;
    const notices = [...batch.notices, ...expiredNotices(log, batch.drafts, db.clock.now())];
    if (count === 0) return { log, events: [], notices };

    const idempotency = idempotencyOf(caller, log, request.idempotencyKey, batch.drafts);
    const { position, events } = await queue.append(log, { ...batch, idempotency });
    const stored = events ?? (await readAppended({ search }, caller, { log: log.name, position, count }));
    if (stored.length === 0) return { log, events: [], notices };
    const snapshot = encodeSnapshot({ logId: log.id, anchor: anchorAfter(log, stored.at(-1)!) });
    return { log, notices, events: inSnapshot(stored, log, position + count, snapshot) };
  }

  return async (caller, request) => {
    requireScope(caller, 'WRITE');
    const known = await logs.get(caller, request.log ?? DEFAULT_LOG);
    if (known.name === SYSTEM_LOG)
      throw new AuditError('FORBIDDEN', 'Only the server writes to the system log.');
    return catalog.retrying(known, (log) => store(caller, request, log));
  };
}

function anchorAfter(log: Log, last: StoredEvent): Anchor {
  const leaf = hasherFor(log.hashing).leafHex(envelopeOf(last));
  return { size: last.position + 1, fingerprint: leaf.slice(0, 2 * FINGERPRINT_BYTES) };
}

/** The events of an earlier append by this caller. A writer gets its own back even if it may not search. */
export async function readAppended(
  { search }: { search: OpenSearch },
  caller: Caller,
  { log, position, count }: { log: string; position: number; count: number },
  signal?: AbortSignal,
): Promise<AuditEvent[]> {
  const found = await search({ ...caller, scopes: ['READ'] }, { log, signal });
  return found.at(Array.from({ length: count }, (_, i) => position + i));
}

function checkAllowed(caller: Caller, log: Log, drafts: readonly Draft[]): void {
  const refuse = (barred: (draft: Draft) => boolean, field: string | null, message: string): void => {
    const problems = drafts.flatMap((draft, index) => (barred(draft) ? [{ index, field, message }] : []));
    if (problems.length > 0) throw refusal('FORBIDDEN', problems);
  };
  if (hasScope(caller, 'ADMIN')) return;
  refuse((draft) => draft.receivedAt !== undefined, 'receivedAt', 'Only an ADMIN may load history.');

  for (const [field, values] of Object.entries(caller.restriction ?? {})) {
    const inside = matcher(credentialFilter({ [field]: values }, log.fields), log.fields);
    const message = 'The event lies outside the restriction of this credential.';
    refuse(({ fields }) => !inside({ fields, receivedAt: '' }), field, message);
  }
}

function expiredNotices(log: Log, drafts: readonly Draft[], now: number): string[] {
  const expiry = expiryAt(log, now);
  const expired = expiry ? drafts.filter(({ receivedAt }) => receivedAt && receivedAt < expiry).length : 0;
  if (expired === 0) return [];
  return [
    `${expired} of these events are older than the log's ${log.retentionDays} days of retention, and expire at once.`,
  ];
}

function idempotencyOf(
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
  const events = drafts.map(({ fields, receivedAt, signature }) => [
    ...names.flatMap((name, i) => (Object.hasOwn(fields, name) ? [i, fields[name]] : [])),
    receivedAt,
    signature,
  ]);
  return { key: digestOf([ownerOf(caller), key]), digest: digestOf(events) };
}

function digestOf(value: unknown): string {
  return createHash('sha256').update(JSON.stringify(value)).digest('base64url').slice(0, 24);
}
