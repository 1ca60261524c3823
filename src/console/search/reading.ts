import { AuditError } from '../../errors.js';
import { readQuery } from '../../query/check.js';
import type { Field } from '../../query/fields.js';
import { conditionsOf } from '../../query/filter.js';
import { needlesOf } from '../../query/needles.js';
import { printValue } from '../../query/print.js';
import { findField } from '../../query/searchable.js';
import { type Span, tokenize } from '../../query/tokens.js';
import type { Highlight } from './highlights.js';

/** What the server's own parser makes of a query. */
export interface Reading {
  readonly mistake?: { readonly error: Error; readonly span: Span };
  readonly notices: readonly string[];
  /** It has a time that names no zone, and so is read as UTC. */
  readonly hasUtcTime?: boolean;
  /** For each field that has any, the text to highlight in its values. */
  readonly needles: ReadonlyMap<string, readonly Highlight[]>;
}

export function readingOf(query: string, fields: readonly Field[], anyCase = false): Reading {
  try {
    const { filter, notices } = readQuery(query, fields);
    const paths = conditionsOf(filter)
      .filter(({ kind }) => kind === 'path')
      .flatMap(needlesOf);
    const all = needlesOf(filter).map((needle) => {
      const placed =
        needle.whole || paths.some(({ field, text }) => field === needle.field && text === needle.text);
      return { ...needle, anyCase, placed };
    });
    const byField = fields.map(({ name, type }) => {
      const own = all.filter(({ field }) => field === name || (field === null && type === 'STRING'));
      return [name, own] as const;
    });
    const hasUtcTime = tokenize(query, fields).some(
      ({ kind, field = '', text }) =>
        kind === 'value' &&
        findField(field, fields)?.type === 'DATETIME' &&
        !/(z|:\d\d(\.\d+)?[+-][\d:]+)$/i.test(text),
    );
    return { notices, hasUtcTime, needles: new Map(byField.filter(([, own]) => own.length > 0)) };
  } catch (error) {
    if (!(error instanceof AuditError)) throw error;
    return { mistake: { error, span: error.details.span as Span }, notices: [], needles: new Map() };
  }
}

/** The query with the word that holds its mistake in quotes, as a pasted ARN needs, if that mends it. */
export function quotedMistake(query: string, fields: readonly Field[]): string | undefined {
  const at = readingOf(query, fields).mistake?.span.start;
  const word = [...query.matchAll(/[^\s()]+/g)].find(
    ({ index, 0: text }) => index <= at! && at! < index + text.length,
  );
  if (!word) return undefined;
  const mended = query.slice(0, word.index) + printValue(word[0]) + query.slice(word.index + word[0].length);
  return readingOf(mended, fields).mistake ? undefined : mended;
}
