import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { AuditError, quote } from '../../errors.js';
import { PermanentFault } from '../../store/db/errors.js';
import type { Rewind } from '../../store/events/head-reader.js';
import type { Head } from '../../store/events/heads.js';
import { tableOf } from '../../store/events/layout.js';
import type { Log } from '../event.js';

/** What can turn out to be wrong with a log in the database. The operator is told of each once. */
export interface Findings {
  rewound(rewind: Rewind): void;
  rewinds(): number;
  /** These two give the error for the caller. */
  missing(log: Log, head: Head): Error;
  headless(name: string): Error;
}

export function createFindings(logger: Logger): Findings {
  const told = new LRUCache<string, true>({ max: 10_000, ttl: 3_600_000 });
  let rewinds = 0;

  function once(reason: string): string {
    if (!told.has(reason)) logger.error({ reason }, 'The database has a fault that will not pass by itself');
    told.set(reason, true, { noUpdateTTL: true });
    return reason;
  }

  return {
    rewound(rewind) {
      rewinds += 1;
      logger.error(rewind, 'The database went back in time: a log no longer holds the events that it held');
    },
    rewinds: () => rewinds,
    missing(log, head) {
      const name = quote(log.name);
      if (head.missing === 'table')
        return new PermanentFault(once(`${tableOf(log)}, of the log ${name}, is missing.`));
      // A search of the other partitions would pass for a search of the log.
      const message = `The log ${name} was altered in its database. A partition of its events is missing.`;
      return new AuditError('CONFLICT', once(message), { reason: 'MISSING_PARTITION' });
    },
    headless: (name) =>
      new PermanentFault(once(`The row of the log ${quote(name)} is missing from auditql.heads.`)),
  };
}
