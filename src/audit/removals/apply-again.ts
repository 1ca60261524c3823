import { quote } from '../../errors.js';
import { PositionSet } from '../../proof/position-set.js';
import type { TreeView } from '../../proof/view.js';
import { RECEIVED_AT } from '../../query/fields.js';
import { erasedOf } from '../../store/events/erasures.js';
import { withPrivacy } from '../../store/events/layout.js';
import { lockForDeletion, removeLog } from '../../store/removal/log-deletion.js';
import type { Removal } from '../../store/removal/remembered.js';
import { findKey, markRevoked } from '../../store/tables/api-keys.js';
import { lockLog, updateLog, whenUnlocked } from '../../store/tables/logs.js';
import { deleteMentions } from '../../store/tables/mentions.js';
import { sign, storeErasures } from '../erasure/commit.js';
import { eventsAt, noneDoomed } from '../erasure/matching.js';
import type { Log } from '../event.js';
import { OPERATOR } from '../logs/system-log.js';
import type { Proofs } from '../proofs/proofs.js';
import { redacted, storeRedaction } from '../redaction/rewrite.js';
import type { Services } from '../services.js';
import { shutOut } from '../tenants/deletion.js';

type Of<Kind> = Extract<Removal, { kind: Kind }>;

export const LEAF_DIGITS = 16;
const WHY = 'after the database went back in time';

/** Does nothing where the database already agrees. A hold that came back with it does not count: it was released. */
export async function applyAgain(services: Services, proofs: Proofs, removal: Removal): Promise<void> {
  if (removal.kind === 'key') return revoke(services, removal);
  const { catalog } = services;
  const [known] = await catalog.all({ names: [removal.log] });
  if (!known) return;
  await whenUnlocked(() =>
    catalog.retrying(known, (log) => {
      switch (removal.kind) {
        case 'log':
          return deleteLog(services, log, removal);
        case 'events':
          return remove(services, proofs, log, removal);
        case 'tenant':
          return deleteTenant(services, log, removal);
        case 'private':
          return makePrivate(services, log, removal);
        case 'copies':
          return deleteCopies(services, log, removal);
      }
    }),
  );
}

async function revoke({ db, act, auth }: Services, { id }: Of<'key'>): Promise<void> {
  const key = await findKey(db, id);
  if (!key || key.revokedAt) return;
  await act(OPERATOR, async (tx, record) => {
    if (!(await markRevoked(tx, id, new Date(db.clock.now())))) return;
    record({
      action: 'key.revoke',
      target: id,
      message: `Revoked the API key ${quote(key.name)} again, ${WHY}`,
    });
  });
  auth.keys.revoked(id);
}

async function deleteLog({ db, act, catalog }: Services, log: Log, { deletedAt }: Of<'log'>): Promise<void> {
  // A log that was made after the deletion only shares the name.
  const isOlder = await db.prisma.log.count({
    where: { id: log.id, createdAt: { lt: new Date(deletedAt) } },
  });
  if (!isOlder || log.nameFreedAt >= deletedAt) return;
  await act(OPERATOR, async (tx, record) => {
    await lockForDeletion(tx, log);
    await removeLog(tx, log, new Date(deletedAt));
    record({ action: 'log.delete', target: log.name, message: `Deleted the log ${log.name} again, ${WHY}` });
  });
  // Reading its head is what makes this gateway forget it.
  await catalog.latest(log).catch(() => undefined);
}

/** Erases, or redacts, those of the events that this history has as they were. */
async function remove(services: Services, proofs: Proofs, known: Log, removal: Of<'events'>): Promise<void> {
  const { db, act, catalog, tombstones } = services;
  const { leaves, rules } = removal;
  const { log, head } = await catalog.latest(known);
  const erased = await erasedOf(db.pinned(log.epoch), log);
  const suspects = Object.keys(leaves)
    .map(Number)
    .filter((at) => at >= head.horizon && at < head.size && !erased.has(at))
    .reduce((all, at) => all.add(at), new PositionSet());
  if (suspects.size === 0) return;
  // The gateway may not vouch for this tree yet, but each leaf is one that it has signed for before.
  const tree = await proofs.unvouched(log);
  const treeFor = (positions: readonly number[]): Promise<TreeView> => tree.view(tree.size, positions);
  const doomed = noneDoomed();
  for await (const found of eventsAt(services, log, suspects)) {
    const events = found.filter((event) => !rules || redacted(log, event, rules).paths.length > 0);
    const view = await treeFor(events.map(({ position }) => position));
    for (const event of events) {
      if (!view.leaf(event.position).startsWith(leaves[event.position]!)) continue;
      if ((await proofs.standIns.altered(log, [event], view)).length > 0) continue;
      doomed.positions.add(event.position);
      doomed.tombstones.push(...tombstones.digestsOf(event));
    }
  }
  const { positions } = doomed;
  if (positions.size === 0) return;
  const reason = removal.reason.endsWith(WHY) ? removal.reason : `${removal.reason}, again ${WHY}`;
  const why = { caller: OPERATOR, reason };
  await services.extendTrails(log, head.size);
  await act(
    OPERATOR,
    async (tx, record) => {
      if (rules)
        return storeRedaction(services, proofs, tx, { ...why, log, positions, rules, treeFor }, record);
      return storeErasures(
        tx,
        [await sign(proofs, log, doomed, { ...why, tree, now: db.clock.now() })],
        record,
      );
    },
    log.epoch,
  );
}

/** Its events' erasures are remembered by themselves, and a gateway erases whatever else this history has. */
async function deleteTenant(
  { db, act }: Services,
  log: Log,
  { tenant, deletion }: Of<'tenant'>,
): Promise<void> {
  const isOlder = await db.prisma.log.count({
    where: { id: log.id, createdAt: { lt: new Date(deletion.at) } },
  });
  if (!isOlder || (log.tenants.get(tenant)?.deletion?.at ?? 0) >= deletion.at) return;
  await act(OPERATOR, async (tx, record) => {
    await lockLog(tx, log);
    await shutOut(tx, log, tenant, deletion, record);
  });
}

async function makePrivate(
  { act }: Services,
  log: Log,
  { incarnation, field: name, changes }: Of<'private'>,
): Promise<void> {
  const field = log.fields.find((each) => each.name === name);
  if (log.incarnation !== incarnation || !field || field.private || (field.sealedAt?.length ?? 0) >= changes)
    return;
  await act(OPERATOR, async (tx, record) => {
    const { size } = await lockLog(tx, log);
    const fields = log.fields.map((each) => (each === field ? withPrivacy(field, true, size) : each));
    await updateLog(tx, log, { fields, timeField: log.timeField === name ? RECEIVED_AT : log.timeField });
    const message = `Made the field ${name} of the log ${log.name} private again, ${WHY}`;
    record({ action: 'log.update_field', target: log.name, message });
  });
}

async function deleteCopies({ db }: Services, log: Log, { copies }: Of<'copies'>): Promise<void> {
  const pinned = db.pinned(log.epoch);
  // What was a dead letter may be back in the outbox.
  const events = [...(copies.outbox ?? []), ...(copies.dead_letters ?? [])];
  for (const table of ['outbox', 'dead_letters'] as const) await deleteMentions(pinned, log, table, events);
  await deleteMentions(pinned, log, 'saved_queries', copies.saved_queries);
}
