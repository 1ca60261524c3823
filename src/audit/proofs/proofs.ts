import { LRUCache } from 'lru-cache';
import { type Caller, requireScope } from '../../auth/caller.js';
import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { signCheckpoint, type Checkpoint, type InclusionProof } from '../../proof/checkpoint.js';
import type { TreeHead } from '../../proof/merkle.js';
import type { NoteSigner } from '../../proof/note.js';
import type { TreeView } from '../../proof/view.js';
import { readEdges } from '../../store/events/tiles.js';
import type { Current } from '../logs/catalog.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { startLogJob } from '../jobs/log-job.js';
import { createCheckpointSigners } from './checkpoint-signer.js';

const CACHED_CHECKPOINTS = 1024;

/**
 * Checkpoints and proofs. Whoever may use a log may have them, so only what lists its hashes takes a caller.
 * Ask for inclusion only at the positions of events that the caller was shown.
 */
export interface Proofs {
  signerOf(log: Log): NoteSigner;
  originOf(log: Log): string;
  newest(log: Log): Promise<TreeHead>;
  view(log: Log, size: number, positions: readonly number[]): Promise<TreeView>;
  /** With no size, the newest. */
  checkpoint(log: Log, size?: number): Promise<Checkpoint>;
  inclusion(log: Log, size: number, positions: readonly number[]): Promise<InclusionProof[]>;
  /** It holds the hashes of other callers' events, so it needs READ. */
  consistencyProof(caller: Caller, log: Log, from: number, to: number): Promise<string[]>;
  leafHashes(caller: Caller, log: Log, from: number, to: number): Promise<string[]>;
  close(): Promise<void>;
}

export function createProofs(services: Services): Proofs {
  const { db, catalog } = services;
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

  function signed(log: Log, head: TreeHead): Checkpoint {
    const { signer } = signerFor(log);
    const name = `${signer.key.origin} ${head.size} ${head.rootHash}`;
    const checkpoint = checkpoints.get(name) ?? signCheckpoint(signer, head);
    checkpoints.set(name, checkpoint);
    return checkpoint;
  }

  return {
    signerOf: (log) => signerFor(log).signer,
    originOf: (log) => signerFor(log).signer.key.origin,
    newest: (known) => catalog.retrying(known, (log) => signerFor(log).newest()),
    view: (log, size, positions) => signerFor(log).view(size, positions),
    checkpoint: (known, size) =>
      catalog.retrying(known, async (log) => {
        if (size === undefined) return signed(log, await signerFor(log).newest());
        if (size < 0) throw new AuditError('BAD_USER_INPUT', '`size` cannot be negative.');
        return signed(log, await signerFor(log).view(size, []));
      }),
    async inclusion(log, size, positions) {
      const view = await signerFor(log).view(size, positions);
      const checkpoint = signed(log, view);
      return positions.map((position) => ({ hashes: view.inclusion(position), checkpoint }));
    },
    async consistencyProof(caller, log, from, to) {
      requireScope(caller, 'READ');
      checkOrder(from, to);
      return (await signerFor(log).view(to, from > 0 ? [from - 1] : [])).consistency(from);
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
    close: remembering.stop,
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
