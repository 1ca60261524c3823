import type { Caller } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { intersect } from '../../query/restriction.js';
import { justAfter } from '../../query/time.js';
import type { Database } from '../../store/db/database.js';
import { positionsAt } from '../../store/events/time-index.js';
import type { Progress, StoredForwarder } from '../../store/tables/forwarders.js';
import { checkHistory, decodeCursor } from '../cursor.js';
import type { Catalog } from '../logs/catalog.js';
import { checkNotExpired } from '../tail/tail.js';
import { openView, type View, type ViewParts } from '../view.js';

type Reach = Pick<StoredForwarder, 'id' | 'creatorRestriction' | 'creatorLogs' | 'clause'>;
type Reading = Reach & Pick<StoredForwarder, 'logId'>;

/**
 * Whom a forwarder reads as: a reader with its creator's restriction and logs, whoever has changed it since. One with a
 * restriction of its own is a customer's too, though an admin made it, and so must not see what is private.
 */
export function callerOf({ id, creatorRestriction, creatorLogs, clause }: Reach): Caller {
  const hasOwn = Object.keys(clause.restriction).length > 0;
  return {
    kind: 'token',
    subject: `forwarder:${id}`,
    scopes: ['READ'],
    logs: creatorLogs,
    restriction: hasOwn ? intersect(creatorRestriction ?? {}, clause.restriction) : creatorRestriction,
    keyId: 'forwarder',
    // It is bound to its log's id, and is deleted with it.
    grantedAt: Infinity,
    expiresAt: null,
  };
}

export async function viewOf(services: ViewParts, forwarder: Reading): Promise<View> {
  const log = await services.catalog.withId(forwarder.logId);
  const view = log && (await openView(services, callerOf(forwarder), log, [forwarder.clause]));
  // A view goes by the log's name, which another log may have taken.
  if (view?.log.id !== forwarder.logId) throw new AuditError('NOT_FOUND', "The forwarder's log was deleted.");
  return view;
}

/** Whether a forwarder's own settings are at fault, as when they name a field that has since been hidden from it. */
export function isUnfit(error: unknown): error is AuditError {
  return error instanceof AuditError && (error.code === 'BAD_QUERY' || error.code === 'BAD_USER_INPUT');
}

/** The place after a cursor. With none, the log's end. */
export async function startAfter(
  catalog: Catalog,
  view: View,
  after: string | null | undefined,
): Promise<Pick<Progress, 'position' | 'asOf'>> {
  const { size, receivedAt: asOf } = view.head;
  if (after == null) return { position: size, asOf };
  const cursor = decodeCursor(after, view.log, size);
  await checkHistory(catalog, view, cursor);
  const position = cursor.position + 1;
  if (position < size) await checkNotExpired(view, position);
  return { position, asOf };
}

/** Its position, unless the log has lost events since, and has given their positions to others or will. */
export async function firstUnsent(
  db: Database,
  { log, head }: View,
  { position, asOf }: Pick<Progress, 'position' | 'asOf'>,
): Promise<number> {
  const since = asOf !== null && (head.receivedAt ?? '') > asOf && justAfter(asOf);
  const later = since ? await positionsAt(db.pinned(log.epoch), log, [since]) : [];
  return Math.min(position, head.size, ...later);
}
