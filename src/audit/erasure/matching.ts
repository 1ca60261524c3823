import { AuditError, quote } from '../../errors.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { PositionSet } from '../../proof/position-set.js';
import { lengthOf } from '../../store/events/range.js';
import type { Columns, StoredEvent } from '../../store/events/rows.js';
import { STEP_BYTES } from '../../store/search/find.js';
import type { Read, Selection } from '../../store/scan/selection.js';
import type { Services } from '../services.js';
import type { Proofs } from '../proofs/proofs.js';

export type Finding = Pick<Services, 'db' | 'find' | 'tuning'>;
export type Keep = (event: StoredEvent) => boolean;

const EVENTS_A_READ = 1000;

/** Every match, in batches of a bounded size. Each batch has its own time limit. */
export async function* matchesIn(
  { db, find, tuning }: Finding,
  selection: Selection,
  columns: Columns,
  limit = EVENTS_A_READ,
  descending = false,
): AsyncGenerator<StoredEvent[]> {
  for (let range = selection.range; lengthOf(range) > 0;) {
    const patience = { deadline: Date.now() + tuning.searchTimeoutMs, epoch: selection.log.epoch };
    const read: Read = (statement) => db.search(statement, patience);
    const want = { limit, descending, columns, bytes: STEP_BYTES };
    const found = await find(read, { ...selection, range }, want);
    range = found.rest;
    if (found.events.length > 0) yield found.events;
  }
}

export async function hasMatch(services: Finding, selection: Selection): Promise<boolean> {
  return !(await matchesIn(services, selection, [], 1).next()).done;
}

export async function newestMatches(
  services: Finding,
  selection: Selection,
  limit: number,
): Promise<StoredEvent[]> {
  return (await matchesIn(services, selection, 'whole', limit, true).next()).value ?? [];
}

export async function countMatches(services: Finding, selection: Selection, keep?: Keep): Promise<number> {
  let count = 0;
  for await (const events of matchesIn(services, selection, keep ? 'whole' : []))
    count += (keep ? events.filter(keep) : events).length;
  return count;
}

/** Events that are to be erased. */
export interface Doomed {
  readonly positions: PositionSet;
  readonly tombstones: string[];
}

/**
 * The matches, each checked against the signed tree. Otherwise the database's owner could write
 * the person's name into other events, and have an honest admin sign them away.
 */
export async function provenMatches(
  services: Finding & Pick<Services, 'tombstones'>,
  proofs: Proofs,
  selection: Selection,
  keep: Keep = () => true,
): Promise<Doomed> {
  const { log, range } = selection;
  const hasher = hasherFor(log.hashing);
  const doomed: Doomed = { positions: new PositionSet(), tombstones: [] };
  for await (const found of matchesIn(services, selection, 'whole')) {
    const events = found.filter(keep);
    const view = await proofs.view(
      log,
      range.to,
      events.map(({ position }) => position),
    );
    for (const event of events) {
      if (hasher.leafHex(envelopeOf(event)) !== view.leaf(event.position)) {
        const finding = `Position ${event.position} is not the event that was logged there, so nothing was erased.`;
        const message = `The log ${quote(log.name)} was altered in its database. ${finding}`;
        throw new AuditError('CONFLICT', message, { reason: 'DAMAGED_EVENT', position: event.position });
      }
      doomed.positions.add(event.position);
      doomed.tombstones.push(...services.tombstones.digestsOf(event));
    }
  }
  return doomed;
}
