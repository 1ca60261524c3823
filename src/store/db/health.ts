import { randomUUID } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import type { Clock } from './clock.js';
import {
  DISK_FULL,
  explainFailure,
  isOutdated,
  isUnavailable,
  PermanentFault,
  READ_ONLY,
  sqlStateOf,
  unavailable,
} from './errors.js';
import type { Session } from './session.js';

/** What a gateway knows of its database's state: which server it is, and what is wrong with it. */
export interface Health {
  epoch(): number;
  newEpoch(): void;
  onEpoch(listener: () => void): () => void;
  /** Goes up whenever the connections made so far must not be used again. */
  renewals(): number;
  /** Asks a session which server it leads to, and begins a new epoch if that is another than before. */
  inspect(session: Session): Promise<void>;
  /** Rejects unless events can be stored. */
  check(session: Session): Promise<void>;
  isWritable(): boolean;
  /** Gives the error to throw for a failure, whose cause it logs unless it just has. */
  explain(failure: unknown, isSearch?: boolean): unknown;
}

/** No failover or restore leaves all of these as they were. */
const INSPECT = `
  SELECT concat_ws(' ', extract(epoch FROM pg_postmaster_start_time()), to_regclass('auditql.heads')::oid,
      (SELECT oid FROM pg_database WHERE datname = current_database())) AS server,
    current_setting('transaction_read_only')::boolean AS "readOnly",
    extract(epoch FROM clock_timestamp())::float8 * 1000 AS time`;
/** Changes nothing, and fails as an append would where a table or a right is missing. */
const TRY_TABLES = 'UPDATE auditql.heads SET size = size FROM auditql.logs WHERE false';
/** Statements that were cancelled, or met another's lock or a dropped partition, say nothing of the server. */
const ROUTINE = /^(57014|55P03|40...|42P01)$/;
/** A disk that is all but full takes some writes, so it counts as full for this long after it refused one. */
const FULL_MS = 5000;

export function createHealth(logger: Logger, clock: Clock): Health {
  const listeners = new Set<() => void>();
  const outages = new Set<string>();
  const faults = new LRUCache<string, true>({ max: 1000, ttl: 3_600_000 });
  let [epoch, renewals] = [0, 0];
  let server: string | undefined;
  let readOnly = false;
  let fullAt: number | undefined;

  function newEpoch(): void {
    epoch += 1;
    renewals += 1;
    for (const listener of listeners) listener();
  }

  async function inspect(session: Session): Promise<void> {
    const askedAt = performance.now();
    const { rows } = await session.run({ text: INSPECT });
    const found = rows[0] as { server: string; readOnly: boolean; time: number };
    clock.compare(found.time, performance.now() - askedAt);
    readOnly = found.readOnly;
    const previous = server ?? found.server;
    server = found.server;
    if (server === previous) return;
    logger.warn('The database was restarted or replaced. All that was cached of it is dropped');
    newEpoch();
  }

  async function check(session: Session): Promise<void> {
    await inspect(session);
    await session.run({ text: TRY_TABLES });
    if (fullAt !== undefined) {
      if (performance.now() - fullAt < FULL_MS) throw unavailable(undefined, 'DISK_FULL');
      await session.run({ text: fillSomeSpace() });
      fullAt = undefined;
    }
    if (outages.size > 0) logger.info('The database is available again');
    outages.clear();
  }

  function explain(failure: unknown, isSearch = false): unknown {
    const error = explainFailure(failure);
    const cause = (error as Error | undefined)?.cause;
    if (!(cause instanceof Error) || isOutdated(error)) return error;
    const state = sqlStateOf(cause);
    const code = state ?? (cause as NodeJS.ErrnoException).code;
    const found = { code, reason: cause.message };

    if (error instanceof PermanentFault && !faults.has(cause.message)) {
      faults.set(cause.message, true);
      logger.error(found, 'The database has a fault that will not pass by itself');
    }
    if (!isUnavailable(error) || ROUTINE.test(state ?? '')) return error;
    // The name that we connect to may lead to a new primary by now.
    if (state === READ_ONLY) [readOnly, renewals] = [true, renewals + 1];
    // A search that fills the disk with temporary files frees it as it fails.
    if (state === DISK_FULL && !isSearch) fullAt = performance.now();
    if (!outages.has(code ?? cause.message)) logger.error(found, headlineOf(state));
    outages.add(code ?? cause.message);
    return error;
  }

  return {
    epoch: () => epoch,
    newEpoch,
    onEpoch(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
    renewals: () => renewals,
    inspect,
    check,
    isWritable: () => !readOnly && fullAt === undefined,
    explain,
  };
}

/** Takes a megabyte of the disk, and gives it back. */
function fillSomeSpace(): string {
  const table = `auditql.space_${randomUUID().replaceAll('-', '')}`;
  return `BEGIN; CREATE TABLE ${table} AS SELECT repeat('x', 1000) FROM generate_series(1, 1000); ROLLBACK`;
}

function headlineOf(state: string | undefined): string {
  if (state === READ_ONLY) return 'The database is read-only';
  return state === DISK_FULL ? "The database's disk is full" : 'The database is not available';
}
