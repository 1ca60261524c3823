import type { Field, FieldType } from '../query/fields.js';
import { hasCode } from './failure.js';
import {
  CreateMissingLogDocument,
  LogFieldsDocument,
  MakeSearchableDocument,
  type Hashing,
} from './generated/graphql.js';
import type { Request, RequestOptions } from './transport.js';

export interface EnsureLogOptions extends RequestOptions {
  /** Left out: the standard fields. */
  readonly fields?: readonly {
    readonly name: string;
    readonly type: FieldType;
    readonly required?: boolean;
  }[];
  /** Left out: events are kept for good. */
  readonly retentionDays?: number;
  readonly hashing?: Hashing;
  /** The datetime field that searches go by. Left out: `received_at`. */
  readonly timeField?: string;
}

/** Undefined for a field or log that is missing, which is for the server to refuse. */
export type TypeOfField = (log: string, field: string) => Promise<FieldType | undefined>;

/** Makes a log unless there is one of that name, which it leaves as it is. */
export async function ensureLog(
  request: Request,
  name: string,
  { fields, retentionDays, hashing, timeField, ...options }: EnsureLogOptions,
): Promise<{ created: boolean }> {
  // Asked first, so that only the making of a log needs ADMIN.
  if ((await request(LogFieldsDocument, { log: name }, options)).log) return { created: false };
  try {
    const input = { name, fields: fields && [...fields], retentionDays, hashing, timeField };
    await request(CreateMissingLogDocument, { input }, options);
    return { created: true };
  } catch (error) {
    if (hasCode(error, 'CONFLICT')) return { created: false };
    throw error;
  }
}

export async function makeSearchable(
  request: Request,
  field: string,
  options: RequestOptions & { log: string },
): Promise<Field> {
  return (await request(MakeSearchableDocument, { log: options.log, field }, options)).makeSearchable;
}

/** How a field's values are stored never changes, so the server is asked only for a field not seen before. */
export function createFieldTypes(request: Request): TypeOfField {
  const typesByLog = new Map<string, ReadonlyMap<string, FieldType>>();

  return async (log, field) => {
    if (!typesByLog.get(log)?.has(field)) {
      const fields = (await request(LogFieldsDocument, { log })).log?.fields ?? [];
      typesByLog.set(log, new Map(fields.map(({ name, type }) => [name, type])));
    }
    return typesByLog.get(log)!.get(field);
  };
}
