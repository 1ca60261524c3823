import { AuditError, quote } from '../../../errors.js';
import { counted } from '../../../wording.js';
import { notice, print } from '../../output.js';
import { visible } from '../../terminal.js';
import { admin, ask, confirm, type Flags, period } from './shared.js';

export { admitTenant, deleteTenant, listTenants } from './tenants.js';

export async function erase(
  query: string,
  flags: Flags & { reason: string; ignoreCase?: boolean },
): Promise<void> {
  const { log, ignoreCase, reason } = flags;
  const { count, copies, notices } = await admin().previewErasure(query, { log, ignoreCase });
  notice(
    [`${counted(count, 'event')} of the log ${log} ${count === 1 ? 'matches' : 'match'}.`, ...notices].join(
      '\n',
    ),
  );
  if (count + copies > 0) await confirm(flags, `Erase ${count + copies === 1 ? 'it' : 'them'} for good?`);
  const erased = await admin().erase(query, {
    log,
    ignoreCase,
    reason,
    expectedCount: flags.expect ?? count,
  });
  const signed = erased.erasure ? `, as erasure ${erased.erasure.number} of the log ${log}` : '';
  await print(`Erased ${counted(erased.count, 'event')}${signed}.\n`);
}

export async function redact(
  query: string,
  flags: Flags & { reason: string; ignoreCase?: boolean },
): Promise<void> {
  const { log, ignoreCase, reason } = flags;
  const { count, paths, notices } = await admin().previewRedaction(query, { log, ignoreCase });
  const places = paths.map((each) => `  ${each.path}, in ${counted(each.count, 'event')}`);
  notice(
    [`Holding a secret: ${counted(count, 'event')} of the log ${log}.`, ...places, ...notices].join('\n'),
  );
  if (count > 0) await confirm(flags, 'Mask these for good?');
  const done = await admin().redact(query, { log, ignoreCase, reason, expectedCount: flags.expect ?? count });
  await print(`Redacted ${counted(done.count, 'event')}.\n`);
}

export async function retention(given: number | 'inherit' | undefined, flags: Flags): Promise<void> {
  const { log, tenant, expect } = flags;
  const whose = { log, ...(tenant !== undefined && { tenant }) };
  const days = given === undefined || given === Infinity ? null : given;
  const preview = await admin().previewRetention(days, whose);
  const own = tenant === undefined ? undefined : await admin().tenant(tenant, { log });
  const what = own ? `tenant ${visible(quote(own.name))}` : `log ${log}`;
  const held =
    preview.held || own?.holds.length ? ' It has a hold, so nothing expires until that is released.' : '';
  if (given === undefined)
    return print(`The ${what} keeps events ${period((own ?? preview).retentionDays)}.${held}\n`);

  const length = period(days === 'inherit' ? preview.retentionDays : days);
  if (preview.count > 0) {
    notice(
      `${counted(preview.count, 'event')} of the ${what}, received before ${preview.before}, would expire. ` +
        `${preview.kept.toLocaleString('en-US')} would be left.${held}`,
    );
    await confirm(flags, `Keep events ${length}, and lose the older ones for good?`);
  }
  await admin().setRetention(days, {
    ...whose,
    expect: { count: expect ?? preview.count, asOf: preview.asOf },
  });
  await print(`The ${what} now keeps events ${length}.\n`);
}

export async function placeHold({ log, tenant, reason }: Flags & { reason: string }): Promise<void> {
  await print(`${visible((await admin().placeHold(reason, { log, tenant })).id)}\n`);
}

export async function listHolds({ log, tenant: asked }: Flags): Promise<void> {
  const holds = (await admin().holds({ log })).filter(({ tenant }) =>
    [null, asked ?? tenant].includes(tenant),
  );
  if (holds.length === 0)
    notice(`The log ${log} has no hold${asked === undefined ? '' : ` for ${quote(asked)}`}.`);
  for (const { id, placedAt, placedBy, reason, tenant } of holds) {
    const whose = tenant == null ? [] : [`tenant ${quote(tenant)}`];
    await print(`${visible([id, placedAt, placedBy, ...whose, reason].join('  '))}\n`);
  }
}

export async function releaseHold(id: string, flags: Flags): Promise<void> {
  try {
    await admin().releaseHold(id, { expect: { count: flags.expect ?? 0 } });
  } catch (error) {
    // A hold's id does not say which log to preview, but the refusal has the count.
    if (
      flags.expect !== undefined ||
      !(error instanceof AuditError) ||
      error.details.reason !== 'COUNT_DIFFERS'
    )
      throw error;
    const expect = error.details as { count: number; asOf: string };
    await confirm(
      flags,
      `Only this hold keeps ${counted(expect.count, 'event')} past the retention. Lose them for good?`,
    );
    await admin().releaseHold(id, { expect });
  }
  await print('Released the hold.\n');
}

export async function deleteLog(name: string, flags: Flags & { confirm?: string }): Promise<void> {
  const count = flags.expect ?? (await admin().previewRetention(null, { log: name })).kept;
  const question = `To delete the log ${name} and its ${counted(count, 'event')} for good, type its name:`;
  const { size, note } = await admin().deleteLog(name, flags.confirm ?? (await ask(question)), {
    expectedCount: count,
  });
  notice(
    `Deleted the log ${name}, of ${counted(size, 'event')}. Its last checkpoint is in the system log too.`,
  );
  await print(note);
}

export async function recordReads(state: 'on' | 'off', { log }: Flags): Promise<void> {
  await admin().recordReads(state === 'on', { log });
  await print(
    `Searches and tails of the log ${log} are ${state === 'on' ? 'now' : 'no longer'} recorded in the system log.\n`,
  );
}
