// Who looked: the record, in the system log, of each search and tail of the logs that ask for one.
import { hash } from 'node:crypto';
import { LRUCache } from 'lru-cache';
import { type Caller, ownerOf } from '../../auth/caller.js';
import { DEFAULT_LOG } from '../../names.js';
import { askedIn, EVERY_EVENT } from '../../query/clause.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { storable } from '../../query/text.js';
import { instantOf } from '../../query/time.js';
import { shareNextRun } from '../../share-runs.js';
import { updateLog } from '../../store/tables/logs.js';
import { markRecorded } from '../../store/tables/recorded-searches.js';
import { commitWithin } from '../append/commit.js';
import { prepareEvents } from '../append/prepare-events.js';
import type { OnCommit } from '../append/queue.js';
import type { Log } from '../event.js';
import { reportFailure } from '../jobs/job.js';
import type { OpenSearch, SearchRequest } from '../search/search.js';
import type { Services } from '../services.js';
import type { TailRequest, Tails } from '../tail/tails.js';
import type { LogChange, Logs } from './logs.js';
import { systemLog } from './system-log.js';

export interface Reads {
  recording(search: OpenSearch): OpenSearch;
  recordingTails(open: Tails['open']): Tails['open'];
  set(caller: Caller, log: string, enabled: boolean): Promise<Log>;
  /** Resolves once the reads so far are in the system log. */
  flush(): Promise<void>;
  close(): Promise<void>;
}

interface Read {
  readonly fields: Readonly<Record<string, string>>;
  /** The same for every page of one search. A tail has none. */
  readonly key?: string;
  readonly isFirstPage: boolean;
}

/** A commit for each search would double its cost, so records wait this long for each other. */
const FLUSH_MS = 250;
/** A record that was too large for an event would hold up all the others. */
const MAX_DETAILS = 100_000;
const READS_A_COMMIT = 1000;
/** With this much text waiting, or after a failure, a reader waits for its record and fails with it. */
const MAX_WAITING_BYTES = 2 * 1024 * 1024;

export function createReads(services: Services, logs: Logs, committed: OnCommit): Reads {
  const { db, catalog, logger } = services;
  const recorded = new LRUCache<string, true>({ max: 50_000, ttl: 3_600_000 });
  const waiting: Read[] = [];
  let bytes = 0;
  let hasFailed = false;
  let isClosed = false;
  let timer: NodeJS.Timeout | undefined;

  async function write(system: Log, reads: readonly Read[]): Promise<void> {
    const count = await db.pinned(system.epoch).transaction(async (tx) => {
      const keys = [...new Set(reads.flatMap(({ key }) => key ?? []))];
      const unmarked = await markRecorded(tx, system, keys, instantOf(db.clock.now()));
      const due = reads.filter(({ key, isFirstPage }) => isFirstPage || unmarked.has(key!));
      if (due.length > 0)
        await commitWithin(
          tx,
          system,
          await prepareEvents(
            system,
            due.map(({ fields }) => ({ fields })),
          ),
          db.clock,
        );
      return due.length;
    });
    committed(system.id, count);
  }

  const flush = shareNextRun(async () => {
    for (let left = waiting.length; left > 0;) {
      const reads = waiting.slice(0, Math.min(left, READS_A_COMMIT));
      try {
        await catalog.retrying(await systemLog(catalog), (system) => write(system, reads));
        hasFailed = false;
      } catch (error) {
        hasFailed = true;
        throw error;
      }
      waiting.splice(0, reads.length);
      for (const { fields } of reads) bytes -= fields.new!.length;
      left -= reads.length;
    }
  });

  function flushSoon(): void {
    if (timer || isClosed) return;
    timer = setTimeout(() => {
      timer = undefined;
      flush().catch((error: unknown) => (reportFailure(logger, 'recording reads', error), flushSoon()));
    }, FLUSH_MS).unref();
  }

  async function add(
    caller: Caller,
    log: Log,
    verb: 'search' | 'tail',
    asked: object,
    page: Omit<Read, 'fields'>,
  ): Promise<void> {
    if (hasFailed || bytes > MAX_WAITING_BYTES) await flush();
    const whole = JSON.stringify(asked);
    const details =
      whole.length > MAX_DETAILS ? JSON.stringify({ query: whole.slice(0, MAX_DETAILS), cut: true }) : whole;
    const who = { actor: caller.subject, source: caller.keyId ?? 'jwt', status: 'success' };
    const message = `${verb === 'search' ? 'Searched' : 'Began a tail of'} the log ${log.name}`;
    const timestamp = instantOf(db.clock.now());
    waiting.push({
      ...page,
      fields: { action: `log.${verb}`, target: log.name, message, new: details, timestamp, ...who },
    });
    bytes += details.length;
    flushSoon();
  }

  return {
    recording: (search) => async (caller, request) => {
      const found = await search(caller, request);
      // Only stored Pangea results come with a snapshot alone, and their search was recorded when it was made.
      if (!found.log.recordsReads || (request.snapshot && !request.clause)) return found;
      // A cursor works with any query, so having one does not show that this query was recorded.
      const asked = detailsOf(caller, request);
      const key = hash(
        'sha256',
        `${ownerOf(caller)} ${found.snapshot} ${JSON.stringify(asked)}`,
        'base64url',
      );
      const isFirstPage = request.after == null && request.before == null;
      if (!isFirstPage && recorded.has(key)) return found;
      const details = {
        ...asked,
        start: request.start ?? undefined,
        end: request.end ?? undefined,
        timeField: found.timeField === RECEIVED_AT ? undefined : found.timeField,
        size: found.size,
      };
      await add(caller, found.log, 'search', details, { key, isFirstPage });
      recorded.set(key, true);
      return found;
    },
    recordingTails: (open) => async (caller, request) => {
      const tail = await open(caller, request);
      const log = await logOf(logs, caller, request);
      if (log?.recordsReads)
        await add(caller, log, 'tail', detailsOf(caller, request), { isFirstPage: true });
      return tail;
    },
    set(caller, name, enabled) {
      const set: LogChange = async (tx, { log }, record) => {
        if (log.recordsReads === enabled) return;
        await updateLog(tx, log, { recordsReads: enabled });
        const message = `${enabled ? 'Began' : 'Stopped'} recording who reads the log ${name}`;
        record({ action: 'log.set_records_reads', target: name, message, new: { recordsReads: enabled } });
      };
      return logs.change(caller, name, set, { allowSystem: true });
    },
    flush,
    async close() {
      isClosed = true;
      clearTimeout(timer);
      await flush().catch((error: unknown) =>
        logger.error({ err: error, reads: waiting.length }, 'Some reads were not recorded'),
      );
    },
  };
}

function detailsOf(caller: Caller, { clause = EVERY_EVENT, saved }: SearchRequest | TailRequest): object {
  return {
    ...askedIn({ ...clause, query: storable(clause.query) }),
    saved: saved && askedIn(saved.clause),
    credentialRestriction: caller.restriction ?? undefined,
  };
}

/** Opening the tail has just brought the definition up to date. */
function logOf(logs: Logs, caller: Caller, { saved, log }: TailRequest): Promise<Log | undefined> {
  return saved ? logs.findById(caller, saved.logId) : logs.find(caller, log ?? DEFAULT_LOG);
}
