import type { Subject } from '../audit/expiring-values.js';
import type { Audit } from '../audit/index.js';
import { ownerOf, type Caller } from '../auth/caller.js';
import { AuditError, quote } from '../errors.js';
import type { Restriction } from '../query/restriction.js';
import type { Format } from './requests.js';

export const RESULT_MINUTES = 2 * 24 * 60;

interface StoredReading {
  readonly log: string;
  readonly snapshot: string;
  /** As the `system` log records it when the events are downloaded. */
  readonly asked: { query?: string; start?: string; end?: string; restriction: Restriction };
  readonly verbose: boolean;
}

export interface StoredSearch extends StoredReading {
  readonly kind: 'search';
  /** The matches in order, each as its distance from the one before. That compresses to almost nothing. */
  readonly steps: readonly number[];
}

export interface StoredExport extends StoredReading {
  readonly kind: 'export';
  readonly orderBy: string;
  readonly order: 'ASC' | 'DESC';
  readonly format: Format;
}

export interface StoredAppend {
  readonly kind: 'append';
  readonly log: string;
  readonly position: number;
  readonly count: number;
  /** Only where they are not the `count` from `position` on, as when the log had some of the events already. */
  readonly positions?: number[] | undefined;
  readonly verbose: boolean;
  readonly notices: string[];
}

/** What an id of the protocol stands for. It names events and never holds them, so expiry leaves no copy. */
export type StoredResult = StoredSearch | StoredExport | StoredAppend;

/** Returns when the id expires. */
export async function storeResult(
  audit: Audit,
  caller: Caller,
  id: string,
  stored: StoredResult,
  about: Subject,
): Promise<Date> {
  const expiresAt = new Date(audit.now() + RESULT_MINUTES * 60_000);
  await audit.expiringValues.put(caller, keyOf(caller, id), stored, expiresAt, about);
  return expiresAt;
}

export async function findResult<Kind extends StoredResult['kind']>(
  audit: Audit,
  caller: Caller,
  id: string,
  kinds: readonly Kind[],
): Promise<Extract<StoredResult, { kind: Kind }>> {
  const stored = await audit.expiringValues.get<Extract<StoredResult, { kind: Kind }>>(
    caller,
    keyOf(caller, id),
  );
  if (stored && kinds.includes(stored.kind)) return stored;
  throw new AuditError(
    'NOT_FOUND',
    `There is no ${kinds.join(' or ')} with the id ${quote(id)}. An id lasts two days, for the caller who got it.`,
  );
}

export function stepsOf(positions: readonly number[]): number[] {
  return positions.map((position, i) => position - (positions[i - 1] ?? 0));
}

export function positionsOf({ steps }: StoredSearch): number[] {
  let position = 0;
  return steps.map((step) => (position += step));
}

/** A retry chooses its own id, so ids alone would let one caller overwrite another's. */
function keyOf(caller: Caller, id: string): string {
  return `pangea ${ownerOf(caller)} ${id}`;
}
