import { type Caller, hasScope, maySeeLog, requireScope } from '../../auth/caller.js';
import { areLogsWithin } from '../../auth/grants.js';
import { AuditError } from '../../errors.js';
import { findForwarders, type StoredForwarder } from '../../store/tables/forwarders.js';
import type { Services } from '../services.js';
import { type List, readList } from '../lists.js';

type Parts = Pick<Services, 'db' | 'catalog'>;

/** A forwarder sends events away, so it takes the right to read them too. */
export function requireForwarding(caller: Caller): void {
  requireScope(caller, 'FORWARD');
  requireScope(caller, 'READ');
}

/** Those made with the caller's own restriction and logs. An admin sees all that stay within its logs. */
export function listVisible({ db, catalog }: Parts): List<StoredForwarder> {
  return async (caller, ...rest) => {
    requireForwarding(caller);
    const isAdmin = hasScope(caller, 'ADMIN');
    async function show(forwarder: StoredForwarder): Promise<StoredForwarder | undefined> {
      const { creatorLogs, logId } = forwarder;
      if (!areLogsWithin(creatorLogs, caller.logs)) return undefined;
      if (!isAdmin && !areLogsWithin(caller.logs, creatorLogs)) return undefined;
      const log = await catalog.withId(logId);
      return log && maySeeLog(caller, log) ? forwarder : undefined;
    }
    const restriction = isAdmin ? undefined : caller.restriction;
    return readList(db, [caller, ...rest], (part) => findForwarders(db, part, restriction), show);
  };
}

export async function getVisible(parts: Parts, caller: Caller, id: string): Promise<StoredForwarder> {
  const [forwarder] = await listVisible(parts)(caller, { ids: [id] });
  if (!forwarder) throw notFound();
  return forwarder;
}

export function notFound(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no forwarder with this id that you may use.');
}
