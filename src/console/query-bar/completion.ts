import type { Completion, CompletionSource } from '@codemirror/autocomplete';
import { completionsAt } from '../../query/complete.js';
import type { Field } from '../../query/fields.js';
import { printTerm, printValue } from '../../query/print.js';
import { shortCount } from '../format.js';
import { FacetDocument, type FacetQuery } from '../generated/graphql.js';
import type { Search } from '../search/search.js';
import type { Api } from '../session/api.js';
import { finds } from '../ui/controls.js';

const COMMONEST = 200;
const OFFERED = 30;
const KEPT_MS = 30_000;

/** Offers fields, operators and keywords from the parser, and real values from the log. */
export function completionSource(
  { client, cache }: Api,
  search: Search,
  fields: readonly Field[],
): CompletionSource {
  function facet(field: string, query: string): Promise<FacetQuery['search']['facet']> {
    const variables = { ...search, query, field, first: COMMONEST };
    return cache.fetchQuery({
      queryKey: ['values', variables],
      queryFn: async () => (await client.request(FacetDocument, variables, { retries: 0 })).search.facet,
      staleTime: KEPT_MS,
      gcTime: KEPT_MS,
    });
  }

  async function realValues({ name, type }: Field, typed: string): Promise<Completion[]> {
    if (type !== 'STRING' && type !== 'INTEGER') return [];
    const commonest = await facet(name, '');
    // Only the server can find a rare value, and only in the letter case that was typed.
    const mayBeRare = commonest.length === COMMONEST && type === 'STRING' && typed !== '';
    const rare = mayBeRare ? await facet(name, printTerm(name, ':', typed)) : [];
    const counts = new Map([...commonest, ...rare].map(({ value, count }) => [value, count]));
    return [...counts]
      .filter(([value]) => finds(typed, value))
      .slice(0, OFFERED)
      .map(([value, count]) => ({
        label: value || '""',
        apply: `${type === 'STRING' ? printValue(value) : value} `,
        detail: shortCount(count),
      }));
  }

  return async ({ state, pos, explicit }) => {
    const { span, prefix, options, field } = completionsAt(state.doc.toString(), pos, fields);
    if (!explicit && !field && prefix === '') return null;
    // Completion is a convenience. If the server is away, running the search will say so.
    const values = field ? await realValues(field, prefix).catch(() => []) : [];
    const written = options.map(({ kind, text, detail }): Completion => {
      const endsTerm = kind === 'keyword' || kind === 'value';
      return {
        label: text,
        apply: endsTerm ? `${text} ` : text,
        detail,
        type: endsTerm ? undefined : 'lead',
      };
    });
    return {
      from: span.start,
      to: span.end,
      options: [...values, ...written],
      filter: false,
      getMatch({ label }) {
        const at = label.toLowerCase().indexOf(prefix.toLowerCase());
        return at < 0 || prefix === '' ? [] : [at, at + prefix.length];
      },
    };
  };
}
