import type { Statements } from '../db/database.js';
import { empty, raw, sql } from '../db/sql.js';
import type { StoredLog } from '../events/layout.js';

/** Where a tenant differs from the rest of its log. */
export interface TenantRule {
  /** Left out: the log's. Null: for good. */
  readonly retentionDays?: number | null | undefined;
  readonly held?: boolean | undefined;
  /** Its last deletion. Credentials from before `at`, in milliseconds since 1970, stay dead once it is let in again. */
  readonly deletion?: { readonly at: number; readonly by: string; readonly reason: string } | undefined;
  /** Left out: it may use the log. */
  readonly state?: 'DELETING' | 'DELETED' | undefined;
}

export type TenantRules = ReadonlyMap<string, TenantRule>;

type Versioned = Pick<StoredLog, 'id' | 'tenantsVersion'>;

const NONE: TenantRules = new Map();

/** Reads only what has changed since an `earlier` definition of the same log. */
export async function readTenantRules(
  db: Statements,
  log: Versioned,
  earlier?: StoredLog,
): Promise<TenantRules> {
  const base =
    earlier && earlier.tenantsVersion <= log.tenantsVersion ? earlier : { tenantsVersion: 0, tenants: NONE };
  if (base.tenantsVersion === log.tenantsVersion) return base.tenants;
  const [row] = await db.query<{ rules: string }>(sql`
    SELECT coalesce(json_agg(json_build_array(tenant, rule)), '[]')::text AS rules
    FROM auditql.tenants WHERE log_id = ${log.id} AND version > ${base.tenantsVersion}`);
  const rules = new Map(base.tenants);
  for (const [tenant, rule] of JSON.parse(row!.rules) as [string, TenantRule][]) rules.set(tenant, rule);
  return rules;
}

/** The log must be locked, and be given the `tenantsVersion` that this returns. */
export async function putTenantRules(tx: Statements, log: Versioned, rules: TenantRules): Promise<number> {
  const version = log.tenantsVersion + 1;
  await tx.execute(sql`
    INSERT INTO auditql.tenants (log_id, tenant, version, rule)
    SELECT ${log.id}, pair ->> 0, ${version}, pair -> 1 FROM jsonb_array_elements(${JSON.stringify([...rules])}::text::jsonb) AS pair
    ON CONFLICT (log_id, tenant) DO UPDATE SET version = excluded.version, rule = excluded.rule`);
  return version;
}

/** Those that have a trail or a rule, in the order of their bytes. */
export async function listTenants(
  db: Statements,
  log: StoredLog,
  { past, descending, limit }: { past: string | undefined; descending: boolean; limit: number },
): Promise<string[]> {
  const order = sql`ORDER BY tenant ${raw(descending ? 'DESC' : 'ASC')} LIMIT ${limit}`;
  const onward = past === undefined ? empty : sql`AND tenant ${raw(descending ? '<' : '>')} ${past}`;
  const rows = await db.query<{ tenant: string }>(sql`
    (SELECT tenant FROM auditql.trails WHERE log_id = ${log.id} AND tenant IS NOT NULL ${onward} ${order})
    UNION (SELECT tenant FROM auditql.tenants WHERE log_id = ${log.id} AND rule <> '{}' ${onward} ${order})
    ${order}`);
  return rows.map(({ tenant }) => tenant);
}
