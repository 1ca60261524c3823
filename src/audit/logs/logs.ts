import { type Caller, maySeeLog, requireScope } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { SYSTEM_LOG, DEFAULT_LOG } from '../../names.js';
import type { Hashing } from '../../proof/hashing.js';
import { type Field, FIELD_NAME, RECEIVED_AT, STANDARD_FIELDS } from '../../query/fields.js';
import type { Head } from '../../store/events/heads.js';
import { insertFields, insertLog, updateRetention } from '../../store/tables/logs.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';

export interface LogRequest {
  readonly name: string;
  readonly fields?: readonly Field[] | null | undefined;
  readonly hashing?: Hashing | null | undefined;
  readonly retentionDays?: number | null | undefined;
}

export interface Logs {
  list(caller: Caller): Promise<Log[]>;
  /** Undefined for a log that the caller may not see, exactly as for one that does not exist. */
  find(caller: Caller, name: string): Promise<Log | undefined>;
  findById(caller: Caller, id: number): Promise<Log | undefined>;
  /** As `find`, but a missing log is an error. */
  get(caller: Caller, name: string): Promise<Log>;
  /** The head and definition, as of now, of a log that one of the above gave. */
  current(log: Log): Promise<{ log: Log; head: Head }>;
  create(caller: Caller, request: LogRequest): Promise<Log>;
  addFields(caller: Caller, name: string, fields: readonly Field[]): Promise<Log>;
  setRetention(caller: Caller, name: string, days: number | null): Promise<Log>;
}

export const LOG_NAME = /^[A-Za-z0-9][A-Za-z0-9_.-]{0,62}$/;
const MAX_RETENTION_DAYS = 36_500;
const LARGEST_ID = 2 ** 31 - 1;

type Parts = Pick<Services, 'db' | 'catalog' | 'record' | 'tuning'>;

/** Also makes the two built-in logs, if they are missing. */
export async function createLogs({ db, catalog, record, tuning }: Parts): Promise<Logs> {
  function insert({ name, fields, hashing, retentionDays }: LogRequest): Promise<Log | undefined> {
    return insertLog(db, {
      name,
      fields: fields ?? STANDARD_FIELDS,
      hashing: hashing ?? 'RFC6962',
      retentionDays: retentionDays ?? null,
      partitionSize: tuning.partitionSize,
    });
  }

  async function find(caller: Caller, name: string): Promise<Log | undefined> {
    return LOG_NAME.test(name) && maySeeLog(caller, name) ? catalog.named(name) : undefined;
  }

  async function get(caller: Caller, name: string): Promise<Log> {
    const log = await find(caller, name);
    if (log) return log;
    throw new AuditError('NOT_FOUND', `There is no log named ${quote(name)} that this credential may use.`);
  }

  async function getToChange(caller: Caller, name: string): Promise<Log> {
    requireScope(caller, 'ADMIN');
    const log = await get(caller, name);
    if (name === SYSTEM_LOG) throw new AuditError('FORBIDDEN', 'The system log cannot be changed.');
    return (await catalog.current(log)).log;
  }

  for (const name of [DEFAULT_LOG, SYSTEM_LOG]) {
    if (!(await catalog.named(name))) await insert({ name });
  }

  return {
    find,
    get,
    current: catalog.current,
    list: async (caller) => (await catalog.all()).filter((log) => maySeeLog(caller, log.name)),

    async findById(caller, id) {
      const log = id <= LARGEST_ID ? await catalog.withId(id) : undefined;
      return log && maySeeLog(caller, log.name) ? log : undefined;
    },

    async create(caller, request) {
      const { name } = request;
      requireScope(caller, 'ADMIN');
      checkName(name);
      if (!maySeeLog(caller, name)) {
        throw new AuditError('FORBIDDEN', `This credential is limited to other logs than ${quote(name)}.`);
      }
      if (request.fields) checkFields(request.fields);
      checkRetention(request.retentionDays);
      const log = await insert(request);
      if (!log) throw new AuditError('CONFLICT', `There is already a log named ${quote(name)}.`);
      const made = { fields: plain(log.fields), hashing: log.hashing, retentionDays: log.retentionDays };
      await record(caller, {
        action: 'log.create',
        target: name,
        message: `Made the log ${name}`,
        new: made,
      });
      return catalog.remember(log);
    },

    async addFields(caller, name, fields) {
      const before = await getToChange(caller, name);
      checkFields(fields);
      let added: readonly Field[] = [];
      const log = await insertFields(db, before, (current) => (added = missingFrom(current, fields)));
      if (added.length > 0) {
        const message = `Added fields to the log ${name}`;
        await record(caller, { action: 'log.add_fields', target: name, message, new: plain(added) });
      }
      return catalog.remember(log);
    },

    async setRetention(caller, name, days) {
      const before = await getToChange(caller, name);
      checkRetention(days);
      // Recorded first: this act destroys events, so it must never go unrecorded.
      await record(caller, {
        action: 'log.set_retention',
        target: name,
        message: `Set the log ${name} to keep events ${days === null ? 'for good' : `for ${days} days`}`,
        old: { retentionDays: before.retentionDays },
        new: { retentionDays: days },
      });
      return catalog.remember(await updateRetention(db, before, days));
    },
  };
}

function checkName(name: string): void {
  if (LOG_NAME.test(name)) return;
  throw invalid(
    `${quote(name)} cannot name a log. Use up to 63 letters, digits, "_", "-" and ".", and begin with a letter or digit.`,
  );
}

function checkFields(fields: readonly Field[]): void {
  if (fields.length === 0) throw invalid('Give at least one field.');
  checkFieldCount(fields.length);
  fields.forEach(({ name }, i) => {
    if (!FIELD_NAME.test(name)) {
      throw invalid(
        `${quote(name)} cannot name a field. Use up to 63 lower-case letters, digits and "_", and begin with a letter.`,
      );
    }
    if (name === RECEIVED_AT) throw invalid(`Every log has "${RECEIVED_AT}" already. Choose another name.`);
    if (fields.findIndex((field) => field.name === name) < i)
      throw invalid(`The field "${name}" is given twice.`);
  });
}

function checkFieldCount(count: number): void {
  if (count <= LIMITS.fields) return;
  throw new AuditError(
    'LIMIT_EXCEEDED',
    `A log may have ${LIMITS.fields} fields, and this would make ${count}.`,
  );
}

/** A field that the log already has in the same form is passed over, so that a retry succeeds. */
function missingFrom(log: Log, fields: readonly Field[]): Field[] {
  const missing = fields.filter(({ name, type, required }) => {
    const present = log.fields.find((field) => field.name === name);
    if (present && (present.type !== type || present.required !== required)) {
      const form = `${present.required ? 'a required' : 'an optional'} ${present.type}`;
      throw new AuditError(
        'CONFLICT',
        `The field "${name}" is already ${form}, and a field cannot be changed.`,
      );
    }
    if (!present && required)
      throw invalid(`The added field "${name}" cannot be required: earlier events lack it.`);
    return !present;
  });
  checkFieldCount(log.fields.length + missing.length);
  return missing;
}

function checkRetention(days: number | null | undefined): void {
  if (days == null || (days >= 1 && days <= MAX_RETENTION_DAYS)) return;
  throw invalid(
    `Retention must be from 1 to ${MAX_RETENTION_DAYS} days, not ${days}. Null keeps events for good.`,
  );
}

function plain(fields: readonly Field[]): Field[] {
  return fields.map(({ name, type, required }) => ({ name, type, required }));
}

function invalid(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message);
}
