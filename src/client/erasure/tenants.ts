import {
  AdmitTenantDocument,
  DeleteTenantDocument,
  OneTenantDocument,
  type TenantFragment as Tenant,
  TenantsDocument,
  type TenantsQuery,
} from '../generated/graphql.js';
import { foundLog } from '../failure.js';
import type { Request, RequestOptions } from '../transport.js';

export type { Tenant };

export type InLog = RequestOptions & { readonly log?: string };

export interface TenantAdmin {
  /** All of a log's tenants, by name, read a page at a time. */
  tenants(options?: InLog): AsyncIterable<Tenant>;
  tenant(name: string, options?: InLog): Promise<Tenant>;
  /** `expectedCount` is the tenant's `count`. While the result's `state` is `DELETING`, the gateways go on erasing. */
  deleteTenant(
    name: string,
    options: InLog & { readonly reason: string; readonly expectedCount?: number },
  ): Promise<Tenant>;
  admitTenant(name: string, options?: InLog): Promise<Tenant>;
}

export function createTenantAdmin(request: Request, defaultLog: string): TenantAdmin {
  return {
    async *tenants({ log = defaultLog, ...options } = {}) {
      for (let after: string | null | undefined; after !== null;) {
        const answer: TenantsQuery = await request(TenantsDocument, { log, after }, options);
        const { nodes, pageInfo } = foundLog(answer, log).tenants;
        yield* nodes;
        after = pageInfo.hasNextPage ? pageInfo.endCursor : null;
      }
    },
    tenant: async (tenant, { log = defaultLog, ...options } = {}) =>
      foundLog(await request(OneTenantDocument, { log, tenant }, options), log).tenant,
    deleteTenant: async (tenant, { log = defaultLog, reason, expectedCount, ...options }) =>
      (await request(DeleteTenantDocument, { log, tenant, reason, expectedCount }, options)).deleteTenant,
    admitTenant: async (tenant, { log = defaultLog, ...options } = {}) =>
      (await request(AdmitTenantDocument, { log, tenant }, options)).admitTenant,
  };
}
