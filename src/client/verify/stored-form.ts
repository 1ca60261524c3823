import type { RedactRules } from '../../masking/index.js';
import { canonicalJson } from '../../proof/canonical.js';
import type { Value, Values } from '../../query/fields.js';
import { withExtras, withMasks } from '../../masking/stored-form.js';
import { storable } from '../../query/text.js';
import { parseInstant } from '../../query/time.js';
import type { EventFields } from '../event.js';
import type { Definition } from '../logs.js';
import { sentProblem } from './event.js';

/** An event as a log with this definition stores it. With none, as far as that can be told. */
export function storedForm(event: EventFields, log: Definition | undefined): Values {
  const typeOf = (name: string): string | undefined => log?.fields.find((field) => field.name === name)?.type;
  const json = JSON.parse(JSON.stringify(event)) as Readonly<Record<string, unknown>>;
  const given = log?.extraField
    ? withExtras(json, log.extraField, (name) => typeOf(name) !== undefined)
    : json;
  const fields: Record<string, Value> = {};
  for (const [name, value] of Object.entries(given)) {
    if (value === null) continue;
    const plain = typeof value === 'object' ? canonicalJson(value) : (value as Value);
    const isTime = typeof plain === 'string' && typeOf(name) === 'DATETIME';
    fields[name] = (isTime && parseInstant(plain)) || (typeof plain === 'string' ? storable(plain) : plain);
  }
  return withMasks(fields, log?.redact as RedactRules | null | undefined, log?.fields).fields;
}

/** What the log should have stored of some events. The definition is read again only if the first try disagrees. */
export async function expectedForms(
  sent: readonly EventFields[],
  stored: readonly { readonly fields: Values }[],
  definition: (afresh: boolean) => Promise<Definition | undefined>,
): Promise<Values[]> {
  const under = (log: Definition | undefined): Values[] => sent.map((event) => storedForm(event, log));
  const agree = (forms: readonly Values[]): boolean =>
    forms.every((form, i) => !sentProblem(form, stored[i]?.fields ?? {}));
  const plain = under(undefined);
  if (agree(plain)) return plain;
  const known = under(await definition(false));
  return agree(known) ? known : under(await definition(true));
}
