// What stands between an event and its leaf, where the one is no longer the hash of the other.
import { AuditError, quote } from '../../errors.js';
import { envelopeOf } from '../../proof/envelope.js';
import { hasherFor } from '../../proof/hashing.js';
import { ProofError } from '../../proof/note.js';
import { openStandIn, readStandIn, type SignedStandIn, signStandIn } from '../../proof/stand-in.js';
import type { TreeView } from '../../proof/view.js';
import { instantOf } from '../../query/time.js';
import type { Database } from '../../store/db/database.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { findRedactions } from '../../store/tables/redactions.js';
import type { Log } from '../event.js';
import type { Proofs } from './proofs.js';

export interface StandIns {
  /** For each whole event, the note of its redaction, if it had one. `isWhole` says that the reader has no restriction. */
  ofRedacted(
    log: Log,
    events: readonly StoredEvent[],
    isWhole: boolean,
  ): Promise<(SignedStandIn | undefined)[]>;
  /** The same, and a new note for each event whose proof is withheld. */
  of(
    log: Log,
    events: readonly StoredEvent[],
    tree: TreeView,
    isWhole: boolean,
  ): Promise<(SignedStandIn | undefined)[]>;
  /** Those of some whole events that are neither what was logged, nor what a signed redaction has left of that. */
  altered(log: Log, events: readonly StoredEvent[], tree: TreeView): Promise<StoredEvent[]>;
}

export function createStandIns(db: Database, signerOf: Proofs['signerOf']): StandIns {
  const shownHash = (log: Log, event: StoredEvent): string =>
    hasherFor(log.hashing).leafHex(envelopeOf(event));
  const storedHash = (log: Log, event: StoredEvent): string => event.withheld ?? shownHash(log, event);
  const notesOf = (log: Log, events: readonly StoredEvent[]): ReturnType<typeof findRedactions> =>
    findRedactions(
      db.pinned(log.epoch),
      log,
      events.map(({ position }) => position),
    );

  const ofRedacted: StandIns['ofRedacted'] = async (log, events, isWhole) => {
    const notes = await notesOf(log, events);
    return events.map((event) => {
      const { note, record } = notes.get(event.position) ?? {};
      // The event may have been read just before its redaction.
      if (!note?.includes(`\n${shownHash(log, event)}\nredacted\n`)) return undefined;
      return { note, record: isWhole ? record : undefined };
    });
  };

  const altered: StandIns['altered'] = async (log, events, tree) => {
    const suspects = events.filter((event) => storedHash(log, event) !== tree.leaf(event.position));
    if (suspects.length === 0) return [];
    const [notes, { key }] = [await notesOf(log, suspects), await signerOf(log)];
    return suspects.filter((event) => {
      try {
        const { why, position, leaf, shown } = openStandIn(key, notes.get(event.position)?.note ?? '');
        const isFor =
          position === event.position && leaf === tree.leaf(position) && shown === storedHash(log, event);
        return why !== 'redacted' || !isFor;
      } catch (error) {
        if (error instanceof ProofError) return true;
        throw error;
      }
    });
  };

  return {
    ofRedacted,
    altered,
    async of(log, events, tree, isWhole) {
      const redacted = await ofRedacted(log, events, isWhole);
      const withheld = events.filter((event) => event.withheld);
      if (withheld.length === 0) return redacted;
      const [wrong] = await altered(log, withheld, tree);
      if (wrong) throw damagedEvent(log, wrong.position, 'so the gateway does not vouch for it');
      const [signer, signedAt] = [await signerOf(log), instantOf(db.clock.now())];
      return events.map((event, i) => {
        if (!event.withheld) return redacted[i];
        const { position } = event;
        const hashes = { leaf: tree.leaf(position), shown: shownHash(log, event) };
        return { note: signStandIn(signer, { position, ...hashes, why: 'private', signedAt }) };
      });
    },
  };
}

/** The leaf that a stored note says that it is for. Whoever relies on that checks the note. */
export function leafIn({ note }: SignedStandIn): string {
  return readStandIn(note).leaf;
}

export function damagedEvent(log: Log, position: number, consequence: string): AuditError {
  const finding = `Position ${position} is not the event that was logged there, ${consequence}.`;
  const message = `The log ${quote(log.name)} was altered in its database. ${finding}`;
  return new AuditError('CONFLICT', message, { reason: 'DAMAGED_EVENT', position });
}

export function requireProvable({ withheld, position }: StoredEvent): void {
  if (!withheld) return;
  throw new AuditError(
    'FORBIDDEN',
    `The event at position ${position} has no proof for this credential. It was logged before one of its fields became ` +
      'private, and the proof would reveal that field. Verify later events, or use a credential with no restriction.',
    { reason: 'PROOF_WITHHELD', position },
  );
}
