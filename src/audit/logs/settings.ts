// What can be changed of a log and of its fields, and which of those changes go together.
import { AuditError, quote } from '../../errors.js';
import { checkRules, DEFAULT_RULES, type RedactRules } from '../../masking/index.js';
import { type Field, type FieldType, RECEIVED_AT } from '../../query/fields.js';
import { unknownField } from '../../query/hints/suggest.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { checkTimeField } from '../../query/time-field.js';
import type { Log } from '../event.js';

type Given<T> = { readonly [Name in keyof T]?: T[Name] | null | undefined };

export type Settings = Pick<Log, 'timeField' | 'redact' | 'extraField' | 'idField'>;

/** What is left out stays as it is. Null turns a setting off. */
export interface SettingsChange extends Given<Omit<Settings, 'redact'>> {
  readonly redact?: Given<RedactRules> | null | undefined;
}

export type FieldChange = Given<Pick<Field, 'required' | 'private'>>;

export const DEFAULT_SETTINGS: Settings = {
  timeField: RECEIVED_AT,
  redact: DEFAULT_RULES,
  extraField: null,
  idField: null,
};

export function changedSettings(
  old: Settings,
  { timeField, redact, extraField, idField }: SettingsChange,
): Settings {
  return {
    timeField: timeField ?? old.timeField,
    redact: redact === undefined ? old.redact : redact && changedRules(old.redact, redact),
    extraField: extraField === undefined ? old.extraField : extraField,
    idField: idField === undefined ? old.idField : idField,
  };
}

export function changedRules(
  old: RedactRules | null,
  { keys, except, cards }: Given<RedactRules>,
): RedactRules {
  const base = old ?? DEFAULT_RULES;
  const rules = { keys: keys ?? base.keys, except: except ?? base.except, cards: cards ?? base.cards };
  checkRules(rules);
  return rules;
}

/** The settings that differ, before and after. */
export function differences(
  old: Settings,
  now: Settings,
): { old: Partial<Settings>; new: Partial<Settings> } {
  const textOf = (value: unknown): string => JSON.stringify(value, Object.keys(DEFAULT_RULES));
  const names = (Object.keys(DEFAULT_SETTINGS) as (keyof Settings)[]).filter(
    (name) => textOf(old[name]) !== textOf(now[name]),
  );
  const pick = (settings: Settings): Partial<Settings> =>
    Object.fromEntries(names.map((name) => [name, settings[name]]));
  return { old: pick(old), new: pick(now) };
}

/** Checks a definition as a whole, after any change to it. */
export function checkDefinition(log: Settings & Pick<Log, 'hashing'> & { fields: readonly Field[] }): void {
  const { fields, timeField, extraField, idField } = log;
  checkTimeField(timeField, fields);
  checkType('extraField', extraField, ['STRING', 'NON_INDEXED_STRING']);
  checkType('idField', idField, ['STRING', 'NON_INDEXED_STRING', 'INTEGER']);
  if (extraField !== null && extraField === idField)
    throw invalid('`extraField` cannot be the `idField` too.');

  for (const { name } of fields.filter((field) => field.private)) {
    if (log.hashing === 'PANGEA')
      throw invalid("No field of a PANGEA log can be private, since Pangea's SDKs hash every field.");
    if (name === TENANT_FIELD) throw invalid(`"${TENANT_FIELD}" cannot be private: restrictions need it.`);
    if (name === timeField)
      throw invalid(`The log's time field, ${quote(name)}, cannot be private: every search goes by it.`);
  }

  function checkType(setting: string, name: string | null, types: readonly FieldType[]): void {
    if (name === null) return;
    const field = fields.find((each) => each.name === name);
    if (!field) throw invalid(`In \`${setting}\`: ${unknownField(name, fields)}`);
    if (name === TENANT_FIELD) throw invalid(`\`${setting}\` cannot be "${TENANT_FIELD}".`);
    if (!types.includes(field.type))
      throw invalid(
        `\`${setting}\` must name a field of type ${types.join(' or ')}, and ${quote(name)} is ${field.type}.`,
      );
  }
}

function invalid(message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message);
}
