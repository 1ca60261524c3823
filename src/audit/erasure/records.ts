import type { Caller } from '../../auth/caller.js';
import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { partsOf, runsIn } from '../../proof/erasure/position-list.js';
import { type Erasure, readErasure } from '../../proof/erasure/record.js';
import { ProofError } from '../../proof/note.js';
import type { PositionSet } from '../../proof/position-set.js';
import {
  erasedOf,
  readErasures,
  readPart,
  readParts,
  type StoredErasure,
} from '../../store/events/erasures.js';
import type { Log } from '../event.js';
import { requireWholeLog } from '../proofs/proofs.js';
import { checkAmount } from '../search/paging.js';
import type { Services } from '../services.js';

/** As the database has it. Checking it is a verifier's work. */
export interface ListedErasure extends Erasure, StoredErasure {
  readonly log: Log;
}

/** Their reasons and positions tell of everybody's events, so they are for a reader with no restriction. */
export interface ErasureRecords {
  list(caller: Caller, log: Log, after: number, first: number): Promise<ListedErasure[]>;
  at(caller: Caller, log: Log, position: number): Promise<ListedErasure | undefined>;
  positions(erasure: ListedErasure, part: number): Promise<string>;
}

export function createErasureRecords({ db, catalog }: Pick<Services, 'db' | 'catalog'>): ErasureRecords {
  async function list(caller: Caller, log: Log, after: number, first: number): Promise<ListedErasure[]> {
    requireWholeLog(caller);
    checkAmount('first', first, 0, LIMITS.page);
    const stored = await readErasures(db.pinned(log.epoch), log, after, first);
    try {
      return stored.map((erasure) => ({ ...readErasure(erasure.note), ...erasure, log }));
    } catch (error) {
      if (!(error instanceof ProofError)) throw error;
      const message = `The log ${quote(log.name)} was altered in its database. ${error.message}`;
      throw new AuditError('CONFLICT', message, { reason: 'DAMAGED_ERASURE' });
    }
  }

  return {
    list,
    async at(caller, known, position) {
      requireWholeLog(caller);
      const { log } = await catalog.latest(known);
      const pinned = db.pinned(log.epoch);
      if (!(await erasedOf(pinned, log)).has(position)) return undefined;
      for await (const { number, positions } of readParts(pinned, log, 1, log.erasures)) {
        if (runsIn(positions)?.some(({ from, to }) => from <= position && position < to))
          return (await list(caller, log, number - 1, 1))[0];
      }
      return undefined;
    },
    positions: async ({ log, number }, part) =>
      (await readPart(db.pinned(log.epoch), log, number, part)) ?? '',
  };
}

/** One that was just made. */
export function listedErasure(log: Log, note: string, positions: PositionSet): ListedErasure {
  return { ...readErasure(note), note, log, parts: Array.from(partsOf(positions), () => 1).length };
}
