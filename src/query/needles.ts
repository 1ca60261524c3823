import type { Filter } from './filter.js';

/** Text whose presence helps an event to match. With no field, it counts in any searchable string. */
export interface Needle {
  readonly field: string | null;
  readonly text: string;
  /** It counts only as the field's whole value. */
  readonly whole: boolean;
}

/** What to highlight in a match. Negated terms give nothing, since a match need not hold their text. */
export function needlesOf(filter: Filter): Needle[] {
  return collect(filter, true).filter((needle) => needle.text !== '');
}

function collect(filter: Filter, wanted: boolean): Needle[] {
  switch (filter.kind) {
    case 'and':
    case 'or':
      return filter.filters.flatMap((part) => collect(part, wanted));
    case 'not':
      return collect(filter.filter, !wanted);
    case 'contains':
      return wanted ? [{ field: filter.field, text: filter.text, whole: false }] : [];
    case 'equals':
      return wanted
        ? filter.values.map((value) => ({ field: filter.field, text: `${value}`, whole: true }))
        : [];
    case 'path': {
      const { field, test } = filter;
      const hasText = test.operator === ':' || test.operator === '=';
      return wanted && hasText ? [{ field, text: test.text, whole: false }] : [];
    }
    case 'equalsFolded':
    case 'between':
    case 'network':
      return [];
  }
}
