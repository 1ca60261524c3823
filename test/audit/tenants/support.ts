import { daysAgo } from '../../proof/support.js';
import { range, tokenFor } from '../../support/events.js';
import { adminLog } from '../erasure/support.js';

export const TENANTS = ['acme', 'globex', 'initech'];

/**
 * A log in which three tenants take turns. Of its `count` events the first third are 100 days old, the second third 50,
 * and the rest one.
 */
export async function sharedLog(gateway, count = 90, input = {}) {
  const log = await adminLog(gateway, 0, input);
  const times = [100, 50, 1].map(daysAgo);
  const events = range(0, count).map((n) => ({
    message: `event ${n}`,
    actor: `user${n % 5}`,
    tenantId: TENANTS[n % 3],
    receivedAt: times[Math.floor((3 * n) / count)],
  }));
  const APPEND =
    'mutation ($log: String, $events: [EventInput!]!) { logEvents(log: $log, events: $events) { count } }';
  await gateway.data(APPEND, { log: log.name, events });
  const tokenOf = (tenantId) =>
    tokenFor(gateway, { scopes: ['READ', 'WRITE', 'FORWARD'], restriction: { tenantId }, logs: [log.name] });
  return {
    ...log,
    key: await log.field('verifierKey'),
    tokenOf,
    as: async (tenant, options = {}) => log.client({ token: await tokenOf(tenant), ...options }),
    /** Has the builder reach the log's end, as it does within a minute. */
    buildTrails: () => log.field('tenants { nodes { name } }'),
    async retain(tenant, days) {
      await log.admin.setRetention(days, {
        tenant,
        expect: await log.admin.previewRetention(days, { tenant }),
      });
    },
    counts: (at = gateway) => Promise.all(TENANTS.map((tenant) => log.count(`tenant_id=${tenant}`, at))),
    rows: async () => (await gateway.sql(`SELECT count(*)::int FROM ${log.table}`))[0].count,
  };
}
