import { LIMITS } from '../limits.js';
import type { Field, Value } from './fields.js';
import { and, not, or, type Filter } from './filter.js';
import { noticesOf } from './notices.js';
import { parse, tooLarge, type Syntax } from './parse.js';
import { termFilter } from './terms.js';
import { storable } from './text.js';
import { tokenize } from './tokens.js';

export interface ReadQuery {
  readonly filter: Filter;
  /** How the query was read, where that may not be what its writer meant. */
  readonly notices: string[];
}

/** Parses a query and checks it against a log's fields. Each error has a span in its details. */
export function readQuery(text: string, fields: readonly Field[]): ReadQuery {
  checkSize(text);
  const query = storable(text);
  const tokens = tokenize(query, fields);
  const filter = filterOf(parse(tokens), fields);
  const notices = noticesOf(tokens, fields);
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

function filterOf(syntax: Syntax, fields: readonly Field[]): Filter {
  switch (syntax.kind) {
    case 'and':
      return and(syntax.parts.map((part) => filterOf(part, fields)));
    case 'or':
      return mergeEquals(or(syntax.parts.map((part) => filterOf(part, fields))));
    case 'not':
      return not(filterOf(syntax.part, fields));
    case 'term':
      return termFilter(syntax, fields);
  }
}

/** `f=a OR f=b` becomes one look-up of two values. */
function mergeEquals(filter: Filter): Filter {
  if (filter.kind !== 'or') return filter;
  const lists = new Map<string, Value[]>();
  const others: Filter[] = [];
  for (const part of filter.filters) {
    if (part.kind !== 'equals') others.push(part);
    else if (lists.has(part.field)) lists.get(part.field)!.push(...part.values);
    else lists.set(part.field, [...part.values]);
  }
  const merged = [...lists].map(([field, all]): Filter => ({
    kind: 'equals',
    field,
    values: [...new Set(all)],
  }));
  return or([...merged, ...others]);
}
