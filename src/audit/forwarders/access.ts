import { type Caller, hasScope, maySeeLog, requireScope } from '../../auth/caller.js';
import { areLogsWithin } from '../../auth/grants.js';
import { AuditError } from '../../errors.js';
import { findForwarders, type StoredForwarder } from '../../store/tables/forwarders.js';
import type { Services } from '../services.js';
import { UUID } from '../uuid.js';

type Parts = Pick<Services, 'db' | 'catalog'>;

/** A forwarder sends events away, so it takes the right to read them too. */
export function requireForwarding(caller: Caller): void {
  requireScope(caller, 'FORWARD');
  requireScope(caller, 'READ');
}

/** Those made with the caller's own restriction and logs. An admin sees all that stay within its logs. */
export async function findVisible(
  { db, catalog }: Parts,
  caller: Caller,
  ids?: readonly string[],
): Promise<StoredForwarder[]> {
  requireForwarding(caller);
  const isAdmin = hasScope(caller, 'ADMIN');
  const found = await findForwarders(db, {
    ids: ids?.filter((id) => UUID.test(id)),
    creatorRestriction: isAdmin ? undefined : caller.restriction,
  });
  const visible = [];
  for (const forwarder of found) {
    const { creatorLogs, logId } = forwarder;
    if (!areLogsWithin(creatorLogs, caller.logs)) continue;
    if (!isAdmin && !areLogsWithin(caller.logs, creatorLogs)) continue;
    const log = await catalog.withId(logId);
    if (log && maySeeLog(caller, log)) visible.push(forwarder);
  }
  return visible;
}

export async function getVisible(parts: Parts, caller: Caller, id: string): Promise<StoredForwarder> {
  const [forwarder] = await findVisible(parts, caller, [id]);
  if (!forwarder) throw notFound();
  return forwarder;
}

export function notFound(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no forwarder with this id that you may use.');
}
