import { LRUCache } from 'lru-cache';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { signCheckpoint, type Checkpoint, type InclusionProof } from '../../proof/checkpoint.js';
import type { TreeHead } from '../../proof/merkle.js';
import type { NoteSigner } from '../../proof/note.js';
import type { Tree } from '../../proof/tree.js';
import type { TreeView } from '../../proof/view.js';
import { readEdges } from '../../store/events/tiles.js';
import { readCosignatures, type StoredCosignature } from '../../store/tables/cosignatures.js';
import type { Current } from '../logs/catalog.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { startLogJob } from '../jobs/log-job.js';
import { createCheckpointSigners } from './checkpoint-signer.js';
import { createNoteSigners, originOfLog } from './note-signer.js';
import { createStandIns, type StandIns } from './stand-ins.js';
import { startWitnessing, type Witnessing } from './witnessing.js';

const CACHED_CHECKPOINTS = 1024;

/**
 * Checkpoints and proofs. Whoever may use a log may have them, so only what lists its hashes takes a caller.
 * Ask for inclusion only at the positions of events that the caller was shown.
 */
export interface Proofs {
  signerOf(log: Log): Promise<NoteSigner>;
  originOf(log: Log): string;
  newest(log: Log): Promise<TreeHead>;
  /** The database's tree, even if it does not extend the last one that was signed. Never make a checkpoint of it. */
  unvouched(log: Log): Promise<Tree>;
  view(log: Log, size: number, positions: readonly number[]): Promise<TreeView>;
  /** With no size, the newest. It carries the cosignatures that there are for its size. */
  checkpoint(log: Log, size?: number): Promise<Checkpoint>;
  /** The last tree that each witness has cosigned, largest first. */
  witnessed(log: Log): Promise<Checkpoint[]>;
  inclusion(log: Log, size: number, positions: readonly number[]): Promise<InclusionProof[]>;
  /** It holds the hashes of other tenants' events, so a caller with a restriction needs READ. */
  consistencyProof(caller: Caller, log: Log, from: number, to: number): Promise<string[]>;
  consistency(log: Log, from: number, to: number): Promise<string[]>;
  leafHashes(caller: Caller, log: Log, from: number, to: number): Promise<string[]>;
  readonly standIns: StandIns;
  readonly witnessing: Omit<Witnessing, 'close'>;
  close(): Promise<void>;
}

export function createProofs(services: Services): Proofs {
  const { db, catalog, keyring, witnesses = [] } = services;
  const signerOf = createNoteSigners(services);
  const signerFor = createCheckpointSigners(services);
  const checkpoints = new LRUCache<string, Checkpoint>({ max: CACHED_CHECKPOINTS });
  // A tree is protected from the moment that it is remembered, so that does not wait for a caller to ask.
  const remembering = startLogJob(
    services,
    'remembering trees',
    (log) => signerFor(log).newest(),
    withNewTrees,
  );

  async function withNewTrees(logs: Current[]): Promise<Current[]> {
    const edges = await readEdges(db);
    const due = [];
    for (const each of logs) {
      const edge = edges.get(each.log.id);
      if (
        edge &&
        !(await signerFor(each.log)
          .knows(edge)
          .catch(() => false))
      )
        due.push(each);
    }
    return due;
  }

  async function signed(log: Log, head: TreeHead): Promise<Checkpoint> {
    const signer = await signerOf(log);
    const name = `${log.digest} ${signer.key.text} ${head.size} ${head.rootHash}`;
    const checkpoint = checkpoints.get(name) ?? signCheckpoint(signer, head);
    checkpoints.set(name, checkpoint);
    return checkpoint;
  }

  async function consistency(log: Log, from: number, to: number): Promise<string[]> {
    checkOrder(from, to);
    return (await signerFor(log).view(to, from > 0 ? [from - 1] : [])).consistency(from);
  }

  const witnessing = startWitnessing(services, {
    checkpoint: async (log) => signed(log, await signerFor(log).newest()),
    consistency,
  });

  async function cosignaturesOf(log: Log): Promise<StoredCosignature[]> {
    if (witnesses.length === 0) return [];
    witnessing.asked(log);
    const stored = await readCosignatures(db.pinned(log.epoch), log);
    return stored.filter(({ witness }) => witnesses.some(({ key }) => key.text === witness));
  }

  async function cosigned(
    log: Log,
    head: TreeHead,
    stored: readonly StoredCosignature[],
  ): Promise<Checkpoint> {
    const checkpoint = await signed(log, head);
    const lines = stored.filter(({ size, rootHash }) => size === head.size && rootHash === head.rootHash);
    return { ...checkpoint, note: checkpoint.note + lines.map(({ line }) => line).join('') };
  }

  return {
    signerOf: (known) => catalog.retrying(known, signerOf),
    originOf: (log) => originOfLog(keyring.origin, log),
    newest: (known) => catalog.retrying(known, (log) => signerFor(log).newest()),
    unvouched: (log) => signerFor(log).unvouched(),
    view: (log, size, positions) => signerFor(log).view(size, positions),
    checkpoint: (known, size) =>
      catalog.retrying(known, async (log) => {
        if (size !== undefined && size < 0)
          throw new AuditError('BAD_USER_INPUT', '`size` cannot be negative.');
        const head = await (size === undefined ? signerFor(log).newest() : signerFor(log).view(size, []));
        return cosigned(log, head, await cosignaturesOf(log));
      }),
    async witnessed(log) {
      const stored = await cosignaturesOf(log);
      const trees = new Map<number, Checkpoint>();
      for (const { size, rootHash } of stored) {
        // The row is the database's word, and a root is signed only if it is the gateway's own.
        if (trees.has(size) || size > (await signerFor(log).newest()).size) continue;
        const head = await signerFor(log).view(size, []);
        if (head.rootHash === rootHash) trees.set(size, await cosigned(log, head, stored));
      }
      return [...trees.values()];
    },
    async inclusion(log, size, positions) {
      const view = await signerFor(log).view(size, positions);
      const checkpoint = await signed(log, view);
      return positions.map((position) => ({ hashes: view.inclusion(position), checkpoint }));
    },
    consistency,
    async consistencyProof(caller, log, from, to) {
      if (caller.restriction) requireScope(caller, 'READ');
      return consistency(log, from, to);
    },
    async leafHashes(caller, log, from, to) {
      requireWholeLog(caller);
      checkOrder(from, to);
      if (to - from > LIMITS.page) {
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `Ask for at most ${LIMITS.page} hashes at once, not ${to - from}.`,
        );
      }
      const positions = Array.from({ length: to - from }, (_, i) => from + i);
      return positions.map((await signerFor(log).view(to, positions)).leaf);
    },
    standIns: createStandIns(db, (known) => catalog.retrying(known, signerOf)),
    witnessing,
    close: async () => void (await Promise.all([remembering.stop(), witnessing.close()])),
  };
}

export function requireWholeLog(caller: Caller): void {
  requireScope(caller, 'READ');
  if (caller.restriction === null) return;
  throw new AuditError(
    'FORBIDDEN',
    'Verifying a whole log needs a credential with no restriction. This one can verify its searches and exports.',
  );
}

function checkOrder(from: number, to: number): void {
  if (from >= 0 && from <= to) return;
  throw new AuditError(
    'BAD_USER_INPUT',
    `\`from\` must lie between 0 and \`to\` (${to}), but it is ${from}.`,
  );
}
