import type { Completion, CompletionResult, CompletionSource } from '@codemirror/autocomplete';
import { type Completion as Option, type Completions, completionsAt } from '../../query/hints/complete.js';
import type { Field } from '../../query/fields.js';
import { printOperand, printPattern, printTerm } from '../../query/print.js';
import { counted } from '../../wording.js';
import { shortCount } from '../format.js';
import { FacetDocument, type FacetQuery } from '../generated/graphql.js';
import { type PathSource, pathsQuery } from '../search/use-paths.js';
import type { Api } from '../session/api.js';
import { finds } from '../ui/controls.js';
import { sharedPatterns } from './patterns.js';

const COMMONEST = 200;
const OFFERED = 30;
const KEPT_MS = 30_000;
/** A shorter word is part of too many paths. */
const SHORTEST_KEY = 3;

/** Offers fields, operators and keywords from the parser, and real values and paths from the log. */
export function completionSources(api: Api, paths: PathSource, fields: readonly Field[]): CompletionSources {
  const { client, cache } = api;

  function facet(field: string, query: string): Promise<FacetQuery['search']['facet']> {
    const variables = { ...paths.search, query, ignoreCase: true, field, first: COMMONEST };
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
    // Only the server can find a rare value.
    const mayBeRare = commonest.length === COMMONEST && type === 'STRING' && typed !== '';
    const rare = mayBeRare ? await facet(name, printTerm(name, ':', typed)) : [];
    const counts = new Map([...commonest, ...rare].map(({ value, count }) => [value, count]));
    return [...counts]
      .filter(([value]) => finds(typed, value))
      .slice(0, OFFERED)
      .map(([value, count]) => ({
        label: value || '""',
        apply: `${type === 'STRING' ? printOperand(value) : value} `,
        detail: shortCount(count),
      }));
  }

  async function realPatterns({ name, type }: Field, typed: string): Promise<Completion[]> {
    const values = type === 'STRING' ? (await facet(name, '')).map(({ value }) => value) : [];
    const more = values.length === COMMONEST ? ' or more' : '';
    return sharedPatterns(values)
      .filter(([pattern]) => finds(typed, pattern))
      .slice(0, OFFERED)
      .map(([label, count]) => ({
        label,
        apply: `${printPattern(label)} `,
        detail: counted(count, 'value') + more,
      }));
  }

  const pathsIn = (field: string) => cache.fetchQuery(pathsQuery(api, paths, field)).catch(() => []);

  // Completion is a convenience. If the server is away, running the search will say so.
  return {
    async terms({ state, pos, explicit }) {
      const query = state.doc.toString();
      const place = completionsAt(query, pos, fields);
      const { field, prefix, pathsOf, isPattern } = place;
      if (!explicit && !field && !pathsOf && prefix === '') return null;
      const values = field
        ? await (isPattern ? realPatterns : realValues)(field, prefix).catch(() => [])
        : [];
      const { options } = pathsOf ? completionsAt(query, pos, fields, await pathsIn(pathsOf.name)) : place;
      const others = options.filter(({ text }) => !values.some(({ label }) => label === text));
      return resultOf(place, [...values, ...others.slice(0, COMMONEST).map(completionOf)]);
    },
    async keys({ state, pos }) {
      const place = completionsAt(state.doc.toString(), pos, fields);
      const { field, prefix, pathsOf, span } = place;
      const isWord =
        state.sliceDoc(span.start, pos) === prefix &&
        !/[:=<>!~]/.test(state.sliceDoc(span.end, span.end + 1));
      if (field || pathsOf || !isWord || prefix.length < SHORTEST_KEY) return null;
      const all = (await Promise.all(paths.fields.map(pathsIn))).flat();
      const found = all.filter((path) => finds(prefix, path.slice(path.indexOf('.')))).slice(0, OFFERED);
      return resultOf(
        place,
        found.map((path) => completionOf({ kind: 'path', text: `${path}=`, detail: '' })),
      );
    },
  };
}

export interface CompletionSources {
  readonly terms: CompletionSource;
  /** The paths that hold a word. They come by themselves, so that fields are offered without waiting for the server. */
  readonly keys: CompletionSource;
}

function completionOf({ kind, text, detail }: Option): Completion {
  const endsTerm = kind === 'keyword' || kind === 'value';
  return { label: text, apply: endsTerm ? `${text} ` : text, detail, type: endsTerm ? undefined : 'lead' };
}

function resultOf({ span, prefix }: Completions, options: readonly Completion[]): CompletionResult {
  return {
    from: span.start,
    to: span.end,
    options,
    filter: false,
    getMatch({ label }) {
      const at = label.toLowerCase().indexOf(prefix.toLowerCase());
      return at < 0 || prefix === '' ? [] : [at, at + prefix.length];
    },
  };
}
