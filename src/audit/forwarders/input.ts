import { AuditError } from '../../errors.js';
import { type Clause, type ClauseChange, clauseOf } from '../../query/clause.js';
import { intersect } from '../../query/restriction.js';
import { storable } from '../../query/text.js';
import type { ForwarderKind } from '../../store/tables/forwarders.js';
import type { SavedQuery } from '../search/saved-queries.js';
import { RECEIVERS } from './receivers/index.js';

type Optional<T> = T | null | undefined;

/** What is left out stays. So does what is null, but for the token, which null removes. */
export interface ForwarderUpdate {
  readonly name?: Optional<string>;
  readonly url?: Optional<string>;
  readonly token?: Optional<string>;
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
const MAX_TOKEN_LENGTH = 4096;
export const MAX_OVERLAP_SECONDS = 30 * 24 * 60 * 60;

export function readName(text: string): string {
  const name = storable(text).trim();
  if (name !== '' && name.length <= MAX_NAME_LENGTH) return name;
  throw badInput('name', `A forwarder needs a name of 1 to ${MAX_NAME_LENGTH} characters.`);
}

/** No error quotes the token. */
export function readToken(kind: ForwarderKind, text: Optional<string>): string | undefined {
  if (text == null) {
    if (RECEIVERS[kind].needsToken) throw badInput('token', `A ${kind} forwarder needs a token.`);
    return undefined;
  }
  const token = text.trim();
  if (token.length <= MAX_TOKEN_LENGTH && /^[ -~]+$/.test(token)) return token;
  throw badInput('token', `A token is 1 to ${MAX_TOKEN_LENGTH} printable ASCII characters.`);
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
