import type { Database } from '../../store/db/database.js';
import { createHeadReader } from '../../store/events/head-reader.js';
import type { Head } from '../../store/events/heads.js';
import { findLogs } from '../../store/tables/logs.js';
import type { Log } from '../event.js';

/** This gateway's copy of the logs' definitions. It checks no credential. */
export interface Catalog {
  /** Perhaps out of date, but a log only ever gains fields. */
  named(name: string): Promise<Log | undefined>;
  withId(id: number): Promise<Log | undefined>;
  all(): Promise<Log[]>;
  /** The log's head as of now, and the definition that goes with it. */
  current(log: Log): Promise<{ log: Log; head: Head }>;
  remember(log: Log): Log;
}

export function createCatalog(db: Database): Catalog {
  const byName = new Map<string, Log>();
  const byId = new Map<number, Log>();
  const readHead = createHeadReader(db);

  function remember(log: Log): Log {
    const known = byId.get(log.id);
    if (known && known.version >= log.version) return known;
    byName.set(log.name, log);
    byId.set(log.id, log);
    return log;
  }

  async function load(where?: { id: number } | { name: string }): Promise<Log[]> {
    return (await findLogs(db, where)).map(remember);
  }

  return {
    remember,
    named: async (name) => byName.get(name) ?? (await load({ name }))[0],
    withId: async (id) => byId.get(id) ?? (await load({ id }))[0],
    all: () => load(),
    async current(log) {
      const head = await readHead(log);
      if (remember(log).version < head.version) await load({ id: log.id });
      return { log: remember(log), head };
    },
  };
}
