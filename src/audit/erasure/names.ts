// What an erasure's query calls the person, and how to tell that some text names them.
import { and, type AtPath, type Condition, conjuncts, type Filter, not } from '../../query/filter.js';
import { fold } from '../../query/fold.js';
import { escapedStrings } from '../../query/json/document.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import type { Selection } from '../../store/search/index.js';
import type { Services } from '../services.js';
import { hasMatch } from './matching.js';

/** A shorter value is a part of too many other things. */
const MIN_LENGTH = 3;

export interface Name {
  readonly text: string;
  readonly term: Condition;
}

/**
 * The values that the filter asks for and that it leaves in no event of the same tenants. Erasing `actor=ann
 * action=login` takes "ann" out of the log if all her events were logins, and never "login".
 */
export async function namesIn(services: Services, selection: Selection): Promise<Name[]> {
  const { filter } = selection;
  const tenants = tenantTermsOf(filter);
  const names: Name[] = [];
  for (const name of candidatesIn(filter)) {
    if (name.text.trim().length < MIN_LENGTH) continue;
    const isAll = JSON.stringify(name.term) === JSON.stringify(filter);
    const others = and([...tenants, name.term, not(filter)]);
    if (isAll || !(await hasMatch(services, { ...selection, filter: others }))) names.push(name);
  }
  // Where a tenant has only the person's events, the tenant's name is still not theirs.
  const isWholeTenant = tenants.length === conjuncts(filter).length;
  return names.filter(({ term }) => isWholeTenant || term.field !== TENANT_FIELD);
}

/** The terms that keep a filter to certain tenants. */
export function tenantTermsOf(filter: Filter): Filter[] {
  return conjuncts(filter).filter((term) => term.kind === 'equals' && term.field === TENANT_FIELD);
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
    case 'pattern':
      return filter.text.split('*').map((text) => ({ text, term: { ...filter, kind: 'contains', text } }));
    case 'path':
      return candidatesAt(filter);
    case 'not':
    case 'between':
    case 'network':
      return [];
  }
}

function candidatesAt(path: AtPath): Name[] {
  const { test } = path;
  if (test.operator === '=' || test.operator === ':') return [{ text: test.text, term: path }];
  if (test.operator === '~')
    return test.text
      .split('*')
      .map((text) => ({ text, term: { ...path, test: { ...test, operator: ':', text } } }));
  if (test.operator !== '[') return [];
  return candidatesIn(test.filter).map(({ text, term }) => ({
    text,
    term: { ...path, test: { operator: '[', filter: term as AtPath } },
  }));
}

/** Tells whether a text has one of the names as a whole word: as it stands, or in the JSON or the query that it holds. */
export function naming(names: readonly Name[], ignoreCase: boolean): (text: string) => boolean {
  const spell = (text: string): string => (ignoreCase ? fold(text) : text).replaceAll('\\', '');
  const words = names.map(({ text }) => spell(text).replace(/[$()*+.?[\]^{|}]/g, '\\$&'));
  const pattern = new RegExp(`(^|[^A-Za-z0-9_.])(${words.join('|')})($|[^A-Za-z0-9_])`);
  function isIn(text: string): boolean {
    const decoded = escapedStrings(text);
    // The letter of an escape such as `\n` is no part of the next word.
    return pattern.test(spell(decoded.length > 0 ? text.replace(/\\./g, ' ') : text)) || decoded.some(isIn);
  }
  return (text) => names.length > 0 && isIn(text);
}

/** However our JSON escapes a name, and in any case, its longest plain word is there. It is empty if it has none. */
export function plainWordOf({ text }: Name): string {
  return (text.toLowerCase().match(/[a-z0-9]+/g) ?? []).sort((a, b) => b.length - a.length)[0] ?? '';
}
