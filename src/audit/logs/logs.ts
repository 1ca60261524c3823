import { type Caller, maySeeLog, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import type { Hashing } from '../../proof/hashing.js';
import { type Field, STANDARD_FIELDS } from '../../query/fields.js';
import type { Transaction } from '../../store/db/database.js';
import type { LockedHead } from '../../store/events/heads.js';
import {
  insertFields,
  insertLog,
  lockLog,
  type LogFilter,
  type NewLog,
  originOf,
  updateLog,
  whenUnlocked,
} from '../../store/tables/logs.js';
import { listOf } from '../../wording.js';
import { type PageRequest, readPaging } from '../search/paging.js';
import { type Current, noSuchLog, requireLog, seenBy } from './catalog.js';
import { checkFields, checkName, checkRetention, LOG_NAME, missingFrom } from './checks.js';
import {
  changedSettings,
  checkDefinition,
  DEFAULT_SETTINGS,
  differences,
  type SettingsChange,
} from './settings.js';
import { indexEventIds } from '../append/event-ids.js';
import type { Act } from './system-log.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';

export interface LogRequest extends SettingsChange {
  readonly name: string;
  readonly fields?: readonly Field[] | null | undefined;
  readonly hashing?: Hashing | null | undefined;
  readonly retentionDays?: number | null | undefined;
}

export interface LogPage {
  readonly logs: Log[];
  readonly hasNextPage: boolean;
  readonly hasPreviousPage: boolean;
}

/** Runs with the log locked and defined as `log`. What it changes is stored with what it records, or not at all. */
export type LogChange = (
  tx: Transaction,
  locked: { log: Log; head: LockedHead },
  record: (act: Act) => void,
) => Promise<void>;

export interface ChangeOptions {
  readonly allowSystem?: boolean;
  /** Runs on the same definition just before the log is locked, so that appends do not wait while it counts. */
  readonly check?: (log: Log) => Promise<void>;
}

export interface Logs {
  list(caller: Caller): Promise<Log[]>;
  /** By name. A log's cursor is its name, so it still works once the log is gone. */
  page(caller: Caller, request: PageRequest): Promise<LogPage>;
  /** Undefined for a log that the caller may not see, exactly as for one that does not exist. */
  find(caller: Caller, name: string): Promise<Log | undefined>;
  findById(caller: Caller, id: number): Promise<Log | undefined>;
  /** As `find`, but a missing log is an error. */
  get(caller: Caller, name: string): Promise<Log>;
  /** The head and definition, as of now, of a log that one of the above gave. */
  current(caller: Caller, log: Log): Promise<Current>;
  create(caller: Caller, request: LogRequest): Promise<Log>;
  addFields(caller: Caller, name: string, fields: readonly Field[]): Promise<Log>;
  /** Leaves as it is what is left out. */
  update(caller: Caller, name: string, settings: SettingsChange): Promise<Log>;
  /** An admin's change to a log's definition, which gives the log as it then is. Most are refused for `system`. */
  change(caller: Caller, name: string, work: LogChange, options?: ChangeOptions): Promise<Log>;
}

export { LOG_NAME };

const LARGEST_ID = 2 ** 31 - 1;

/** Also makes the two built-in logs, if they are missing. */
export async function createLogs(services: Services): Promise<Logs> {
  const { db, catalog, act, tuning, minRetentionDays } = services;

  function newLog(request: LogRequest): NewLog {
    return {
      ...changedSettings(DEFAULT_SETTINGS, request),
      name: request.name,
      fields: request.fields ?? STANDARD_FIELDS,
      hashing: request.hashing ?? 'RFC6962',
      retentionDays: request.retentionDays ?? null,
      partitionSize: tuning.partitionSize,
      createdAt: new Date(db.clock.now()),
    };
  }

  async function find(caller: Caller, name: string): Promise<Log | undefined> {
    const isNamed = LOG_NAME.test(name) && maySeeLog(caller, { name, nameFreedAt: 0 });
    const log = isNamed ? await catalog.named(name) : undefined;
    return log && maySeeLog(caller, log) ? seenBy(caller, log) : undefined;
  }

  async function get(caller: Caller, name: string): Promise<Log> {
    const log = await find(caller, name);
    if (log) return log;
    throw noSuchLog(name);
  }

  async function change(
    caller: Caller,
    name: string,
    work: LogChange,
    { allowSystem = false, check }: ChangeOptions = {},
  ): Promise<Log> {
    requireScope(caller, 'ADMIN');
    const known = await get(caller, name);
    if (name === SYSTEM_LOG && !allowSystem)
      throw new AuditError('FORBIDDEN', 'The system log cannot be changed.');
    async function attempt(log: Log): Promise<void> {
      await check?.(requireLog(caller, log));
      await act(caller, async (tx, record) =>
        work(tx, { log, head: await lockLog(tx, requireLog(caller, log)) }, record),
      );
    }
    await whenUnlocked(async () =>
      catalog.retrying(check ? (await catalog.latest(known)).log : known, attempt),
    );
    return (await catalog.latest(known)).log;
  }

  for (const name of [DEFAULT_LOG, SYSTEM_LOG]) {
    if (await catalog.named(name)) continue;
    const origin = await originOf(db);
    await db.transaction((tx) => insertLog(tx, newLog({ name }), origin));
  }

  return {
    find,
    get,
    change,
    async current(caller, known) {
      const current = await catalog.latest(known);
      return { ...current, log: requireLog(caller, current.log) };
    },
    list: async (caller) => (await catalog.all()).filter((log) => maySeeLog(caller, log)),

    async page(caller, request) {
      const { size, fromEnd } = readPaging(request);
      const [after, before] = [request.after, request.before].map(readCursor);
      async function visible(filter: LogFilter, count: number): Promise<Log[]> {
        // The system log may be among them and not be visible. So may any log that the caller names.
        const limit = count + (caller.logs?.length ?? 1);
        const listed = await catalog.all({ ...filter, names: caller.logs, limit });
        return listed.filter((log) => maySeeLog(caller, log)).slice(0, count);
      }
      const [found, earlier, later] = await Promise.all([
        visible({ after, before, descending: fromEnd }, size + 1),
        after === undefined ? [] : visible({ upTo: after }, 1),
        before === undefined ? [] : visible({ from: before }, 1),
      ]);
      const [logs, more] = [found.slice(0, size), found.length > size];
      return {
        logs: fromEnd ? logs.reverse() : logs,
        hasPreviousPage: (fromEnd && more) || earlier.length > 0,
        hasNextPage: (!fromEnd && more) || later.length > 0,
      };
    },

    async findById(caller, id) {
      const log = id <= LARGEST_ID ? await catalog.withId(id) : undefined;
      return log && maySeeLog(caller, log) ? seenBy(caller, log) : undefined;
    },

    async create(caller, request) {
      const { name } = request;
      requireScope(caller, 'ADMIN');
      checkName(name);
      if (!maySeeLog(caller, { name, nameFreedAt: 0 })) {
        throw new AuditError('FORBIDDEN', `This credential is limited to other logs than ${quote(name)}.`);
      }
      if (request.fields) checkFields(request.fields);
      checkDefinition(newLog(request));
      checkRetention(request.retentionDays, minRetentionDays);
      const origin = await originOf(db);
      await act(caller, async (tx, record) => {
        const log = await insertLog(tx, newLog(request), origin);
        if (!log) throw new AuditError('CONFLICT', `There is already a log named ${quote(name)}.`);
        if (!maySeeLog(caller, log)) throw grantedForDeleted(name);
        const made = {
          fields: plain(log.fields),
          hashing: log.hashing,
          retentionDays: log.retentionDays,
          ...differences(DEFAULT_SETTINGS, log).new,
        };
        record({ action: 'log.create', target: name, message: `Made the log ${name}`, new: made });
      });
      return (await catalog.latest({ name })).log;
    },

    async update(caller, name, given) {
      const changed = await change(caller, name, async (tx, { log }, record) => {
        const settings = changedSettings(log, given);
        const changes = differences(log, settings);
        const names = Object.keys(changes.new);
        if (names.length === 0) return;
        checkDefinition({ ...log, ...settings });
        await updateLog(tx, log, changes.new);
        record({
          action: 'log.update',
          target: name,
          message: `Changed ${listOf(names)} of the log ${name}`,
          ...changes,
        });
      });
      // Also when it is the same, so that a retry finishes what was cut short.
      if (given.idField) await indexEventIds(services, changed);
      return changed;
    },

    addFields: (caller, name, fields) =>
      change(caller, name, async (tx, { log, head }, record) => {
        checkFields(fields);
        const added = missingFrom(log, fields);
        if (added.length === 0) return;
        checkDefinition({ ...log, fields: [...log.fields, ...added] });
        await insertFields(tx, log, head, added);
        const message = `Added fields to the log ${name}`;
        record({ action: 'log.add_fields', target: name, message, new: plain(added) });
      }),
  };
}

export function grantedForDeleted(name: string): AuditError {
  const message = `This credential was for an earlier log named ${quote(name)}, which was deleted. Make a new credential.`;
  return new AuditError('FORBIDDEN', message);
}

function readCursor(cursor: string | null | undefined): string | undefined {
  if (cursor == null || LOG_NAME.test(cursor)) return cursor ?? undefined;
  throw new AuditError('BAD_USER_INPUT', `${quote(cursor)} is not a cursor of this list.`);
}

function plain(fields: readonly Field[]): Field[] {
  return fields.map(({ name, type, required, ...field }) => ({
    name,
    type,
    required,
    private: field.private || undefined,
  }));
}
