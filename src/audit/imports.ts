import { type Caller, requireScope } from '../auth/caller.js';
import { AuditError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { SYSTEM_LOG } from '../names.js';
import { partsOf, runsIn } from '../proof/erasure/position-list.js';
import { PositionSet } from '../proof/position-set.js';
import { EVERY_EVENT } from '../query/clause.js';
import { RECEIVED_AT, type Instant } from '../query/fields.js';
import { counted } from '../wording.js';
import type { AppendEvents } from './append/append.js';
import type { NewEvent } from './append/prepare-events.js';
import type { Log } from './event.js';
import type { Logs } from './logs/logs.js';
import type { Act } from './logs/system-log.js';
import type { OpenSearch } from './search/search.js';
import type { Services } from './services.js';

/** A file as its importer describes it. The server never sees its bytes. */
export interface ImportedFile {
  readonly name: string;
  readonly size: number;
  readonly sha256: string;
}

/** How many of a file's events were stored, and the first and last of their positions. */
export interface StoredPart {
  readonly stored: number;
  readonly first?: number | null | undefined;
  readonly last?: number | null | undefined;
}

/** What each record of one import repeats. */
export interface ImportRun<File = ImportedFile> {
  readonly log: string;
  readonly id: string;
  readonly flags: Readonly<Record<string, unknown>>;
  readonly files: readonly File[];
}

export interface ImportBatch extends ImportRun {
  /** `file` is an index into `files`. */
  readonly events: readonly (NewEvent & { readonly file: number })[];
  readonly idempotencyKey: string;
}

export interface Origin extends Omit<ImportRun, 'log' | 'files'> {
  readonly file: ImportedFile;
  readonly importedBy: string;
  readonly importedAt: Instant;
}

/**
 * Keeps in the system log which file each imported event came from. The server writes the positions of each batch as it
 * stores them, so an import that is killed has its records too, and nobody can claim an event that another wrote.
 */
export interface Imports {
  /** Gives a part for each of the batch's files. */
  append(caller: Caller, batch: ImportBatch): Promise<StoredPart[]>;
  /** Records a whole import, with its importer's counts. */
  finish(caller: Caller, run: ImportRun<ImportedFile & StoredPart & { skipped: number }>): Promise<void>;
  originOf(caller: Caller, log: Log, position: number, signal?: AbortSignal): Promise<Origin | undefined>;
}

/** With these, a record is always smaller than an event may be. */
const FILES_A_RECORD = 200;
const MAX_FLAGS_LENGTH = 20_000;

export function createImports(
  { record }: Services,
  { logs, search, append }: { logs: Logs; search: OpenSearch; append: AppendEvents },
): Imports {
  async function recordFiles(
    caller: Caller,
    log: Log,
    { id, flags, files }: ImportRun<ImportedFile & StoredPart>,
    { action, verb }: Pick<Act, 'action'> & { verb: string },
  ): Promise<void> {
    for (let at = 0; at < files.length; at += FILES_A_RECORD) {
      const some = files.slice(at, at + FILES_A_RECORD);
      const count = some.reduce((sum, { stored }) => sum + stored, 0);
      const from = some.length === 1 ? some[0]!.name : counted(some.length, 'file');
      const message = `${verb} ${counted(count, 'event')} from ${from} into the log ${log.name}`;
      await record(caller, {
        action,
        target: log.name,
        message,
        new: { id, logId: log.id, flags, files: some },
      });
    }
  }

  return {
    async append(caller, batch) {
      checkRun(batch);
      if (batch.events.some(({ file }) => batch.files[file] === undefined))
        throw new AuditError('BAD_USER_INPUT', 'Each event needs the index of one of the files.');
      const { log, position, count, leftOut } = await append(caller, { ...batch, isImport: true });
      const kept = batch.events.filter((_, index) => !leftOut?.has(index));
      const sets = batch.files.map(() => new PositionSet());
      // They differ only when a batch is sent again after an erasure, and its first sending was recorded.
      if (kept.length === count) kept.forEach(({ file }, i) => sets[file]!.add(position + i));
      const files = batch.files.map((file, i) => ({ ...file, ...partOf(sets[i]!) }));
      const filled = files.filter(({ stored }) => stored > 0);
      await recordFiles(caller, log, { ...batch, files: filled }, { action: 'import.batch', verb: 'Stored' });
      return files;
    },

    async finish(caller, run) {
      requireScope(caller, 'WRITE');
      checkRun(run);
      const log = await logs.get(caller, run.log);
      if (log.name === SYSTEM_LOG)
        throw new AuditError('FORBIDDEN', 'Only the server writes to the system log.');
      await recordFiles(caller, log, run, { action: 'log.import', verb: 'Imported' });
    },

    async originOf(caller, log, position, signal) {
      requireScope(caller, 'ADMIN');
      const query = `action=import.batch target="${log.name}" new.logId=${log.id} new.files[first<=${position} last>=${position}]`;
      const clause = { ...EVERY_EVENT, query };
      const found = await search(caller, { log: SYSTEM_LOG, clause, timeField: RECEIVED_AT, signal });
      for await (const records of found.stream()) {
        for (const { fields, receivedAt } of records) {
          const run = JSON.parse(String(fields.new)) as ImportRun<ImportedFile & { positions: string }>;
          const file = run.files.find(({ positions }) =>
            runsIn(positions)?.some(({ from, to }) => from <= position && position < to),
          );
          if (file) return { ...run, file, importedBy: String(fields.actor), importedAt: receivedAt };
        }
      }
      return undefined;
    },
  };
}

function partOf(positions: PositionSet): StoredPart & { positions: string } {
  const runs = [...positions.runs()];
  const last = runs.at(-1) && runs.at(-1)!.to - 1;
  return { stored: positions.size, first: runs[0]?.from, last, positions: [...partsOf(positions)].join('') };
}

function checkRun({ id, flags, files }: ImportRun): void {
  const refuse = (why: string): Error => new AuditError('BAD_USER_INPUT', why);
  if (!/^[\w-]{1,64}$/.test(id)) throw refuse("An import's id has up to 64 letters, digits and dashes.");
  if (JSON.stringify(flags).length > MAX_FLAGS_LENGTH)
    throw refuse(`An import's flags may take ${MAX_FLAGS_LENGTH} characters.`);
  if (files.length === 0 || files.length > LIMITS.batchEvents)
    throw refuse(`Give from 1 to ${LIMITS.batchEvents} files.`);
  if (files.some(({ name, size, sha256 }) => name.length > 500 || size < 0 || !/^[\da-f]{64}$/.test(sha256)))
    throw refuse('Each file needs a name of up to 500 characters, a size, and a SHA-256 in lower-case hex.');
}
