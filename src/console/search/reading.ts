import { AuditError } from '../../errors.js';
import { readQuery } from '../../query/check.js';
import type { Field } from '../../query/fields.js';
import { type Needle, needlesOf } from '../../query/needles.js';
import type { Span } from '../../query/tokens.js';

/** What the server's own parser makes of a query. */
export interface Reading {
  readonly mistake?: { readonly error: Error; readonly span: Span };
  readonly notices: readonly string[];
  /** For each field that has any, the text to highlight in its values. */
  readonly needles: ReadonlyMap<string, readonly Needle[]>;
}

export function readingOf(query: string, fields: readonly Field[]): Reading {
  try {
    const { filter, notices } = readQuery(query, fields);
    const all = needlesOf(filter);
    const byField = fields.map(({ name, type }) => {
      const own = all.filter(({ field }) => field === name || (field === null && type === 'STRING'));
      return [name, own] as const;
    });
    return { notices, needles: new Map(byField.filter(([, own]) => own.length > 0)) };
  } catch (error) {
    if (!(error instanceof AuditError)) throw error;
    return { mistake: { error, span: error.details.span as Span }, notices: [], needles: new Map() };
  }
}
