import { randomBytes, randomUUID } from 'node:crypto';
import type { Caller } from '../../auth/caller.js';
import type { RedactRules } from '../../masking/index.js';
import { envelopeOf } from '../../proof/envelope.js';
import { digestHex, hasherFor } from '../../proof/hashing.js';
import type { PositionSet } from '../../proof/position-set.js';
import { type RedactionRecord, signStandIn } from '../../proof/stand-in.js';
import type { TreeView } from '../../proof/view.js';
import { withMasks } from '../../masking/stored-form.js';
import { instantOf } from '../../query/time.js';
import type { Transaction } from '../../store/db/database.js';
import { unavailable } from '../../store/db/errors.js';
import { seal } from '../../store/events/private.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { replaceEvents } from '../../store/removal/redaction.js';
import { lockAcrossExpiries, updateLog } from '../../store/tables/logs.js';
import { putRedactions } from '../../store/tables/redactions.js';
import { insertTombstones } from '../../store/tables/tombstones.js';
import { counted } from '../../wording.js';
import { eventsAt } from '../erasure/matching.js';
import type { Log } from '../event.js';
import type { Act } from '../logs/system-log.js';
import type { Proofs } from '../proofs/proofs.js';
import { damagedEvent } from '../proofs/stand-ins.js';
import type { Services } from '../services.js';

export const REDACT_ACTION = 'log.redact';

export interface Rewrite {
  readonly log: Log;
  /** Of events that the rules change. */
  readonly positions: PositionSet;
  readonly rules: RedactRules;
  readonly caller: Caller;
  readonly reason: string;
  treeFor(positions: readonly number[]): Promise<TreeView>;
}

/**
 * An event with its secrets masked, and their paths. It gets a new salt and loses its writer's signature, because
 * either would let anyone test a guess at a secret against the leaf, which stays in the tree.
 */
export function redacted(
  log: Log,
  event: StoredEvent,
  rules: RedactRules,
): { event: StoredEvent; paths: string[] } {
  const { position, receivedAt, imported } = event;
  const { fields, paths } = withMasks(event.fields, rules, log.fields);
  if (paths.length === 0) return { event, paths };
  const salt = event.salt && randomBytes(event.salt.length / 2).toString('hex');
  return { event: seal(log, { position, receivedAt, imported, fields, salt }), paths };
}

/** The last steps of a redaction's transaction. Each event is checked against the tree before anything is signed for it. */
export async function storeRedaction(
  services: Services,
  proofs: Proofs,
  tx: Transaction,
  { log, positions, rules, caller, reason, treeFor }: Rewrite,
  record: (act: Act) => void,
): Promise<void> {
  const why: RedactionRecord = { id: randomUUID(), redactedBy: caller.subject, reason };
  const text = JSON.stringify(why);
  const common = {
    why: 'redacted',
    signedAt: instantOf(services.db.clock.now()),
    record: digestHex(text),
  } as const;
  const [signer, hasher] = [await proofs.signerOf(log), hasherFor(log.hashing)];
  let count = 0;

  for await (const events of eventsAt(services, log, positions)) {
    const tree = await treeFor(events.map(({ position }) => position));
    const [altered] = await proofs.standIns.altered(log, events, tree);
    if (altered) throw damagedEvent(log, altered.position, 'so nothing was redacted');
    const masked = events.map((event) => redacted(log, event, rules).event);
    await replaceEvents(tx, log, masked);
    const notes = masked.map((event) => {
      const { position } = event;
      const hashes = { leaf: tree.leaf(position), shown: hasher.leafHex(envelopeOf(event)) };
      return { position, note: signStandIn(signer, { ...common, position, ...hashes }), record: text };
    });
    await putRedactions(tx, log, notes);
    // Or importing the same file again would bring the secrets back.
    await insertTombstones(tx, log, events.flatMap(services.tombstones.digestsOf));
    count += events.length;
  }
  if (count < positions.size) throw unavailable(undefined, 'DATABASE_CHANGED');

  // Appends wait only from here on. A hold, or another key, that has come meanwhile fails the lock.
  await lockAcrossExpiries(tx, log);
  await updateLog(tx, log, { redactions: log.redactions + 1 });
  const message = `Masked the secrets in ${counted(count, 'event')} of the log ${log.name}`;
  record({ action: REDACT_ACTION, target: log.name, message, new: { id: why.id, count, reason, rules } });
}
