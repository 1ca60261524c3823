// Which events have expired. A tenant's retention overrides the log's, and a hold on either stops it.
import { type Instant, RECEIVED_AT } from '../../query/fields.js';
import { and, EVERYTHING, type Filter, not } from '../../query/filter.js';
import type { Matchable } from '../../query/match.js';
import { credentialFilter, impliedRestriction } from '../../query/restriction.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import { during } from '../../query/time-field.js';
import { DAY_MS, instantOf } from '../../query/time.js';
import type { TenantRules } from '../../store/tables/tenants.js';
import type { Log } from '../event.js';

/** The events that expire after so many days. */
export interface RetentionClass {
  readonly days: number;
  readonly filter: Filter;
}

/** By their days, the tenants that do not follow the log's retention. Infinity stands for good, or for a hold. */
type Exceptions = ReadonlyMap<number, string[]>;

const known = new WeakMap<TenantRules, Exceptions>();

function exceptionsAmong(rules: TenantRules, tenants?: readonly string[]): Exceptions {
  if (!tenants && known.has(rules)) return known.get(rules)!;
  const byDays = new Map<number, string[]>();
  for (const tenant of tenants ?? rules.keys()) {
    const { held, retentionDays } = rules.get(tenant) ?? {};
    const days = held || retentionDays === null ? Infinity : retentionDays;
    if (days !== undefined) (byDays.get(days) ?? byDays.set(days, []).get(days)!).push(tenant);
  }
  if (!tenants) known.set(rules, byDays);
  return byDays;
}

export function ofTenants({ fields }: Log, tenants: readonly string[]): Filter {
  return credentialFilter({ [TENANT_FIELD]: tenants }, fields);
}

/** `now` is the database's `clock.now()`. */
export function cutoffOf(days: number | null, now: number): Instant | undefined {
  return days === null || days === Infinity ? undefined : instantOf(now - days * DAY_MS);
}

/** How long a tenant's events are kept, whatever holds there are. Null: for good. */
export function retentionOf(log: Log, tenant: string | undefined): number | null {
  const own = tenant === undefined ? undefined : log.tenants.get(tenant)?.retentionDays;
  return own === undefined ? log.retentionDays : own;
}

/** The longest that any event is kept now, which is what the log's horizon goes by. */
export function longestRetention(log: Log): number {
  return log.held
    ? Infinity
    : Math.max(log.retentionDays ?? Infinity, ...exceptionsAmong(log.tenants).keys());
}

/** All events received before this have expired by `now`, whoever they belong to. */
export function expiryAt(log: Log, now: number): Instant | undefined {
  return cutoffOf(longestRetention(log), now);
}

/** The same for one tenant's events, or for those that have none. */
function expiryOf(log: Log, tenant: string | undefined, now: number): Instant | undefined {
  const isHeld = log.held || (tenant !== undefined && log.tenants.get(tenant)?.held);
  return isHeld ? undefined : cutoffOf(retentionOf(log, tenant), now);
}

export function hasExpired(log: Log, { receivedAt, fields }: Matchable, now: number): boolean {
  return receivedAt < (expiryOf(log, tenantOfEvent(fields), now) ?? '');
}

/** Those that expire ahead of the horizon. With `among`, they are right only for those tenants' events. */
export function shorterClasses(log: Log, among?: readonly string[]): RetentionClass[] {
  if (log.held || log.tenants.size === 0) return [];
  const [exceptions, longest] = [exceptionsAmong(log.tenants, among), longestRetention(log)];
  const classes = [...exceptions].flatMap(([days, tenants]) =>
    days < longest ? { days, filter: ofTenants(log, tenants) } : [],
  );
  const days = log.retentionDays ?? Infinity;
  return days < longest
    ? [...classes, { days, filter: not(ofTenants(log, [...exceptions.values()].flat())) }]
    : classes;
}

/** The tenants that all matches of a filter belong to. Undefined if it does not say. */
export function tenantsOf(filter: Filter): string[] | undefined {
  return impliedRestriction(filter)[TENANT_FIELD]?.map(String);
}

/** Of the matches of `within`, those that have not expired. For one tenant, or one retention, that is a range of time. */
export function unexpired(log: Log, now: number, within: Filter = EVERYTHING, since = ''): Filter {
  const tenants = log.tenants.size > 0 ? tenantsOf(within) : undefined;
  if (tenants?.length === 1) return during(RECEIVED_AT, { start: expiryOf(log, tenants[0], now) });
  const shorter = shorterClasses(log, tenants).flatMap(({ days, filter }) => {
    const end = cutoffOf(days, now)!;
    return end > since ? not(and([during(RECEIVED_AT, { end }), filter])) : [];
  });
  return and([during(RECEIVED_AT, { start: expiryAt(log, now) }), ...shorter]);
}
