import { queryOptions, useQueries } from '@tanstack/react-query';
import { LIMITS } from '../../limits.js';
import { type Field, valueOf } from '../../query/fields.js';
import { opensJson } from '../../query/json/document.js';
import { nameBeforeOperator } from '../../query/tokens.js';
import { PathsDocument } from '../generated/graphql.js';
import { type Api, useApi } from '../session/api.js';
import type { Log } from '../session/logs.js';
import { finds } from '../ui/controls.js';
import { attributeNamed } from './paths.js';
import type { Search } from './search.js';
import type { Row } from './use-results.js';

const KEPT_MS = 60_000;
const USUALLY_JSON = ['raw', 'new', 'old'];
const MOST_FIELDS = 6;
const OFFERED = 12;

/** Where a search's paths are to be looked for: in the fields that are seen, or known, to hold JSON. */
export interface PathSource {
  readonly search: Search;
  readonly fields: readonly string[];
}

export function pathSource(search: Search, fields: readonly Field[], sample: readonly Row[]): PathSource {
  const holdsJson = (name: string) =>
    USUALLY_JSON.includes(name) || sample.some((row) => opensJson(`${valueOf(row.fields, name)}`));
  const names = fields
    .filter(({ name, type }) => type === 'STRING' && holdsJson(name))
    .map(({ name }) => name);
  return { search: { ...search, query: '', ignoreCase: false }, fields: names.slice(0, MOST_FIELDS) };
}

/** The commonest paths of a field, in the search's time range. */
export function pathsQuery(
  { client }: Api,
  { search }: PathSource,
  field: string,
): ReturnType<typeof queryOptions<string[]>> {
  const { log, query, ignoreCase, start, end, timeField, restriction } = search;
  const variables = {
    log,
    query,
    ignoreCase,
    start,
    end,
    timeField,
    restriction,
    field,
    first: LIMITS.facetValues,
  };
  async function pathsOf(query: string): Promise<string[]> {
    const { paths } = (await client.request(PathsDocument, { ...variables, query }, { retries: 0 })).search;
    return paths.map(({ value }) => value);
  }
  return queryOptions<string[]>({
    queryKey: ['paths', variables],
    // Those of the results come first. The query may be about to change, so the others are offered too.
    async queryFn() {
      const lists = await Promise.all([query.trim() ? pathsOf(query).catch(() => []) : [], pathsOf('')]);
      return [...new Set(lists.flat())];
    },
    staleTime: KEPT_MS,
    gcTime: KEPT_MS,
  });
}

/**
 * The paths that hold some text, and then the text itself if it is a path: the server lists only the commonest.
 * None is asked for until there is text.
 */
export function usePaths(source: PathSource, log: Log, wanted: string): string[] {
  const api = useApi();
  const typed = wanted.trim();
  const fields = typed ? source.fields : [];
  const listed = useQueries({ queries: fields.map((field) => pathsQuery(api, source, field)) })
    .flatMap(({ data }) => data ?? [])
    .filter((path) => finds(typed, path))
    .slice(0, OFFERED);
  const isPath = nameBeforeOperator(`${typed}=`, 0) === typed && attributeNamed(typed, log.fields)?.isPath;
  return isPath && !listed.includes(typed) ? [...listed, typed] : listed;
}
