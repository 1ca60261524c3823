import { hash, randomUUID } from 'node:crypto';
import { readErasure } from '../../proof/erasure/record.js';
import type { PositionSet } from '../../proof/position-set.js';
import { shareNextRun } from '../../share-runs.js';
import { rememberedIn } from '../../store/removal/remembered.js';
import { readErasures } from '../../store/events/erasures.js';
import type { Mentions } from '../../store/tables/mentions.js';
import { signedErasure } from '../erasure/signed.js';
import type { Log } from '../event.js';
import { reportFailure, startJob } from '../jobs/job.js';
import type { Proofs } from '../proofs/proofs.js';
import type { Rewrite } from '../redaction/rewrite.js';
import type { Services } from '../services.js';
import { applyAgain, LEAF_DIGITS } from './apply-again.js';

/**
 * A restore or a failover can take the database back to before a key was revoked, events were erased or redacted, a
 * field became private, or a log or a tenant was deleted. The data folder remembers those, and they are applied again
 * before anything is read.
 */
export interface Removals {
  /** Writes down what the database has and the folder lacks. It never rejects, since it is tried again now and then. */
  remember(): Promise<void>;
  /** The database keeps no list of these, so only the gateway that removed them knows. It never rejects. */
  copiesRemoved(log: Log, copies: Mentions): Promise<void>;
  /** Likewise for the rules of a redaction. */
  redacted(redaction: Pick<Rewrite, 'log' | 'positions' | 'rules'>, reason: string): Promise<void>;
  /** Undefined if all that is remembered holds in the database's present epoch. Otherwise it resolves once it does. */
  reapplied(): Promise<void> | undefined;
  close(): Promise<void>;
}

const POSITIONS_A_READ = 10_000;

export function createRemovals(services: Services, proofs: Proofs): Removals {
  const { db, catalog, logger, tuning } = services;
  const folder = rememberedIn(services.dataDir);
  const report = (error: unknown): void => reportFailure(logger, 'remembering removals', error);
  /** By log, how many of its erasures are known to be in the folder. */
  const seen = new Map<string, number>();
  const remembered = new WeakSet<Log['tenants']>();
  let appliedIn: number | undefined;

  async function leavesAt(log: Log, all: PositionSet): Promise<Record<number, string>> {
    const leaves: Record<number, string> = {};
    for (const positions of all.batches(POSITIONS_A_READ)) {
      const view = await proofs.view(log, positions.at(-1)! + 1, positions);
      for (const position of positions) leaves[position] = view.leaf(position).slice(0, LEAF_DIGITS);
    }
    return leaves;
  }

  async function rememberErasures(log: Log): Promise<void> {
    const identity = `${log.epoch} ${log.id}`;
    for (const stored of await readErasures(
      db.pinned(log.epoch),
      log,
      seen.get(identity) ?? 0,
      log.erasures,
    )) {
      const { digest, rootHash, erasedAt } = readErasure(stored.note);
      const name = `events-${hash('sha256', [log.name, digest, rootHash, erasedAt].join())}`;
      if (!folder.has(name)) {
        // What is remembered is signed for again later, so only what the log's key has signed may get in.
        const { erasure, erased } = await signedErasure(db, proofs, log, stored);
        const leaves = await leavesAt(log, erased);
        await folder.add(name, { kind: 'events', log: log.name, reason: erasure.reason, leaves });
      }
      seen.set(identity, stored.number);
    }
  }

  async function rememberPrivateFields({ name: log, incarnation, fields }: Log): Promise<void> {
    for (const { name: field, sealedAt = [] } of fields.filter((each) => each.private)) {
      const changes = sealedAt.length;
      const name = `private-${hash('sha256', log)}-${incarnation}-${field}-${changes}`;
      if (!folder.has(name)) await folder.add(name, { kind: 'private', log, incarnation, field, changes });
    }
  }

  async function rememberTenants(log: Log): Promise<void> {
    for (const [tenant, { deletion }] of log.tenants) {
      const name = deletion && `tenant-${hash('sha256', JSON.stringify([log.name, tenant]))}-${deletion.at}`;
      if (name && !folder.has(name))
        await folder.add(name, { kind: 'tenant', log: log.name, tenant, deletion });
    }
    remembered.add(log.tenants);
  }

  const remember = shareNextRun(async () => {
    for (const { id } of await db.prisma.apiKey.findMany({
      where: { revokedAt: { not: null } },
      select: { id: true },
    }))
      if (!folder.has(`key-${id}`)) await folder.add(`key-${id}`, { kind: 'key', id });
    for (const { name: log, deletedAt } of await db.prisma.deletedLog.findMany()) {
      const name = `log-${hash('sha256', log)}-${deletedAt.getTime()}`;
      if (!folder.has(name)) await folder.add(name, { kind: 'log', log, deletedAt: deletedAt.getTime() });
    }
    for (const log of await catalog.all()) {
      if (log.erasures > (seen.get(`${log.epoch} ${log.id}`) ?? 0)) await rememberErasures(log).catch(report);
      await rememberPrivateFields(log);
      if (!remembered.has(log.tenants)) await rememberTenants(log);
    }
  });

  const apply = shareNextRun(async () => {
    for (let epoch; (epoch = db.epoch()) !== appliedIn; appliedIn = epoch)
      for await (const removal of folder.all()) await applyAgain(services, proofs, removal);
  });
  const reapplied = (): Promise<void> | undefined => (appliedIn === db.epoch() ? undefined : apply());

  const job = startJob(
    logger,
    'remembering removals',
    () => tuning.upkeepMs / 6,
    async () => {
      await reapplied();
      await remember();
    },
  );

  return {
    remember: () => remember().catch(report),
    async copiesRemoved(log, copies) {
      if (Object.values(copies).every((keys) => keys.length === 0)) return;
      await folder.add(`copies-${randomUUID()}`, { kind: 'copies', log: log.name, copies }).catch(report);
    },
    redacted: ({ log, positions, rules }, reason) =>
      leavesAt(log, positions)
        .then((leaves) =>
          folder.add(`redaction-${randomUUID()}`, { kind: 'events', log: log.name, reason, leaves, rules }),
        )
        .catch(report),
    reapplied,
    close: job.stop,
  };
}
