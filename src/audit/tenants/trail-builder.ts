import { setTimeout as sleep } from 'node:timers/promises';
import { AuditError, quote } from '../../errors.js';
import { GATEWAY } from '../../fairness/tenant.js';
import { startWork } from '../../fairness/work.js';
import { createRootBuilder } from '../../proof/range.js';
import { entryHash, TRAIL_HASHER } from '../../proof/trail/checkpoint.js';
import { EVERYTHING } from '../../query/filter.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import { shareNextRun } from '../../share-runs.js';
import { erasedOf } from '../../store/events/erasures.js';
import type { Head } from '../../store/events/heads.js';
import type { Range } from '../../store/events/range.js';
import {
  ENTRIES_A_PART,
  extendTrails,
  markStuck,
  type NewPart,
  readLastParts,
  readTrailHead,
  type TrailPart,
} from '../../store/tables/trails.js';
import type { Log } from '../event.js';
import { startLogJob } from '../jobs/log-job.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Services } from '../services.js';
import { hasTenants } from './rules.js';

/** Adds events to their tenants' trails, behind the appends. Any number of gateways may do so at once. */
export interface TrailBuilder {
  /**
   * Resolves once the events below a position are in their trails. Call it before removing any, since a removed event
   * no longer says whose it was. It stops short at an event that was deleted or altered, and no trail is signed past that.
   */
  extend(log: Log, upTo: number): Promise<void>;
  close(): Promise<void>;
}

/** Each step writes a row for every tenant that it meets, so long steps write less. */
const EVENTS_A_STEP = 262_144;
const EVENTS_A_READ = 1000;
const FLOOD_A_SECOND = 4000;
const SHARE_IN_A_FLOOD = 1 / 10;
const TENANTS_A_READ = 2000;

interface Entries {
  readonly positions: number[];
  readonly hashes: string[];
}

export function createTrailBuilder(services: Services, proofs: Proofs): TrailBuilder {
  const { db, catalog, engine, logger } = services;
  const steppers = new Map<string, () => Promise<number>>();
  let lastFinding: string | undefined;

  /** By tenant. It ends early at an event that was deleted or altered, since it is not known whose that was. */
  async function entriesIn(log: Log, range: Range): Promise<{ entries: Map<string, Entries>; end: number }> {
    const [tree, gone] = [await proofs.unvouched(log), await erasedOf(db.pinned(log.epoch), log)];
    const entries = new Map<string, Entries>();
    const work = startWork({ tenant: GATEWAY });
    let end = range.from;
    const passGone = (): void => {
      while (end < range.to && gone.has(end)) end++;
    };
    passGone();
    const all = engine.open({ log, filter: EVERYTHING, range }, { tenant: GATEWAY });
    for await (const events of all.batches({ columns: 'whole', limit: EVENTS_A_READ })) {
      const view = await tree.view(
        tree.size,
        events.map(({ position }) => position),
      );
      const [altered] = await proofs.standIns.altered(log, events, view);
      for (const { position, fields } of events) {
        if (position > end || position === altered?.position) return { entries, end };
        end = Math.max(end, position + 1);
        passGone();
        const tenant = tenantOfEvent(fields);
        if (tenant === undefined) continue;
        const own = entries.get(tenant) ?? entries.set(tenant, { positions: [], hashes: [] }).get(tenant)!;
        own.positions.push(position);
        own.hashes.push(entryHash(position, view.leaf(position)));
        if (work.isDue(64)) await work.giveWay();
      }
    }
    return { entries, end };
  }

  async function partsFor(log: Log, entries: ReadonlyMap<string, Entries>): Promise<NewPart[]> {
    const [tenants, parts] = [[...entries.keys()], [] as NewPart[]];
    const work = startWork({ tenant: GATEWAY });
    for (let at = 0; at < tenants.length; at += TENANTS_A_READ) {
      const some = tenants.slice(at, at + TENANTS_A_READ);
      const last = await readLastParts(db.pinned(log.epoch), log, some);
      for (const tenant of some) {
        for (const part of grown(tenant, last.get(tenant), entries.get(tenant)!)) {
          parts.push(part);
          if (work.isDue(64 * part.positions.length)) await work.giveWay();
        }
      }
    }
    return parts;
  }

  /** Gives the position that the trails have reached. Infinity if they can go no further. */
  async function step(known: Pick<Log, 'name'>): Promise<number> {
    const { log, head } = await catalog.current(known);
    const pinned = db.pinned(log.epoch);
    const from = (await readTrailHead(pinned, log)).size;
    if (from >= head.size) return Infinity;
    const start = Math.max(from, head.horizon, log.fields.find(({ name }) => name === TENANT_FIELD)!.since);
    const range = { from: start, to: Math.min(head.size, start + EVENTS_A_STEP) };
    const { entries, end } = await entriesIn(log, range);
    if (end > from) await extendTrails(pinned, log, { from, to: end }, await partsFor(log, entries));
    const reached = (await readTrailHead(pinned, log)).size;
    if (reached > from || (await catalog.latest(log)).log.digest !== log.digest) return reached;
    await markStuck(pinned, log, reached);
    const { message } = missingEvent(log, end);
    if (message !== lastFinding)
      logger.error({ finding: (lastFinding = message) }, "Tenants' trails have stopped for a log");
    return Infinity;
  }

  function nextStep(log: Log): Promise<number> {
    if (!steppers.has(log.name))
      steppers.set(
        log.name,
        shareNextRun(() => step(log)),
      );
    return steppers.get(log.name)!();
  }

  async function extend(log: Log, upTo: number): Promise<void> {
    if (!hasTenants(log)) return;
    for (let reached = (await readTrailHead(db.pinned(log.epoch), log)).size; reached < upTo;)
      reached = await nextStep(log);
  }

  /** In a flood of events the appends come first, and the trails catch up when it ends. */
  async function inBackground(log: Log, stop: AbortSignal, { size }: Head): Promise<void> {
    const sizeNow = async (): Promise<number> => (await catalog.latest(log)).head.size;
    for (let reached = hasTenants(log) ? 0 : Infinity; reached < size && !stop.aborted;) {
      const [startedAt, before] = [performance.now(), await sizeNow()];
      reached = await nextStep(log);
      const ms = performance.now() - startedAt;
      if (reached >= size || (await sizeNow()) - before < (FLOOD_A_SECOND * ms) / 1000) continue;
      await sleep(ms / SHARE_IN_A_FLOOD, undefined, { signal: stop }).catch(() => undefined);
    }
  }

  return { extend, close: startLogJob(services, 'building trails', inBackground).stop };
}

/** A tenant's last part with more entries in it, and the new parts that the rest take. */
function* grown(
  tenant: string,
  last: TrailPart | undefined,
  { positions, hashes }: Entries,
): Generator<NewPart> {
  let part = { start: last?.start ?? 0, positions: last?.positions ?? [] };
  const tree = createRootBuilder(TRAIL_HASHER, part.start + part.positions.length, last?.range);
  for (const [i, position] of positions.entries()) {
    if (part.positions.length === ENTRIES_A_PART) {
      yield { ...part, tenant, isLast: false, range: tree.range() };
      part = { start: tree.size(), positions: [] };
    }
    part.positions.push(position);
    tree.add(hashes[i]!);
  }
  yield { ...part, tenant, isLast: true, range: tree.range() };
}

export function missingEvent(log: Log, position?: number): AuditError {
  const what = position === undefined ? 'One of its newest events' : `Position ${position}`;
  const message = `The log ${quote(log.name)} was altered in its database. ${what} is missing or was changed: no signed expiry or erasure covers it.`;
  return new AuditError('CONFLICT', message, { reason: 'MISSING_EVENT', position });
}
