import { AuditError } from '../../errors.js';
import { type Clause, type ClauseChange, clauseOf } from '../../query/clause.js';
import { intersect } from '../../query/restriction.js';
import { storable } from '../../query/text.js';
import { type Threshold, thresholdOf, type ThresholdRequest } from '../../query/threshold.js';
import type { ForwarderKind } from '../../store/tables/forwarders.js';
import { ruleOf } from '../alerts/rule.js';
import type { Log } from '../event.js';
import { checkAmount } from '../search/paging.js';
import type { SavedQuery } from '../search/saved-queries.js';

type Optional<T> = T | null | undefined;

/** What is left out stays. So does what is null, but for the token, the headers and the threshold, which null removes. */
export interface ForwarderUpdate {
  readonly name?: Optional<string>;
  readonly url?: Optional<string>;
  readonly token?: Optional<string>;
  readonly headers?: Optional<Readonly<Record<string, unknown>>>;
  readonly threshold?: Optional<ThresholdRequest>;
  readonly batchSeconds?: Optional<number>;
  readonly clause: ClauseChange;
  /** Its clause is copied. */
  readonly saved?: SavedQuery | undefined;
  readonly after?: Optional<string>;
}

export interface ForwarderRequest extends ForwarderUpdate {
  readonly name: string;
  readonly kind: ForwarderKind;
  readonly url: string;
  readonly log?: Optional<string>;
}

const MAX_NAME_LENGTH = 200;
const DEFAULT_BATCH_SECONDS = 60;
const MAX_BATCH_SECONDS = 3600;
export const MAX_OVERLAP_SECONDS = 30 * 24 * 60 * 60;

export function readName(text: string): string {
  const name = storable(text).trim();
  if (name !== '' && name.length <= MAX_NAME_LENGTH) return name;
  throw badInput('name', `A forwarder needs a name of 1 to ${MAX_NAME_LENGTH} characters.`);
}

/** `log` is that of the forwarder's view. */
export function readThreshold(
  kind: ForwarderKind,
  log: Log,
  given: Optional<ThresholdRequest>,
): Threshold | null {
  if (given == null) return null;
  if (kind === 'S3') throw badInput('threshold', 'An archive keeps every match, so it takes no threshold.');
  return ruleOf(log, thresholdOf(given)).threshold;
}

export function readBatchSeconds(kind: ForwarderKind, seconds: Optional<number>): number | null {
  if (seconds == null) return kind === 'S3' ? DEFAULT_BATCH_SECONDS : null;
  if (kind !== 'S3')
    throw badInput('batchSeconds', `Only an S3 forwarder waits. A ${kind} one sends at once.`);
  checkAmount('batchSeconds', seconds, 1, MAX_BATCH_SECONDS);
  return seconds;
}

/** What a forwarder on this log matches once the update is made to `before`. */
export function clauseAfter(before: Clause, { saved, clause }: ForwarderUpdate, logId: number): Clause {
  if (!saved) return clauseOf(clause, before);
  if (clause.query) throw badInput('savedQuery', 'Give a query or a saved query, not both.');
  if (saved.logId !== logId) throw badInput('savedQuery', 'The saved query searches another log.');
  // Taking another query must not lift the restriction that the forwarder has.
  const restriction = intersect(saved.clause.restriction, clause.restriction ?? before.restriction);
  return clauseOf({ ...clause, query: null, restriction }, saved.clause);
}

export function checkOverlap(seconds: number): void {
  if (seconds >= 0 && seconds <= MAX_OVERLAP_SECONDS) return;
  throw badInput(
    'overlapSeconds',
    `The overlap is 0 to ${MAX_OVERLAP_SECONDS} seconds (30 days), not ${seconds}.`,
  );
}

export function badInput(argument: string, message: string): AuditError {
  return new AuditError('BAD_USER_INPUT', message, { argument });
}
