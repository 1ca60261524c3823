import { type FieldType, RECEIVED_AT } from '../query/fields.js';
import { hasCode } from './failure.js';
import {
  AddMissingFieldsDocument,
  CreateMissingLogDocument,
  type Hashing,
  LogFieldsDocument,
  type RedactInput,
  SetRetentionDocument,
  UpdateFieldDocument,
  UpdateLogDocument,
} from './generated/graphql.js';
import type { Definition } from './logs.js';
import type { Request, RequestOptions } from './transport.js';

interface WantedField {
  readonly name: string;
  readonly type: FieldType;
  readonly required?: boolean;
  readonly private?: boolean;
}

export interface EnsureLogOptions extends RequestOptions {
  /** Left out: the standard fields. */
  readonly fields?: readonly WantedField[];
  /** Left out: events are kept for good. */
  readonly retentionDays?: number;
  readonly hashing?: Hashing;
  /** The datetime field that searches go by. Left out: `received_at`. */
  readonly timeField?: string;
  readonly extraField?: string;
  readonly idField?: string;
  /** Null turns masking off. */
  readonly redact?: RedactInput | null;
}

export interface EnsuredLog {
  readonly created: boolean;
  /** What the log lacked and now has, such as `field plan` or `idField`. */
  readonly added: readonly string[];
  /** How the log still differs from what was asked for, as sentences. */
  readonly differences: readonly string[];
}

/**
 * Makes a log, or gives the one of that name the fields and settings that it lacks. It changes nothing that the log
 * has, and sets no retention that would expire events at once. Only making a log fails without ADMIN.
 */
export async function ensureLog(request: Request, log: string, given: EnsureLogOptions): Promise<EnsuredLog> {
  const { fields, retentionDays, hashing, timeField, extraField, idField, redact, ...options } = given;
  const read = async (): Promise<Definition | null | undefined> =>
    (await request(LogFieldsDocument, { log }, options)).log;
  let found = await read();
  if (!found) {
    const input = {
      name: log,
      fields: fields && [...fields],
      retentionDays,
      hashing,
      timeField,
      extraField,
      idField,
      redact,
    };
    try {
      await request(CreateMissingLogDocument, { input }, options);
      return { created: true, added: [], differences: [] };
    } catch (error) {
      found = hasCode(error, 'CONFLICT') ? await read() : undefined;
      if (!found) throw error;
    }
  }

  const added: string[] = [];
  /** What the credential may not change, and a retention that would destroy events, are left as differences. */
  async function add(names: readonly string[], change: () => Promise<unknown>): Promise<void> {
    if (names.length === 0) return;
    try {
      await change();
      added.push(...names);
    } catch (error) {
      if (!hasCode(error, 'FORBIDDEN') && !hasCode(error, 'CONFLICT')) throw error;
    }
  }

  const has = (name: string): Definition['fields'][number] | undefined =>
    found.fields.find((field) => field.name === name);
  const missing = (fields ?? []).filter(({ name }) => !has(name));
  // Earlier events lack them, so they cannot be required.
  const optional = missing.map((field) => ({ ...field, required: false }));
  await add(
    missing.map(({ name }) => `field ${name}`),
    () => request(AddMissingFieldsDocument, { log, fields: optional }, options),
  );
  for (const { name: field } of (fields ?? []).filter(
    (each) => each.private && has(each.name)?.private === false,
  ))
    await add([`privacy of ${field}`], () =>
      request(UpdateFieldDocument, { log, field, input: { private: true } }, options),
    );
  const lacking = Object.entries({ timeField, extraField, idField }).filter(([name, value]) => {
    const present = found[name as 'timeField' | 'extraField' | 'idField'] ?? RECEIVED_AT;
    return value !== undefined && value !== present && present === RECEIVED_AT;
  });
  await add(
    lacking.map(([name]) => name),
    () => request(UpdateLogDocument, { log, input: Object.fromEntries(lacking) }, options),
  );
  if (retentionDays !== undefined && found.retentionDays == null)
    await add(['retentionDays'], () => request(SetRetentionDocument, { log, days: retentionDays }, options));
  return {
    created: false,
    added,
    differences: differencesOf(added.length > 0 ? (await read())! : found, given),
  };
}

function differencesOf(log: Definition, wanted: EnsureLogOptions): string[] {
  const compare = (what: string, present: unknown, asked: unknown): string[] => {
    const [is, not] = [present ?? null, asked].map((value) => JSON.stringify(value));
    return asked === undefined || is === not ? [] : [`${what} is ${is}, not ${not}.`];
  };
  const settings = ['retentionDays', 'hashing', 'timeField', 'extraField', 'idField'] as const;
  const rules = ['keys', 'except', 'cards'] as const;
  return [
    ...(wanted.fields ?? []).flatMap(({ name, type, required = false, private: isPrivate = false }) => {
      const field = log.fields.find((each) => each.name === name);
      if (!field) return `The field ${name} is missing.`;
      return [
        ...compare(`The type of the field ${name}`, field.type, type),
        ...compare(`\`required\` of the field ${name}`, field.required, required),
        ...compare(`\`private\` of the field ${name}`, field.private, isPrivate),
      ];
    }),
    ...settings.flatMap((name) => compare(`\`${name}\``, log[name], wanted[name])),
    ...(wanted.redact
      ? rules.flatMap((name) =>
          compare(`\`redact.${name}\``, log.redact?.[name], wanted.redact?.[name] ?? undefined),
        )
      : compare('`redact`', log.redact, wanted.redact)),
  ];
}
