import type { Client } from '../../../client/index.js';
import { DEFAULT_LOG } from '../../../names.js';
import { notice } from '../../output.js';

/** The flags that choose events, beside the query. */
export interface Scope {
  readonly log: string;
  readonly start?: string | undefined;
  readonly end?: string | undefined;
  readonly timeField?: string | undefined;
  readonly ignoreCase?: boolean | undefined;
}

/** Says that nothing matches and why, with commands that find something. */
export async function explainNoMatch(client: Client, query: string, scope: Scope): Promise<void> {
  notice('No event matches.');
  // The answer has been given, and is not made a failure by a courtesy.
  const suggestions = await client
    .search(query, scope)
    .suggestions()
    .catch(() => []);
  const { log, start, end, timeField } = scope;
  for (const { reason, query: changed, field, ignoreCase, allTime } of suggestions) {
    const inLog = flag('--log', log === DEFAULT_LOG ? undefined : log);
    const bounds = allTime ? [] : [...flag('--start', start), ...flag('--end', end)];
    const window = [...bounds, ...flag('--time-field', timeField)];
    const words =
      changed == null
        ? ['make-searchable', field!, ...inLog]
        : ['search', ...withQuery(changed, [...(ignoreCase ? ['-i'] : []), ...inLog, ...window])];
    notice(`${reason}\n  auditql ${words.map(shellWord).join(' ')}`);
  }
}

function flag(name: string, value: string | undefined): string[] {
  return value === undefined ? [] : [name, value];
}

function withQuery(query: string, flags: readonly string[]): string[] {
  const looksLikeFlag = /^-(-|.$)/.test(query);
  return looksLikeFlag ? [...flags, '--', query] : [query, ...flags];
}

function shellWord(word: string): string {
  return /^[\w@%+:,./-][\w@%+=:,./-]*$/.test(word) ? word : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
