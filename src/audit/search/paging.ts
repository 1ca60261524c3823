import { AuditError } from '../../errors.js';
import { LIMITS } from '../../limits.js';

export interface PageRequest {
  readonly first?: number | null | undefined;
  readonly after?: string | null | undefined;
  readonly last?: number | null | undefined;
  readonly before?: string | null | undefined;
}

/** How many to take, and from which end of what lies between the cursors. */
export function readPaging({ first, last }: PageRequest): { size: number; fromEnd: boolean } {
  if (first != null && last != null)
    throw new AuditError('BAD_USER_INPUT', 'Give `first` or `last`, not both.');
  const size = first ?? last ?? LIMITS.defaultPage;
  checkAmount(last == null ? 'first' : 'last', size, 0, LIMITS.page);
  return { size, fromEnd: last != null };
}

export function checkAmount(argument: string, amount: number, least: number, most: number): void {
  if (amount < least) {
    throw new AuditError('BAD_USER_INPUT', `\`${argument}\` must be at least ${least}, not ${amount}.`);
  }
  if (amount > most)
    throw new AuditError('LIMIT_EXCEEDED', `\`${argument}\` may be at most ${most}, not ${amount}.`);
}
