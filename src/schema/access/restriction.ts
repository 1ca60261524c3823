import { intersect, readRestriction, type Restriction } from '../../query/restriction.js';
import { builder } from '../builder.js';

const values = (field: string) => ({ description: `The values that \`${field}\` may have.` });

export const RestrictionInput = builder.inputType('Restriction', {
  description:
    'Allows the events that have one of the listed values in every listed field, matched exactly. GraphQL reads one value as a list of one, so `{ actor: "Dennis Nedry" }` is valid. So that a lost value cannot widen it, `{}`, a null member and a member whose variable was not sent are errors.',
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

type Input = typeof RestrictionInput.$inferInput | null | undefined;

/** Undefined when the argument was left out, which Relay can only say with a null. */
export function toRestriction(input: Input): Restriction | undefined {
  if (input == null) return undefined;
  const { fields, ...standard } = input;
  const named = Object.entries(standard)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [name === 'tenantId' ? 'tenant_id' : name, value]);
  const parts = [
    ...(named.length > 0 || fields === undefined ? [Object.fromEntries(named)] : []),
    ...(fields === undefined ? [] : [fields]),
  ];
  return parts.map(readRestriction).reduce(intersect);
}

/** For a credential, which a backend makes. There a null is a value that was lost. */
export function toGrantedRestriction(input: Input): Restriction | undefined {
  return toRestriction(input === null ? {} : input);
}
