import type { Keyring } from '../../auth/keyring.js';
import { GATEWAY } from '../../fairness/tenant.js';
import { valueOf, type Values } from '../../query/fields.js';
import { EVERYTHING } from '../../query/filter.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import { insertEventIds } from '../../store/tables/event-ids.js';
import type { Log } from '../event.js';
import type { Services } from '../services.js';

/** What tells an event from the others of its tenant. Undefined if the log has no `idField`, or the event no id. */
export function eventIdOf(keyring: Keyring, { idField, tenants }: Log, fields: Values): string | undefined {
  const id = idField === null ? undefined : valueOf(fields, idField);
  if (id === undefined || id === '') return undefined;
  const tenant = tenantOfEvent(fields);
  // A tenant that was deleted and comes back starts afresh.
  const since = tenant === undefined ? undefined : tenants.get(tenant)?.deletion?.at;
  return keyring.digest(`event ${JSON.stringify([idField, tenant, since, id])}`);
}

/** Lets the events that were stored before the log had its `idField` be known when they come again. */
export async function indexEventIds(
  { db, catalog, engine, keyring }: Pick<Services, 'db' | 'catalog' | 'engine' | 'keyring'>,
  known: Log,
): Promise<void> {
  const { log, head } = await catalog.current(known);
  if (log.idField === null) return;
  const range = { from: head.horizon, to: head.size };
  const all = engine.open({ log, filter: EVERYTHING, range }, { tenant: GATEWAY });
  for await (const events of all.batches({ columns: [log.idField, TENANT_FIELD] })) {
    const ids = events.map(({ fields, position }) => [eventIdOf(keyring, log, fields), position] as const);
    const given = ids.filter((pair): pair is [string, number] => pair[0] !== undefined);
    await insertEventIds(db.pinned(log.epoch), log, new Map(given.reverse()));
  }
}
