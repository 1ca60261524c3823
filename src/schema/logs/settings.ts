import type { InputFieldRef } from '@pothos/core';
import type { SettingsChange } from '../../audit/logs/settings.js';
import type { RedactRules } from '../../masking/index.js';
import { builder } from '../builder.js';

type Types = typeof builder.$inferSchemaTypes;
type SettingsFields = { [Name in keyof SettingsChange]-?: InputFieldRef<Types, SettingsChange[Name]> };

const KEYS = 'Keys to mask besides the built-in ones. `*` stands for any run of characters.';
const EXCEPT = 'Keys that are never masked for their name.';
const CARDS = 'Whether card numbers are masked in any text.';

export const RedactRulesRef = builder.objectRef<RedactRules>('RedactRules').implement({
  description: 'What a log masks on entry, besides the secrets that it always does.',
  fields: (t) => ({
    keys: t.exposeStringList('keys', { description: KEYS }),
    except: t.exposeStringList('except', { description: EXCEPT }),
    cards: t.exposeBoolean('cards', { description: CARDS }),
  }),
});

export const RedactInput = builder.inputType('RedactInput', {
  description:
    "A change to a log's masking rules. A list replaces the log's, and what is left out stays as it is.",
  fields: (t) => ({
    keys: t.stringList({ description: KEYS }),
    except: t.stringList({ description: EXCEPT }),
    cards: t.boolean({ description: CARDS }),
  }),
});

export const EXTRA_FIELD = 'The string field that takes, as JSON, whatever an event has no field for.';
export const ID_FIELD =
  'The field that identifies an event within its tenant, so that it is stored only once.';

/** For a new log, and for a change to one. */
export const settingsFields = (
  t: PothosSchemaTypes.InputFieldBuilder<Types, 'InputObject'>,
): SettingsFields => ({
  timeField: t.string({
    description: 'The datetime field that searches go by. A new log has `received_at`.',
  }),
  redact: t.field({ type: RedactInput, description: 'Null turns all masking off. A new log has it on.' }),
  extraField: t.string({ description: `${EXTRA_FIELD} Null: such an event is refused.` }),
  idField: t.string({ description: `${ID_FIELD} Null: none does.` }),
});
