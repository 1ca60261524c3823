import type { Field } from '../query/fields.js';
import { LogFieldsDocument, type LogFieldsQuery, MakeSearchableDocument } from './generated/graphql.js';
import type { Request, RequestOptions } from './transport.js';

/** A log's fields and settings, as far as the caller may know them. */
export type Definition = NonNullable<LogFieldsQuery['log']>;

/**
 * Undefined for a log that is missing, which is for the server to refuse. An answer is kept for a minute, unless it
 * lacks one of `fields` or the caller doubts it.
 */
export type DefinitionOf = (
  log: string,
  fields: readonly string[] | 'afresh',
) => Promise<Definition | undefined>;

const KEPT_MS = 60_000;

export async function makeSearchable(
  request: Request,
  field: string,
  options: RequestOptions & { log: string },
): Promise<Field> {
  return (await request(MakeSearchableDocument, { log: options.log, field }, options)).makeSearchable;
}

export function createDefinitions(request: Request): DefinitionOf {
  const known = new Map<string, { definition: Definition | undefined; at: number }>();

  return async (log, fields) => {
    const { definition, at = -Infinity } = known.get(log) ?? {};
    const has = (name: string): boolean | undefined =>
      definition?.fields.some((field) => field.name === name);
    if (fields !== 'afresh' && fields.every(has) && Date.now() - at < KEPT_MS) return definition;
    const fresh = (await request(LogFieldsDocument, { log })).log ?? undefined;
    known.set(log, { definition: fresh, at: Date.now() });
    return fresh;
  };
}
