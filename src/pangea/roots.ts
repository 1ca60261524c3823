import { LRUCache } from 'lru-cache';
import type { Log } from '../audit/event.js';
import type { Audit } from '../audit/index.js';
import { hasScope } from '../auth/caller.js';
import { quote } from '../errors.js';
import { isHash } from '../proof/hashing.js';
import type { PathStep, TreeView } from '../proof/view.js';
import { logOf, type Handler } from './call.js';
import { refused } from './errors.js';
import { RESULT_MINUTES } from './stored-results.js';
import { readRequest, ROOT } from './requests.js';

export interface Root {
  readonly tree_name: string;
  readonly size: number;
  readonly root_hash: string;
}

/** A client names an older tree by its root alone, so each root that is given out is kept with its size. */
export interface Roots {
  give(log: Log, view: TreeView): Promise<Root>;
  sizeOf(log: Log, rootHash: string): Promise<number | undefined>;
}

const CACHED_ROOTS = 10_000;
const CACHED_MS = 60 * 60_000;

export function createRoots({ expiringValues, proofs, now }: Audit): Roots {
  /** Appends that commit together get one root, and share the write that keeps it. */
  const given = new LRUCache<string, Promise<number>>({ max: CACHED_ROOTS, ttl: CACHED_MS });
  const keyOf = (log: Log, rootHash: string): string => `pangea root ${log.id} ${rootHash}`;
  const cacheKey = (log: Log, key: string): string => `${log.epoch} ${key}`;

  async function store(log: Log, key: string, size: number): Promise<number> {
    try {
      await expiringValues.put(null, key, size, new Date(now() + RESULT_MINUTES * 60_000 + CACHED_MS), {
        log,
      });
      return size;
    } catch (error) {
      given.delete(cacheKey(log, key));
      throw error;
    }
  }

  return {
    async give(log, { size, rootHash }) {
      const key = keyOf(log, rootHash);
      const stored = given.get(cacheKey(log, key)) ?? store(log, key, size);
      given.set(cacheKey(log, key), stored, { noUpdateTTL: true });
      await stored;
      return { tree_name: proofs.originOf(log), size, root_hash: rootHash };
    },
    async sizeOf(log, rootHash) {
      if (!isHash(rootHash)) return undefined;
      const key = keyOf(log, rootHash);
      return given.get(cacheKey(log, key)) ?? expiringValues.get<number>(null, key);
    },
  };
}

export function createRootHandler(audit: Audit, roots: Roots): Handler {
  return async ({ caller, body }) => {
    const request = readRequest(ROOT, body);
    const log = await logOf(audit, caller, request.config_id);
    if (!isProvable(log)) throw refused('TreeNotFound', hashingNotices(log).join(' '));
    const newest = await audit.proofs.newest(log);
    const size = request.tree_size || newest.size;
    if (size === 0 || size > newest.size) {
      const message = `The log ${quote(log.name)} has ${newest.size} events, so no tree of size ${size || 1}.`;
      throw refused('TreeNotFound', message);
    }
    const view = await audit.proofs.view(log, size, size > 1 ? [size - 2] : []);
    // The proof holds the last event's hash, which may be another tenant's.
    const maySee = !caller.restriction || hasScope(caller, 'READ');
    const consistency_proof = maySee ? consistencyProof(view, size - 1) : undefined;
    const data = { ...(await roots.give(log, view)), consistency_proof };
    return { summary: `The root at size ${size}.`, result: { data } };
  };
}

/** Whether the SDKs can check this log's hashes. They would take any other kind for tampering. */
export function isProvable(log: Log): boolean {
  return log.hashing === 'PANGEA';
}

export function hashingNotices(log: Log): string[] {
  if (isProvable(log)) return [];
  return [
    `The log ${quote(log.name)} hashes in a way that Pangea's SDKs cannot check, so hashes and proofs are ` +
      'left out. To have them, make a log with `hashing: PANGEA` and give its name as config_id.',
  ];
}

export function membershipProof(view: TreeView, position: number): string {
  return stepsIn(view.path(position));
}

/** Undefined when there is nothing to prove, since the SDKs fail an empty proof. */
export function consistencyProof(view: TreeView, olderSize: number): string[] | undefined {
  if (olderSize === 0 || olderSize >= view.size) return undefined;
  return view.subtreePaths(olderSize).map(({ hash, path }) => `x:${hash},${stepsIn(path)}`);
}

function stepsIn(path: readonly PathStep[]): string {
  return path.map(({ side, hash }) => `${side === 'left' ? 'l' : 'r'}:${hash}`).join(',');
}
