// A tenant's rule is part of its log's definition, which every read and append checks. So a change holds at once.
import type { Caller } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { isNothing } from '../../query/filter.js';
import type { Restriction } from '../../query/restriction.js';
import { TENANT_FIELD, tenantIn } from '../../query/tenant.js';
import type { Transaction } from '../../store/db/database.js';
import { updateLog } from '../../store/tables/logs.js';
import { putTenantRules, type TenantRule } from '../../store/tables/tenants.js';
import type { Log } from '../event.js';
import { ofTenants } from '../retention/rules.js';

export function hasTenants({ fields }: Log): boolean {
  return fields.some(({ name, type }) => name === TENANT_FIELD && (type === 'STRING' || type === 'INTEGER'));
}

/** Throws unless an event of the log could have this tenant. None need have it yet. */
export function checkTenant(log: Log, tenant: string): void {
  if (!hasTenants(log)) {
    const message = `The log ${quote(log.name)} has no searchable string or integer field "${TENANT_FIELD}", and so no tenants.`;
    throw new AuditError('BAD_USER_INPUT', message, { argument: 'tenant' });
  }
  if (tenant !== '' && tenant.length <= LIMITS.tenantLength && !isNothing(ofTenants(log, [tenant]))) return;
  const message = `${quote(tenant)} cannot be a tenant of this log. Give a value of "${TENANT_FIELD}", of 1 to ${LIMITS.tenantLength} characters.`;
  throw new AuditError('BAD_USER_INPUT', message, { argument: 'tenant' });
}

/** The log must be locked. */
export async function changeRules(
  tx: Transaction,
  log: Log,
  tenants: readonly string[],
  change: TenantRule,
): Promise<void> {
  const rules = new Map(tenants.map((tenant) => [tenant, { ...log.tenants.get(tenant), ...change }]));
  await updateLog(tx, log, { tenantsVersion: await putTenantRules(tx, log, rules) });
}

export function describeTenant({ name }: Log, tenant: string | undefined): string {
  return tenant === undefined ? `the log ${name}` : `the tenant ${quote(tenant)} of the log ${name}`;
}

/** Throws if a caller is confined to a tenant that was deleted. Its old credentials stay dead once it is let in again. */
export function requireAdmitted({ restriction, issuedAt = Infinity }: Caller, log: Log): void {
  const tenant = log.tenants.size > 0 ? tenantIn(restriction) : undefined;
  const { deletion, state } = (tenant !== undefined && log.tenants.get(tenant)) || {};
  if (!deletion) return;
  if (issuedAt <= deletion.at)
    throw new AuditError('UNAUTHENTICATED', 'This credential ended when its tenant was deleted.', {
      reason: 'REVOKED',
    });
  if (state) throw new AuditError('FORBIDDEN', deletedMessage(tenant!), { reason: 'TENANT_DELETED' });
}

/** A credential for several tenants goes on for the others, when one of them is deleted. */
export function admittedRestriction(
  { restriction, issuedAt = Infinity }: Caller,
  { tenants }: Log,
): Restriction | null {
  const named = tenants.size > 0 ? restriction?.[TENANT_FIELD] : undefined;
  if (!named) return restriction;
  return {
    ...restriction,
    [TENANT_FIELD]: named.filter(
      (tenant) => issuedAt > (tenants.get(String(tenant))?.deletion?.at ?? -Infinity),
    ),
  };
}

export function deletedMessage(tenant: string): string {
  return `The tenant ${quote(tenant)} was deleted from this log. An admin can let it in again with admitTenant.`;
}
