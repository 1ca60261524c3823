import { nameTenant, type Tenant } from '../fairness/tenant.js';
import { tenantIn } from '../query/tenant.js';
import { type Caller, ownerOf } from './caller.js';

const tenants = new WeakMap<Caller, Tenant>();

/** Whom a caller's work is charged to: the tenant of its restriction, or else the credential itself. */
export function tenantOf(caller: Caller): Tenant {
  let tenant = tenants.get(caller);
  if (tenant === undefined) {
    const id = tenantIn(caller.restriction);
    tenant =
      id === undefined ? nameTenant(caller.kind, caller.subject, ownerOf(caller)) : nameTenant('tenant', id);
    tenants.set(caller, tenant);
  }
  return tenant;
}
