import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { DEFAULT_LOG, SYSTEM_LOG } from '../../names.js';
import type { Checkpoint } from '../../proof/checkpoint.js';
import { DAY_MS } from '../../query/time.js';
import { lockForDeletion, removeLog } from '../../store/removal/log-deletion.js';
import { whenUnlocked } from '../../store/tables/logs.js';
import { counted } from '../../wording.js';
import type { Log } from '../event.js';
import type { Proofs } from '../proofs/proofs.js';
import { checkCount, type Expectation } from '../expected-count.js';
import type { Removals } from '../removals/removals.js';
import { refuseIfHeld } from '../retention/holds.js';
import type { RetentionPolicy } from '../retention/policy.js';
import type { Services } from '../services.js';
import type { Tails } from '../tail/tails.js';
import type { Logs } from './logs.js';

export interface DeletedLog {
  readonly name: string;
  readonly checkpoint: Checkpoint;
}

export type DeleteLog = (
  caller: Caller,
  name: string,
  request: Expectation & { confirm: string },
) => Promise<DeletedLog>;

interface Parts {
  readonly logs: Logs;
  readonly proofs: Proofs;
  readonly tails: Tails;
  readonly policy: RetentionPolicy;
  readonly removals: Removals;
}

export function createDeleteLog(
  { db, catalog, act, minRetentionDays: floor }: Services,
  { logs, proofs, tails, policy, removals }: Parts,
): DeleteLog {
  function checkFloor({ name }: Log, newest: string | null): void {
    if (!floor || !newest || Date.parse(newest) + floor * DAY_MS <= db.clock.now()) return;
    throw new AuditError(
      'CONFLICT',
      `This server keeps events for at least ${floor} days (AUDITQL_MIN_RETENTION_DAYS), and the log ${quote(name)} has one of ${newest}.`,
      { reason: 'UNDER_RETENTION_FLOOR' },
    );
  }

  async function attempt(caller: Caller, log: Log, expectation: Expectation): Promise<Checkpoint> {
    const { name } = log;
    const latest = (await logs.current(caller, log)).log;
    refuseIfHeld(latest, 'deleted', latest.tenants.keys());
    const { key } = await proofs.signerOf(log);
    return act(caller, async (tx, record) => {
      const head = await lockForDeletion(tx, log);
      checkFloor(log, head.receivedAt);
      checkCount('delete', await policy.countKept(log), expectation);
      // Under the lock, so that it covers every event that was acknowledged.
      const checkpoint = await proofs.checkpoint(log);
      await removeLog(tx, log, new Date(db.clock.now()));
      const message = `Deleted the log ${name}, of ${counted(head.size, 'event')}`;
      const last = { size: head.size, checkpoint: checkpoint.note, verifierKey: key.text };
      record({ action: 'log.delete', target: name, message, old: last });
      return checkpoint;
    });
  }

  return async (caller, name, { confirm, ...expectation }) => {
    requireScope(caller, 'ADMIN');
    const known = (await logs.current(caller, await logs.get(caller, name))).log;
    if (confirm !== name)
      throw new AuditError(
        'BAD_USER_INPUT',
        `${quote(confirm)} does not confirm ${quote(name)}. Give the log's name twice.`,
      );
    if ([DEFAULT_LOG, SYSTEM_LOG].includes(name))
      throw new AuditError('FORBIDDEN', `The log ${quote(name)} is built in, and cannot be deleted.`);
    const checkpoint = await whenUnlocked(() =>
      catalog.retrying(known, (log) => attempt(caller, log, expectation)),
    );
    // Reading its head is what makes this gateway forget it.
    await Promise.allSettled([catalog.latest(known), tails.refresh(known.id), removals.remember()]);
    return { name, checkpoint };
  };
}
