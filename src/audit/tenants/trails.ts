import { type Caller, requireScope } from '../../auth/caller.js';
import { tenantOf } from '../../auth/tenant.js';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { blockOf } from '../../proof/expiry.js';
import { lineOf } from '../../proof/event-line.js';
import type { ExportMembers } from '../../proof/export-line.js';
import { PositionSet } from '../../proof/position-set.js';
import { signTrail, type TrailCheckpoint } from '../../proof/trail/checkpoint.js';
import { signGaps } from '../../proof/trail/gaps.js';
import { clauseOf } from '../../query/clause.js';
import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import { isWithin, type Restriction } from '../../query/restriction.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { erasedOf } from '../../store/events/erasures.js';
import { signedAsErased, signedExpiries } from '../erasure/signed.js';
import { type AuditEvent, type Log, weightOf } from '../event.js';
import { type Current, requireLog } from '../logs/catalog.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Retention } from '../retention/expiry.js';
import { signedHorizon } from '../retention/horizon.js';
import { cutoffOf } from '../retention/rules.js';
import type { OpenSearch } from '../search/search.js';
import type { Services } from '../services.js';
import { currentAfterRemovals } from '../view.js';
import { admittedRestriction, checkTenant } from './rules.js';
import { missingEvent } from './trail-builder.js';
import { openTrail, type Trail } from './trail-reader.js';

/** A trail as one caller asks for it. With no `logSize`, it covers the log as it now stands. */
export interface TrailRequest {
  readonly caller: Caller;
  readonly log: Log;
  readonly tenant: string;
  readonly logSize?: number | undefined;
}

/** Consecutive entries of a trail: its events, and a signed note for the gaps among them. */
export interface TrailPage {
  readonly lines: Record<string, unknown>[];
  /** For each line, the leaf that the log's tree has, so that a verifier can name an event that is wrong. */
  readonly leaves: string[];
  readonly gaps: string | undefined;
}

/** A tenant's trail is for whoever may read all of that tenant's events. */
export interface Trails {
  checkpoint(request: TrailRequest): Promise<TrailCheckpoint>;
  subtrees(request: TrailRequest, from: number, to: number): Promise<string[]>;
  /** From the entry at `from`. It ends at `to`, or sooner. */
  page(request: TrailRequest, from: number, to: number): Promise<TrailPage>;
  /** What shows that an export, which had these positions, is all that is left of the trail. */
  closing(request: TrailRequest, exported: PositionSet): Promise<Exclude<ExportMembers['trail'], true>>;
}

const PAGE = { events: LIMITS.page, bytes: 4 * 1024 * 1024, eventsARead: 250, hashedEntries: 20_000 };

/** Some of a trail's entries, each by its index and position. */
type Entries = [index: number, position: number][];

export function createTrails(
  services: Services,
  { proofs, retention, search }: { proofs: Proofs; retention: Retention; search: OpenSearch },
): Trails {
  const { db, catalog } = services;

  function withTrail<T>(
    request: TrailRequest,
    work: (trail: Trail, at: Current, logSize: number) => Promise<T>,
  ): Promise<T> {
    const { caller, tenant } = request;
    requireScope(caller, 'READ');
    const mayRead = (restriction: Restriction | null): boolean =>
      isWithin({ [TENANT_FIELD]: [tenant] }, restriction);
    if (!mayRead(caller.restriction)) throw notWhole();
    return catalog.retrying(request.log, async (known) => {
      const current = await currentAfterRemovals(services, known);
      checkTenant(requireLog(caller, current.log), tenant);
      if (!mayRead(admittedRestriction(caller, current.log))) throw notWhole();
      const { logSize = current.head.size } = request;
      checkRange('logSize', 0, logSize, current.head.size);
      return work(
        await openTrail(services, proofs, current, { tenant, logSize, payer: tenantOf(caller) }),
        current,
        logSize,
      );
    });
  }

  async function checkpointOf(
    trail: Trail,
    log: Log,
    tenant: string,
    logSize: number,
  ): Promise<TrailCheckpoint> {
    const { size, rootHash } = await proofs.view(log, logSize, []);
    return signTrail(await proofs.signerOf(log), {
      tenant,
      log: { size, rootHash },
      size: trail.size,
      rootHash: await trail.root(),
    });
  }

  /** Signs for some removed entries, once the log's own signed records are found to cover each. */
  async function gapsOf(
    trail: Trail,
    known: Log,
    tenant: string,
    removed: Entries,
  ): Promise<string | undefined> {
    if (removed.length === 0) return undefined;
    const { log } = await catalog.latest(known);
    const blocks = log.expiries > 0 ? [...new Set(removed.map(([, position]) => blockOf(position)))] : [];
    // In this order, since the horizon takes over from the others.
    const records = await signedExpiries(db, proofs, log, blocks);
    const expiries = new Map(blocks.map((block) => [block, records.filter(({ start }) => start === block)]));
    const [erased, horizon] = [await signedAsErased(db, proofs, log), await signedHorizon(db, proofs, log)];
    const found = { erased: 0, expired: 0, newestExpiredAt: undefined as Instant | undefined };
    const indexes = new PositionSet();
    for (const [index, position] of removed) {
      indexes.add(index);
      const expiry = expiries.get(blockOf(position))?.find(({ positions }) => positions.has(position));
      const record = expiry ?? (horizon && position < horizon.size ? horizon : undefined);
      // Not the record's newest event, which may be another tenant's.
      const expiredAt = record && cutoffOf(record.retentionDays, Date.parse(record.signedAt));
      if (erased.has(position)) found.erased++;
      else if (!expiredAt) throw missingEvent(log, position);
      else {
        found.expired++;
        if (expiredAt > (found.newestExpiredAt ?? '')) found.newestExpiredAt = expiredAt;
      }
    }
    const gaps = [];
    for (const { from, to } of indexes.runs())
      gaps.push({ from, to, hashes: await trail.subtrees(from, to) });
    return signGaps(await proofs.signerOf(log), tenant, { ...found, gaps });
  }

  /** An event that has just expired is hidden before it is signed for. */
  async function gapsAfterExpiry(...given: Parameters<typeof gapsOf>): ReturnType<typeof gapsOf> {
    return gapsOf(...given).catch(async (error: unknown) => {
      if (!(error instanceof AuditError && error.details.reason === 'MISSING_EVENT')) throw error;
      await retention.catchUp(given[1]);
      return gapsOf(...given);
    });
  }

  async function pageOf(
    { caller, tenant }: TrailRequest,
    trail: Trail,
    { log, head }: Current,
    from: number,
    to: number,
  ): Promise<{ events: AuditEvent[]; removed: Entries }> {
    const clause = clauseOf({ restriction: { [TENANT_FIELD]: [tenant] } });
    const found = await search(caller, { log: log.name, clause, timeField: RECEIVED_AT });
    const gone = await erasedOf(db.pinned(log.epoch), log);
    const [events, removed] = [[] as AuditEvent[], [] as Entries];
    let [index, bytes] = [from, 0];
    for await (const positions of trail.positions(from, to)) {
      for (let at = 0; at < positions.length; at += PAGE.eventsARead) {
        const some = positions.slice(at, at + PAGE.eventsARead);
        const left = some.filter((position) => position >= head.horizon && !gone.has(position));
        const read = new Map(
          (left.length > 0 ? await found.at(left) : []).map((event) => [event.position, event]),
        );
        for (const position of some) {
          const event = read.get(position);
          if (event) events.push(event);
          else removed.push([index, position]);
          bytes += event ? weightOf(event) : 0;
          index++;
          // A gap at the very start has its hashes stored, however long it is.
          const isCostly = removed.length >= PAGE.hashedEntries && (from > 0 || events.length > 0);
          if (events.length >= PAGE.events || bytes >= PAGE.bytes || isCostly) return { events, removed };
        }
      }
    }
    return { events, removed };
  }

  return {
    checkpoint: (request) =>
      withTrail(request, (trail, { log }, logSize) => checkpointOf(trail, log, request.tenant, logSize)),

    subtrees: (request, from, to) =>
      withTrail(request, (trail) => {
        checkRange('from and to', from, to, trail.size);
        return trail.subtrees(from, to);
      }),

    page: (request, from, to) =>
      withTrail(request, async (trail, current, logSize) => {
        checkRange('from and to', from, to, trail.size);
        const { log } = current;
        const { events, removed } = await pageOf(request, trail, current, from, to);
        const tree = await proofs.view(
          log,
          logSize,
          events.map(({ position }) => position),
        );
        const standIns = await proofs.standIns.of(
          events[0]?.log ?? log,
          events,
          tree,
          request.caller.restriction === null,
        );
        return {
          lines: events.map((event, i) => lineOf(event, standIns[i])),
          leaves: events.map(({ position }) => tree.leaf(position)),
          gaps: await gapsAfterExpiry(trail, log, request.tenant, removed),
        };
      }),

    closing: (request, exported) =>
      withTrail(request, async (trail, { log }, logSize) => {
        const removed: Entries = [];
        let index = 0;
        for await (const positions of trail.positions(0, trail.size)) {
          for (const [i, position] of positions.entries())
            if (!exported.has(position)) removed.push([index + i, position]);
          index += positions.length;
        }
        const gaps = await gapsAfterExpiry(trail, log, request.tenant, removed);
        return { checkpoint: (await checkpointOf(trail, log, request.tenant, logSize)).note, gaps };
      }),
  };
}

function notWhole(): AuditError {
  return new AuditError(
    'FORBIDDEN',
    "A tenant's trail needs a credential that may read all of that tenant's events.",
  );
}

function checkRange(what: string, from: number, to: number, most: number): void {
  if (from >= 0 && from <= to && to <= most) return;
  throw new AuditError('BAD_USER_INPUT', `${what} must lie between 0 and ${most}.`);
}
