import type { Caller } from '../../auth/caller.js';
import type { StoredForwarder } from '../../store/tables/forwarders.js';
import type { Services } from '../services.js';
import { openView, type View } from '../view.js';

type Reach = Pick<StoredForwarder, 'id' | 'creatorRestriction' | 'creatorLogs'>;
type Reading = Reach & Pick<StoredForwarder, 'logId' | 'query' | 'ignoreCase' | 'restriction'>;

/** Whom a forwarder reads as: a reader with its creator's restriction and logs, whoever has changed it since. */
export function callerOf({ id, creatorRestriction, creatorLogs }: Reach): Caller {
  return {
    kind: 'token',
    subject: `forwarder:${id}`,
    scopes: ['READ'],
    logs: creatorLogs,
    restriction: creatorRestriction,
    keyId: 'forwarder',
    expiresAt: null,
  };
}

export async function viewOf(services: Pick<Services, 'db' | 'catalog'>, forwarder: Reading): Promise<View> {
  const log = await services.catalog.withId(forwarder.logId);
  if (!log) throw new Error('The log of a forwarder is missing from the database.');
  const { query, ignoreCase, restriction } = forwarder;
  return openView(services, callerOf(forwarder), log, [{ query, ignoreCase, restriction }]);
}
