import { intersect, readRestriction, type Restriction } from '../../query/restriction.js';
import { builder } from '../builder.js';

const values = (field: string) => ({ description: `The values that \`${field}\` may have.` });

export const RestrictionInput = builder.inputType('Restriction', {
  description:
    'Allows the events that have one of the listed values in every listed field, matched exactly. GraphQL reads one value as a list of one, so `{ actor: "Dennis Nedry" }` is valid. A null is an error.',
  fields: (t) => ({
    actor: t.stringList(values('actor')),
    action: t.stringList(values('action')),
    source: t.stringList(values('source')),
    status: t.stringList(values('status')),
    target: t.stringList(values('target')),
    tenantId: t.stringList(values('tenant_id')),
    fields: t.field({
      type: 'JSONObject',
      description: 'Any searchable field by its name in the log, to a value or a list of values.',
    }),
  }),
});

/** Undefined when the argument was left out or is null. */
export function toRestriction(
  input: typeof RestrictionInput.$inferInput | null | undefined,
): Restriction | undefined {
  if (input == null) return undefined;
  const { fields, ...standard } = input;
  const given = Object.entries(standard).filter(([, value]) => value !== undefined);
  const named = given.map(([name, value]) => [name === 'tenantId' ? 'tenant_id' : name, value]);
  // A null `fields` is refused like any other null.
  const custom = fields === null ? { fields } : (fields ?? {});
  return intersect(readRestriction(Object.fromEntries(named)), readRestriction(custom));
}
