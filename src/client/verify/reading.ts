import { LIMITS } from '../../limits.js';
import { isHash } from '../../proof/hashing.js';
import { ProofError } from '../../proof/note.js';
import { foundLog, hasCode } from '../failure.js';
import { LeafHashesDocument, WholeLogDocument, type WholeLogQuery } from '../generated/graphql.js';
import type { Request } from '../transport.js';
import type { ShownEvent } from './event.js';

const FIRST_PAGE = 16;
const PAGE_CHARACTERS = 4 * 1024 * 1024;

/** Every event that a search shows, oldest first. Pages are sized by the events seen, to bound memory. */
export async function* pagesOfLog(request: Request, log: string): AsyncIterable<readonly ShownEvent[]> {
  let first = FIRST_PAGE;

  function ask(after?: string | null): Promise<WholeLogQuery> {
    const answer = request(WholeLogDocument, { log, first, after }).catch((error: unknown) => {
      // Large events have followed small ones.
      if (!hasCode(error, 'LIMIT_EXCEEDED') || first <= FIRST_PAGE) throw error;
      first = FIRST_PAGE;
      return ask(after);
    });
    // It is fetched while the page before it is checked, and nobody waits for it if that one is wrong.
    answer.catch(() => {});
    return answer;
  }

  for (let next = ask(); ;) {
    const { nodes, pageInfo } = (await next).search;
    if (!pageInfo.hasNextPage || nodes.length === 0) return yield nodes;
    const characters = nodes.reduce((sum, { envelope }) => sum + envelope.length, 1);
    first = Math.min(LIMITS.page, first * 4, Math.ceil((nodes.length * PAGE_CHARACTERS) / characters));
    next = ask(pageInfo.endCursor);
    yield nodes;
  }
}

/**
 * Reads the leaf hashes that the server has stored, for rising positions below `size`. They only say where a
 * log goes wrong, and stand in for expired events. The recomputed root is what vouches for them.
 */
export function storedLeaves(
  request: Request,
  log: string,
  size: number,
): (position: number) => Promise<string> {
  let start = 0;
  let hashes: readonly string[] = [];

  async function read(from: number, to: number): Promise<readonly string[]> {
    try {
      return foundLog(await request(LeafHashesDocument, { log, from, to }), log).leafHashes;
    } catch (error) {
      const damaged = hasCode(error, 'CONFLICT') ? Number(error.details.start) : NaN;
      // An event before the damage may be wrong too, and the first is the one to name.
      if (damaged > from && damaged < to) return read(from, damaged);
      throw error;
    }
  }

  return async (position) => {
    if (position >= start + hashes.length) {
      hashes = await read(position, Math.min(size, position + LIMITS.page));
      start = position;
    }
    const hash = hashes[position - start];
    if (!isHash(hash)) throw new ProofError(`The server gave no hash for position ${position}.`);
    return hash;
  };
}
