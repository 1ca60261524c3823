import { type Caller, requireScope } from '../../auth/caller.js';
import { DEFAULT_LOG, SYSTEM_LOG } from '../../names.js';
import { type Clause, readClause } from '../../query/clause.js';
import { and, conditionsOf, type Filter, not } from '../../query/filter.js';
import { withSearchable } from '../../store/events/layout.js';
import type { Selection } from '../../store/search/index.js';
import type { Log } from '../event.js';
import type { Current } from '../logs/catalog.js';
import type { Logs } from '../logs/logs.js';
import type { Retention } from '../retention/expiry.js';
import type { Services } from '../services.js';
import { openView } from '../view.js';
import { type Copies, findCopies, findWaiting, forwarderCreations, recordsNaming } from './copies.js';
import { type Keep, matchesIn } from './matching.js';
import { type Name, namesIn } from './names.js';

export interface ErasureQuery {
  readonly log?: string | null | undefined;
  readonly clause: Clause;
}

/** What an erasure takes, as of one head of its log and of the system log. */
export interface Plan {
  readonly log: Log;
  readonly system: Current;
  /** All that its clause matches, and the part of that which may be erased. They differ only in the system log. */
  readonly matches: Selection;
  readonly events: Selection;
  /** The values that leave the log with these events. */
  readonly names: readonly Name[];
  readonly copies: Copies;
  /** The records in the system log that quote those values. */
  readonly records: { readonly selection: Selection; readonly keep: Keep } | undefined;
  /** How the query was read. */
  readonly notices: readonly string[];
}

export const ERASE_ACTION = 'log.erase';
/** The records that account for what is missing from logs, and for who could have removed it. */
export const KEPT: Filter = {
  kind: 'equals',
  field: 'action',
  values: [
    ERASE_ACTION,
    'log.redact',
    'log.delete',
    'tenant.delete',
    'tenant.deleted',
    'tenant.admit',
    'hold.place',
    'hold.release',
    'key.create',
    'key.revoke',
    'signing_key.rotate',
    'signing_key.replace',
  ],
};

export async function planErasure(
  services: Services,
  { logs, retention }: { logs: Logs; retention: Retention },
  caller: Caller,
  { log: name, clause }: ErasureQuery,
): Promise<Plan> {
  const { db, catalog } = services;
  requireScope(caller, 'ADMIN');
  const known = (await logs.current(caller, await logs.get(caller, name ?? DEFAULT_LOG))).log;
  // What has expired but is not yet signed for would come back with a longer retention.
  await retention.catchUp(known);
  // Before the head is read, so that an event on its way from the outbox is seen in one place or the other.
  const outbox = await findWaiting(db, reachingAll(known, clause));
  const view = await openView(services, caller, known, []);
  const { log, filter, notices } = reachingAll(view.log, clause);
  const matches = selectionOf({ log, head: view.head }, filter);

  const isSystem = log.name === SYSTEM_LOG;
  const system = isSystem ? view : await catalog.current({ name: SYSTEM_LOG });
  const target = { log, clause, filter, names: await namesIn(services, matches) };
  const { inside, outside } = await findCopies(db, target);

  async function records(): Promise<Plan['records']> {
    const forwarderIds: string[] = [];
    for await (const events of matchesIn(services, selectionOf(system, forwarderCreations(log)), ['target']))
      forwarderIds.push(...events.map(({ fields }) => String(fields.target)));
    const { filter, keep } = recordsNaming(target, forwarderIds);
    return { selection: selectionOf(system, filter), keep };
  }

  return {
    log: view.log,
    system,
    matches,
    events: isSystem ? { ...matches, filter: and([filter, not(KEPT)]) } : matches,
    names: target.names,
    copies: { inside: { ...inside, outbox }, outside },
    records: isSystem || target.names.length === 0 ? undefined : await records(),
    notices,
  };
}

/** Reads the clause as if every field were searchable. No index holds the others, so it then takes a scan. */
export function reachingAll(log: Log, clause: Clause): { log: Log; filter: Filter; notices: string[] } {
  const hidden = log.fields.filter(({ type }) => type === 'NON_INDEXED_STRING').map(({ name }) => name);
  const widened = hidden.reduce((each, name) => ({ ...each, fields: withSearchable(each, name) }), log);
  const { filter, notices } = readClause(clause, widened.fields);
  const isNeeded = conditionsOf(filter).some(({ field }) => field === null || hidden.includes(field));
  return { log: isNeeded ? widened : log, filter, notices };
}

export function selectionOf({ log, head }: Current, filter: Filter): Selection {
  return { log, filter, range: { from: head.horizon, to: head.size } };
}
