// What an erasure's query calls the person, and where else that is quoted.
import { and, type Condition, type Filter, not, or } from '../../query/filter.js';
import type { StoredEvent } from '../../store/events/rows.js';
import type { Selection } from '../../store/search/selection.js';
import type { Log } from '../event.js';
import { type Finding, hasMatch, type Keep } from './matching.js';

/** A shorter value is a part of too many other things. */
const MIN_LENGTH = 3;
/** What the records of searches, tails, exports, saved queries and forwarders hold of what was typed. */
const TYPED = ['name', 'query', 'restriction', 'credentialRestriction', 'creatorRestriction', 'saved'];

export interface Name {
  readonly text: string;
  readonly term: Condition;
}

/**
 * The values that the filter asks for and that it leaves in no event of `whole`. Erasing `actor=ann action=login`
 * takes "ann" out of the log if all her events were logins, and never "login".
 */
export async function namesIn(services: Finding, whole: Selection, filter: Filter): Promise<Name[]> {
  const names: Name[] = [];
  for (const name of candidatesIn(filter)) {
    if (name.text.trim().length < MIN_LENGTH) continue;
    const isAll = JSON.stringify(name.term) === JSON.stringify(filter);
    if (isAll || !(await hasMatch(services, { ...whole, filter: and([name.term, not(filter)]) })))
      names.push(name);
  }
  return names;
}

function candidatesIn(filter: Filter): Name[] {
  switch (filter.kind) {
    case 'and':
    case 'or':
      return filter.filters.flatMap(candidatesIn);
    case 'contains':
      return [{ text: filter.text, term: filter }];
    case 'equals':
    case 'equalsFolded':
      return filter.values.flatMap((text) =>
        typeof text === 'string' ? [{ text, term: { ...filter, values: [text] } }] : [],
      );
    case 'path':
      return filter.test.operator === '=' || filter.test.operator === ':'
        ? [{ text: filter.test.text, term: filter }]
        : [];
    case 'not':
    case 'between':
    case 'network':
      return [];
  }
}

/** A regular expression for any of the names as a whole word, in any case. PostgreSQL and JavaScript read it alike. */
export function patternOf(names: readonly Name[]): string {
  const spell = (character: string): string => {
    const cases = new Set(
      [character, character.toLowerCase(), character.toUpperCase()].filter((text) => [...text].length === 1),
    );
    return cases.size > 1 ? `[${[...cases].join('')}]` : character.replace(/[$()*+.?[\]^{|}]/, '\\$&');
  };
  const words = names.map(({ text }) =>
    [...unescaped(JSON.stringify(text).slice(1, -1))].map(spell).join(''),
  );
  return `(^|[^A-Za-z0-9_.])(${words.join('|')})($|[^A-Za-z0-9_])`;
}

/** Finds the records in the system log of what was asked of `log` with one of the names. */
export function recordsNaming(log: Log, names: readonly Name[]): { filter: Filter; keep: Keep } {
  const pattern = new RegExp(patternOf(names), 'u');
  const reads: Filter = { kind: 'equals', field: 'action', values: ['log.search', 'log.tail', 'log.export'] };
  const kinds = or([
    and([reads, { kind: 'equals', field: 'target', values: [log.name] }]),
    ...['saved_query.', 'forwarder.'].map((text): Filter => ({ kind: 'contains', field: 'action', text })),
  ]);
  // However a name was escaped, its longest plain word is there.
  const words = names.map(({ text }): Filter => {
    const [word] = (text.toLowerCase().match(/[a-z0-9]+/g) ?? []).sort((a, b) => b.length - a.length);
    return word ? { kind: 'contains', field: null, text: word, ignoreCase: true } : and([]);
  });

  function keep({ fields }: StoredEvent): boolean {
    const details = [fields.old, fields.new].map(objectIn);
    if (details.some((each) => each.log !== undefined && each.log !== log.name)) return false;
    const typed = details.flatMap((each) => TYPED.map((member) => each[member]));
    const quoted = /"(.*)"/s.exec(String(fields.message))?.[1];
    return pattern.test(unescaped(JSON.stringify([quoted, ...typed].filter((each) => each !== undefined))));
  }

  return { filter: and([kinds, or(words)]), keep };
}

function objectIn(json: unknown): Record<string, unknown> {
  try {
    return { ...(JSON.parse(String(json)) as object) };
  } catch {
    return {};
  }
}

function unescaped(text: string): string {
  return text.replaceAll('\\', '');
}
