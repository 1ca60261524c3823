import { LRUCache } from 'lru-cache';
import { AuditError, quote } from '../../errors.js';
import { toHex } from '../../proof/bytes.js';
import { hasherFor } from '../../proof/hashing.js';
import type { TreeHead } from '../../proof/merkle.js';
import { DamagedTree, openTree, type TileNodes, type TileSource, type Tree } from '../../proof/tree.js';
import type { TreeView } from '../../proof/view.js';
import { signedTreeOf } from '../../store/signed-trees.js';
import { unavailable } from '../../store/db/errors.js';
import { type Edge, readEdges, readTiles } from '../../store/events/tiles.js';
import type { Services } from '../services.js';
import type { Log } from '../event.js';
import { shareNextRun } from '../../share-runs.js';

/** About 25 MB. The tiles above the lowest level of a million events take half of it. */
const CACHED_TILES = 8192;

/**
 * Decides which of a log's trees the gateway vouches for. It takes nothing in the database on trust: a tree
 * must extend the last one that it vouched for, and is remembered on disk before anything is signed in it.
 */
export interface CheckpointSigner {
  /** A tree that is no older than the call. */
  newest(): Promise<Tree>;
  view(size: number, positions: readonly number[]): Promise<TreeView>;
  /** The tree that the database has, whatever was signed before. */
  unvouched(): Promise<Tree>;
  /** Whether `newest` has nothing to do for this tree: it is the one remembered, or has been refused. */
  knows(edge: Edge): Promise<boolean>;
}

type SignerOptions = Pick<Services, 'db' | 'logger' | 'dataDir'>;

export function createCheckpointSigners(options: SignerOptions): (log: Log) => CheckpointSigner {
  const signers = new Map<string, CheckpointSigner>();
  // A root names a tile only under one kind of hashing.
  const tiles = {
    RFC6962: new LRUCache<string, TileNodes>({ max: CACHED_TILES }),
    PANGEA: new LRUCache<string, TileNodes>({ max: CACHED_TILES }),
  };
  // Tiles are cached by their roots, so they hold in any epoch. The trees vouched for do not.
  options.db.onEpoch(() => signers.clear());
  return (log) => {
    const identity = `${log.epoch} ${log.id} ${log.hashing} ${log.name} ${log.incarnation}`;
    if (!signers.has(identity))
      signers.set(identity, createCheckpointSigner(options, log, tiles[log.hashing]));
    return signers.get(identity)!;
  };
}

function createCheckpointSigner(
  { db, logger, dataDir }: SignerOptions,
  log: Log,
  cache: TileSource['cache'],
): CheckpointSigner {
  const pinned = db.pinned(log.epoch);
  const memory = signedTreeOf(dataDir, log.name, log.incarnation);
  const source: TileSource = {
    hasher: hasherFor(log.hashing),
    cache,
    read: (ids) => readTiles(pinned, log, ids),
  };
  let vouched: Tree | undefined;
  let refused: string | undefined;
  let lastComplaint: string | undefined;

  const newest = shareNextRun(async () => {
    for (;;) {
      // The memory is read first, so that a tree which another gateway has just signed is not news.
      const signed = await memory.read();
      const found = (await readEdges(pinned, log)).get(log.id);
      if (found?.name !== log.name) throw unavailable(undefined, 'DATABASE_CHANGED');
      const tree = await extending(signed, found.size, found.edge)
        .catch(explain)
        .catch((error: unknown) => {
          if (error instanceof AuditError && error.code === 'CONFLICT') refused = pairOf(signed, found);
          throw error;
        });
      const durable = tree.size === signed.size && tree.rootHash === vouched?.rootHash;
      if (durable || (await memory.advance(signed, tree))) return (vouched = tree);
    }
  });

  async function extending(signed: TreeHead, size: number, edge: Uint8Array): Promise<Tree> {
    if (size < signed.size) refuse(`has ${size} events, but had ${signed.size} when it was last signed`);
    const tree = openTree(source, size, edge);
    if ((await tree.view(signed.size, [])).rootHash === signed.rootHash) return tree;
    return refuse(`does not begin with the ${signed.size} events that were signed`);
  }

  function refuse(finding: string): never {
    vouched = undefined;
    throw complain(
      `The log ${quote(log.name)} ${finding}, so the gateway signs nothing more for it. Its database was ` +
        'altered, or restored from an older backup. After a restore, `auditql forget-checkpoints` is the way on.',
      { reason: 'INCONSISTENT_TREE' },
    );
  }

  function explain(error: unknown): never {
    if (!(error instanceof DamagedTree)) throw error;
    const details = { reason: 'DAMAGED_TREE', start: error.start, end: error.end };
    throw complain(`The log ${quote(log.name)} was altered in its database. ${error.message}`, details);
  }

  /** Every caller is told. The operator is told once, with where the evidence is. */
  function complain(message: string, details: AuditError['details']): AuditError {
    if (message !== lastComplaint) {
      logger.error({ finding: message, folder: memory.folder, ...details }, "A log's tree cannot be trusted");
    }
    lastComplaint = message;
    return new AuditError('CONFLICT', message, details);
  }

  return {
    newest,
    async unvouched() {
      const { size, edge } = (await readEdges(pinned, log)).get(log.id)!;
      return openTree(source, size, edge);
    },
    async knows(found) {
      const signed = await memory.read();
      if (refused === pairOf(signed, found)) return true;
      return (
        found.size === signed.size && openTree(source, found.size, found.edge).rootHash === signed.rootHash
      );
    },
    async view(size, positions) {
      const tree = vouched && size <= vouched.size ? vouched : await newest();
      if (size > tree.size) {
        throw new AuditError('BAD_USER_INPUT', `The log has ${tree.size} events, so no tree of ${size}.`);
      }
      return tree.view(size, positions).catch(explain);
    },
  };
}

function pairOf(signed: TreeHead, { size, edge }: Edge): string {
  return `${signed.rootHash} ${size} ${toHex(edge)}`;
}
