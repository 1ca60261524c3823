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
      return wanted ? partsOf(filter.field, [filter.text]) : [];
    case 'equals':
      return wanted
        ? filter.values.map((value) => ({ field: filter.field, text: `${value}`, whole: true }))
        : [];
    case 'pattern':
      return wanted ? partsOf(filter.field, filter.text.split('*')) : [];
    case 'path': {
      const { field, test } = filter;
      if (test.operator === '[') return collect(test.filter, wanted);
      if (test.operator === '~') return wanted ? partsOf(field, test.text.split('*')) : [];
      return wanted && (test.operator === ':' || test.operator === '=') ? partsOf(field, [test.text]) : [];
    }
    case 'equalsFolded':
    case 'between':
    case 'network':
      return [];
  }
}

function partsOf(field: string | null, texts: readonly string[]): Needle[] {
  return texts.map((text) => ({ field, text, whole: false }));
}
