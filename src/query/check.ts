import { LIMITS } from '../limits.js';
import type { Field } from './fields.js';
import { and, type AtPath, not, or, type Equals, type EqualsFolded, type Filter } from './filter.js';
import { noticesOf } from './hints/notices.js';
import { parse, tooLarge, type Syntax } from './parse.js';
import { readList, type Scope, termFilter } from './terms.js';
import { storable } from './text.js';
import { tokenize } from './tokens.js';

export interface ReadQuery {
  readonly filter: Filter;
  /** How the query was read, where that may not be what its writer meant. */
  readonly notices: string[];
}

/** Parses a query and checks it against a log's fields. Each error has a span in its details. */
export function readQuery(text: string, fields: readonly Field[], ignoreCase = false): ReadQuery {
  checkSize(text);
  const query = storable(text);
  const tokens = tokenize(query, fields);
  const filter = filterOf(parse(tokens), { fields, ignoreCase });
  const notices = noticesOf(query, tokens, fields);
  if (query !== text) notices.push('U+0000 was read as U+2400 and lone surrogates as U+FFFD, as in events.');
  return { filter, notices };
}

function checkSize(text: string): void {
  const longestCharacter = 3;
  if (text.length * longestCharacter <= LIMITS.queryBytes) return;
  const { read } = new TextEncoder().encodeInto(text, new Uint8Array(LIMITS.queryBytes));
  if (read === text.length) return;
  throw tooLarge(`A query may be ${LIMITS.queryBytes / 1024} KiB long. Split it into several searches.`, {
    start: read,
    end: text.length,
  });
}

function filterOf(syntax: Syntax, scope: Scope): Filter {
  switch (syntax.kind) {
    case 'and':
      return and(syntax.parts.map((part) => filterOf(part, scope)));
    case 'or':
      return mergeEquals(or(syntax.parts.map((part) => filterOf(part, scope))));
    case 'not':
      return not(filterOf(syntax.part, scope));
    case 'element': {
      const { field, steps } = readList(syntax.list, scope);
      // Inside brackets every term is one on a path.
      const filter = filterOf(syntax.part, { ...scope, inside: field }) as Filter<AtPath>;
      return { kind: 'path', field: field.name, steps, test: { operator: '[', filter } };
    }
    case 'term':
      return termFilter(syntax, scope);
  }
}

/** `f=a OR f=b` becomes one look-up of two values. */
function mergeEquals(filter: Filter): Filter {
  if (filter.kind !== 'or') return filter;
  const lists = new Map<string, (Equals | EqualsFolded)[]>();
  const others: Filter[] = [];
  for (const part of filter.filters) {
    if (part.kind !== 'equals' && part.kind !== 'equalsFolded') others.push(part);
    else (lists.get(part.field) ?? lists.set(part.field, []).get(part.field)!).push(part);
  }
  // Within one query, the terms on a field are all of one of the two kinds.
  const merged = [...lists.values()].map(
    (parts) => ({ ...parts[0], values: [...new Set(parts.flatMap(({ values }) => values))] }) as Filter,
  );
  return or([...merged, ...others]);
}
