import { GATEWAY } from '../../fairness/tenant.js';
import { PositionSet } from '../../proof/position-set.js';
import { EVERYTHING } from '../../query/filter.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import type { FieldNames, StoredEvent } from '../../store/events/rows.js';
import { at, type Counted, facet } from '../../store/search/collect/index.js';
import type { Selection } from '../../store/search/index.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';
import { damagedEvent } from '../proofs/stand-ins.js';
import type { Services } from '../services.js';

export type Keep = (event: StoredEvent) => boolean;

const EVENTS_A_READ = 200;

/** Every match, in batches with a time limit each, so that a scan of a long log can finish. */
export function matchesIn(
  { engine }: Services,
  selection: Selection,
  columns: FieldNames,
  want?: { limit: number; descending?: boolean },
): AsyncGenerator<StoredEvent[]> {
  return engine.open(selection, { tenant: GATEWAY }).batches({ columns, ...want });
}

/** The whole events that there are at some positions, in order, a few at a time. */
export async function* eventsAt(
  { engine }: Services,
  log: Log,
  positions: PositionSet,
): AsyncGenerator<StoredEvent[]> {
  for (const some of positions.batches(EVENTS_A_READ)) {
    const selection = { log, filter: EVERYTHING, range: { from: some[0]!, to: some.at(-1)! + 1 } };
    const events = await engine
      .open(selection, { tenant: GATEWAY })
      .collect(at(some, 'whole', () => undefined));
    if (events.length > 0) yield events.sort((a, b) => a.position - b.position);
  }
}

export async function hasMatch(services: Services, selection: Selection): Promise<boolean> {
  return !(await matchesIn(services, selection, [], { limit: 1 }).next()).done;
}

export async function newestMatches(
  services: Services,
  selection: Selection,
  limit: number,
): Promise<StoredEvent[]> {
  const newest: StoredEvent[] = [];
  for await (const events of matchesIn(services, selection, 'whole', { limit, descending: true }))
    if (newest.push(...events) >= limit) break;
  return newest.slice(0, limit);
}

export async function countMatches(services: Services, selection: Selection, keep?: Keep): Promise<number> {
  let count = 0;
  for await (const events of matchesIn(services, selection, keep ? 'whole' : []))
    count += (keep ? events.filter(keep) : events).length;
  return count;
}

/** The tenants that have most matches, with their counts. */
export async function tenantsOfMatches(
  { engine }: Services,
  selection: Selection,
  limit: number,
): Promise<Counted[]> {
  const field = selection.log.fields.find(({ name }) => name === TENANT_FIELD);
  if (!field) return [];
  return engine.open(selection, { tenant: GATEWAY, timeoutMs: Infinity }).collect(facet(field, limit));
}

/** Events that are to be erased. */
export interface Doomed {
  readonly positions: PositionSet;
  readonly tombstones: string[];
  /** Whose they are. */
  readonly tenants: Set<string>;
}

export function noneDoomed(): Doomed {
  return { positions: new PositionSet(), tombstones: [], tenants: new Set() };
}

/**
 * The matches, each checked against the signed tree. Otherwise the database's owner could write
 * the person's name into other events, and have an honest admin sign them away.
 */
export async function provenMatches(
  services: Services,
  proofs: Proofs,
  selection: Selection,
  { keep = () => true, limit = Infinity }: { keep?: Keep; limit?: number } = {},
): Promise<Doomed> {
  const { log, range } = selection;
  const doomed = noneDoomed();
  for await (const found of matchesIn(services, selection, 'whole')) {
    const events = found.filter(keep).slice(0, limit - doomed.positions.size);
    const view = await proofs.view(
      log,
      range.to,
      events.map(({ position }) => position),
    );
    const [altered] = await proofs.standIns.altered(log, events, view);
    if (altered) throw damagedEvent(log, altered.position, 'so nothing was erased');
    for (const event of events) {
      doomed.positions.add(event.position);
      doomed.tombstones.push(...services.tombstones.digestsOf(event));
      const tenant = tenantOfEvent(event.fields);
      if (tenant !== undefined) doomed.tenants.add(tenant);
    }
    if (doomed.positions.size >= limit) break;
  }
  return doomed;
}
