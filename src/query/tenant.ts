import { valueOf, type Values } from './fields.js';
import type { Restriction } from './restriction.js';

/** A tenant is one value of this field. */
export const TENANT_FIELD = 'tenant_id';

/** The tenant that a restriction confines a caller to. Undefined if it allows several, or none. */
export function tenantIn(restriction: Restriction | null): string | undefined {
  // A claim of 42 and a claim of "42" name the same tenant.
  const [first, ...others] = new Set(restriction?.[TENANT_FIELD]?.map(String));
  return others.length === 0 ? first : undefined;
}

export function tenantOfEvent(fields: Values): string | undefined {
  return valueOf(fields, TENANT_FIELD)?.toString();
}
