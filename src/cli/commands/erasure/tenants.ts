import { setTimeout as sleep } from 'node:timers/promises';
import type { Tenant } from '../../../client/index.js';
import { AuditError, quote } from '../../../errors.js';
import { counted } from '../../../wording.js';
import { notice, print } from '../../output.js';
import { startProgress } from '../../progress.js';
import { visible } from '../../terminal.js';
import { admin, confirm, type Flags, period } from './shared.js';

const POLL_MS = 1000;

export async function listTenants({ log, json }: Flags & { json?: boolean }): Promise<void> {
  let count = 0;
  for await (const tenant of admin().tenants({ log })) {
    await print(`${json ? JSON.stringify(tenant) : visible(lineOf(tenant))}\n`);
    count++;
  }
  if (count === 0) notice(`The log ${log} has no tenants. A tenant is a value of the field tenant_id.`);
}

function lineOf({
  name,
  count,
  newestReceivedAt,
  retentionDays,
  hasOwnRetention,
  holds,
  state,
}: Tenant): string {
  return [
    name.padEnd(24),
    counted(count, 'event').padStart(18),
    newestReceivedAt && `newest ${newestReceivedAt}`,
    `kept ${period(retentionDays)}${hasOwnRetention ? ' (its own)' : ''}`,
    holds.length > 0 && counted(holds.length, 'hold'),
    state !== 'ACTIVE' && state.toLowerCase(),
  ]
    .filter(Boolean)
    .join('  ');
}

export async function deleteTenant(name: string, flags: Flags & { reason: string }): Promise<void> {
  const { log, reason } = flags;
  const { count, state } = await admin().tenant(name, { log });
  if (state !== 'DELETING') {
    notice(`The tenant ${quote(name)} has ${counted(count, 'event')} in the log ${log}.`);
    await confirm(
      flags,
      'Erase them for good, with its saved queries and forwarders, and end its credentials?',
    );
  }
  const progress = startProgress({ label: `Deleting ${name}`, total: count });
  try {
    let tenant = await admin().deleteTenant(name, { log, reason, expectedCount: flags.expect ?? count });
    while (tenant.state === 'DELETING') {
      progress.update(count - tenant.count);
      if (tenant.holds.length > 0)
        throw new AuditError(
          'CONFLICT',
          'A hold has stopped the deletion. It goes on once that is released.',
        );
      await sleep(POLL_MS);
      tenant = await admin().tenant(name, { log });
    }
  } finally {
    progress.stop();
  }
  await print(`${visible(`Deleted the tenant ${quote(name)}, and erased ${counted(count, 'event')}.`)}\n`);
}

export async function admitTenant(name: string, { log }: Flags): Promise<void> {
  await admin().admitTenant(name, { log });
  await print(`${visible(`The tenant ${quote(name)} may use the log ${log}.`)}\n`);
}
