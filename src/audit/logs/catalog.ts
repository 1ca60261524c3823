import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { type Caller, maySeeLog } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import type { Database } from '../../store/db/database.js';
import { isOutdated, unavailable } from '../../store/db/errors.js';
import { createHeadReader } from '../../store/events/head-reader.js';
import { type HistoryPoint, type Head, readHeads } from '../../store/events/heads.js';
import { withConcealment } from '../../store/events/private.js';
import { createSettler } from '../../store/events/settle.js';
import { findLogs, type LogFilter } from '../../store/tables/logs.js';
import type { Log } from '../event.js';
import { requireAdmitted } from '../tenants/rules.js';
import { createFindings } from './findings.js';

export interface Current {
  readonly log: Log;
  readonly head: Head;
}

/** This gateway's copy of the logs' definitions, for one epoch of the database. It checks no credential. */
export interface Catalog {
  /** Perhaps out of date. Reads go through `current`, and a write is refused unless the definition still holds. */
  named(name: string): Promise<Log | undefined>;
  withId(id: number): Promise<Log | undefined>;
  /** Asks the database. */
  all(filter?: LogFilter): Promise<Log[]>;
  /** The head as of now of the log of this name, since rights go by name, and the definition that goes with it. */
  latest(log: Pick<Log, 'name'>): Promise<Current>;
  /** As `latest`, and all events that the head counts can be read. */
  current(log: Pick<Log, 'name'>): Promise<Current>;
  /** `latest` of every log, in two statements. */
  survey(): Promise<Current[]>;
  /** Whether a log's history leads through a point. */
  holds(current: Current, point: HistoryPoint): Promise<boolean>;
  /** Does some work again, with the latest definition, if it was refused for an outdated one. */
  retrying<T>(log: Log, work: (log: Log) => Promise<T>): Promise<T>;
  /** How many times a log was found to have lost events. */
  rewinds(): number;
}

const MAX_ATTEMPTS = 10;
const CACHED_POINTS = 10_000;

export function createCatalog(db: Database, logger: Logger): Catalog {
  const byName = new Map<string, Log>();
  const byId = new Map<number, Log>();
  /** As `byId`, but it keeps a definition that is out of date. */
  const lastRead = new Map<number, Log>();
  const points = new LRUCache<string, Promise<boolean>>({ max: CACHED_POINTS });
  const findings = createFindings(logger);
  const heads = createHeadReader(db, findings.rewound);
  let settle = createSettler(db.pinned(db.epoch()));

  db.onEpoch(() => {
    byName.clear();
    byId.clear();
    lastRead.clear();
    settle = createSettler(db.pinned(db.epoch()));
    // Tells the operator of every log that has lost events, and not only of those that someone asks for.
    for (const log of heads.known()) heads.read(log).catch(() => undefined);
  });

  function remember(log: Log): Log {
    const known = byName.get(log.name);
    if (log.epoch !== db.epoch()) return log;
    if (known?.id === log.id && known.version >= log.version) return known;
    byName.set(log.name, log);
    byId.set(log.id, log);
    if (log.tenantsVersion > 0) lastRead.set(log.id, log);
    return log;
  }

  const all = async (filter?: LogFilter): Promise<Log[]> =>
    (await findLogs(db, filter, (id) => lastRead.get(id))).map(remember);
  const named = async (name: string): Promise<Log | undefined> =>
    byName.get(name) ?? (await all({ names: [name] }))[0];

  /** Undefined if the definition has turned out not to be the head's, in which case it is forgotten. */
  async function withHead(log: Log): Promise<Current | undefined> {
    const head = await heads.read(log);
    if (log.epoch !== db.epoch()) return undefined;
    if (head?.digest === log.digest) return { log, head };
    if (head && head.version <= log.version) db.newEpoch();
    if (!head) lastRead.delete(log.id);
    if (byName.get(log.name) === log) byName.delete(log.name);
    if (byId.get(log.id) === log) byId.delete(log.id);
    return undefined;
  }

  async function latest({ name }: Pick<Log, 'name'>): Promise<Current> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const log = await named(name);
      if (!log) throw noSuchLog(name);
      const found = await withHead(log);
      if (found) return found;
    }
    throw findings.headless(name);
  }

  async function current(known: Pick<Log, 'name'>): Promise<Current> {
    const found = await latest(known);
    const { log, head } = found;
    if (head.missing) throw findings.missing(log, head);
    if (log.distributed) await settle(log, head);
    return found;
  }

  function holds({ log, head }: Current, { size, fingerprint }: HistoryPoint): Promise<boolean> {
    if (size >= head.size) return Promise.resolve(size === head.size && fingerprint === head.fingerprint);
    const key = `${log.epoch} ${log.id} ${size} ${fingerprint}`;
    if (!points.has(key)) {
      const reading = readHeads(db.pinned(log.epoch), [{ logId: log.id, size }]);
      reading.catch(() => points.delete(key));
      points.set(
        key,
        reading.then(([found]) => found?.earlier === fingerprint),
      );
    }
    return points.get(key)!;
  }

  return {
    named,
    withId: async (id) => byId.get(id) ?? (await all({ id }))[0],
    all,
    latest,
    current,
    holds,
    async survey() {
      const found = await Promise.all((await all()).map(withHead));
      return found.filter((each) => each !== undefined);
    },
    async retrying(known, work) {
      let log = known;
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        try {
          return await work(log);
        } catch (error) {
          if (!isOutdated(error)) throw error;
          ({ log } = await latest(log));
        }
      }
      throw unavailable(undefined, 'DATABASE_CHANGED');
    },
    rewinds: findings.rewinds,
  };
}

/** For a log that the catalog has looked up again by its name, which another log may have taken meanwhile. */
export function requireLog(caller: Caller, log: Log): Log {
  if (!maySeeLog(caller, log)) throw noSuchLog(log.name);
  requireAdmitted(caller, log);
  return seenBy(caller, log);
}

/** The definition to read and write with for a caller. A restricted one's has its private fields concealed. */
export function seenBy({ restriction }: Caller, log: Log): Log {
  return withConcealment(log, restriction !== null);
}

export function noSuchLog(name: string): AuditError {
  return new AuditError('NOT_FOUND', `There is no log named ${quote(name)} that this credential may use.`);
}
