import { AuditError, quote } from '../errors.js';

export const REDACTED = '[redacted]';

/** What a log masks besides the built-in keys and the secrets that are known by their format. */
export interface RedactRules {
  /** More secret keys. `*` stands for any run of characters. */
  keys: string[];
  /** Keys that are not secret, whatever else says so. */
  except: string[];
  /** Whether payment card numbers are masked. */
  cards: boolean;
}

export const DEFAULT_RULES: RedactRules = { keys: [], except: [], cards: false };

const MAX_ENTRIES = 100;
const MAX_ENTRY_LENGTH = 100;

export function checkRules(rules: RedactRules): void {
  for (const list of ['keys', 'except'] as const) {
    const refuse = (problem: string): never => {
      throw new AuditError('BAD_USER_INPUT', `redact.${list} ${problem}`);
    };
    const entries = rules[list];
    if (entries.length > MAX_ENTRIES) refuse(`has ${entries.length} entries, and may have ${MAX_ENTRIES}.`);
    for (const entry of entries) {
      if (entry.length > MAX_ENTRY_LENGTH)
        refuse(`has ${quote(entry)}, which is longer than ${MAX_ENTRY_LENGTH} characters.`);
      if (!/[\p{L}\p{N}]/u.test(entry))
        refuse(
          `has ${quote(entry)}, which names no key. Give a name or a part of one, such as "ssn" or "internal_*".`,
        );
    }
  }
}
