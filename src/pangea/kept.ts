import type { Audit } from '../audit/index.js';
import { ownerOf, type Caller } from '../auth/caller.js';
import { AuditError, quote } from '../errors.js';
import type { Restriction } from '../query/restriction.js';
import type { Format } from './requests.js';

export const KEPT_MINUTES = 2 * 24 * 60;

interface KeptReading {
  readonly log: string;
  readonly snapshot: string;
  /** As the `system` log records it when the events are downloaded. */
  readonly asked: { query?: string; start?: string; end?: string; restriction: Restriction };
  readonly verbose: boolean;
}

export interface KeptSearch extends KeptReading {
  readonly kind: 'search';
  /** The matches in order, each as its distance from the one before. That compresses to almost nothing. */
  readonly steps: readonly number[];
}

export interface KeptExport extends KeptReading {
  readonly kind: 'export';
  readonly orderBy: string;
  readonly order: 'ASC' | 'DESC';
  readonly format: Format;
}

export interface KeptAppend {
  readonly kind: 'append';
  readonly log: string;
  readonly position: number;
  readonly count: number;
  readonly verbose: boolean;
  readonly notices: string[];
}

/** What an id of the protocol stands for. It names events and never holds them, so expiry leaves no copy. */
export type Kept = KeptSearch | KeptExport | KeptAppend;

/** Returns when the id expires. */
export async function keep(audit: Audit, caller: Caller, id: string, kept: Kept): Promise<Date> {
  const expiresAt = new Date(Date.now() + KEPT_MINUTES * 60_000);
  await audit.handles.put(caller, handleOf(caller, id), kept, expiresAt);
  return expiresAt;
}

export async function recall<Kind extends Kept['kind']>(
  audit: Audit,
  caller: Caller,
  id: string,
  kinds: readonly Kind[],
): Promise<Extract<Kept, { kind: Kind }>> {
  const kept = await audit.handles.get<Extract<Kept, { kind: Kind }>>(caller, handleOf(caller, id));
  if (kept && kinds.includes(kept.kind)) return kept;
  throw new AuditError(
    'NOT_FOUND',
    `There is no ${kinds.join(' or ')} with the id ${quote(id)}. An id lasts two days, for the caller who got it.`,
  );
}

export function stepsOf(positions: readonly number[]): number[] {
  return positions.map((position, i) => position - (positions[i - 1] ?? 0));
}

export function positionsOf({ steps }: KeptSearch): number[] {
  let position = 0;
  return steps.map((step) => (position += step));
}

/** A retry chooses its own id, so ids alone would let one caller overwrite another's. */
function handleOf(caller: Caller, id: string): string {
  return `pangea ${ownerOf(caller)} ${id}`;
}
