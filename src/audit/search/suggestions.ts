import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Clause } from '../../query/clause.js';
import { conditionsOf } from '../../query/filter.js';
import { type Rewrite, rewritesOf } from '../../query/hints/rewrites.js';
import type { Contents } from '../../query/term-edits.js';
import { storable } from '../../query/text.js';
import { fieldNamed, withSearchable } from '../../store/events/layout.js';
import { visibleFields } from '../../store/events/private.js';
import * as collect from '../../store/search/collect/index.js';
import type { Collector, SearchOptions, Selection } from '../../store/search/index.js';
import type { Services } from '../services.js';

/** The arguments of a search that a suggestion may change. */
export interface Variant extends Omit<Clause, 'restriction'> {
  /** Without `start` and `end`. */
  readonly allTime: boolean;
}

export interface Suggestion extends Omit<Variant, 'query'> {
  readonly reason: string;
  /** Null where no query can find it. */
  readonly query: string | null;
  /** With no query: the non-indexed field that holds the text. */
  readonly field?: string;
}

export interface Asked {
  readonly clause: Clause;
  readonly selection: Selection;
  readonly hasWindow: boolean;
  /** The same caller, restrictions and snapshot, so that a suggestion tells nothing of other events. */
  select(variant: Variant): Promise<Selection>;
  readonly limits: SearchOptions;
}

const MAX_SUGGESTIONS = 5;
const MAX_REWRITES = 40;
const ANY_CASE = 'There are matches when case is ignored.';
const ALL_TIME = 'There are matches outside the time window.';

/** Changes to a search with no match that do have matches. Those that cannot be tried in time are left out. */
export async function suggest({ engine, tuning }: Services, asked: Asked): Promise<Suggestion[]> {
  const { selection, limits } = asked;
  const { query, ignoreCase } = asked.clause;
  const { log } = selection;
  if (await engine.open(selection, limits).collect(collect.exists)) return [];

  const given = { query: storable(query), ignoreCase, allTime: false };
  const deadline = Date.now() + Math.min(tuning.suggestionsMs, tuning.searchTimeoutMs);
  const found: Suggestion[] = [];

  /** One slow attempt takes at most half of the time that is left. */
  async function attempt<T>(
    variant: Variant,
    collector: Collector<T>,
    searchable?: string,
  ): Promise<T | undefined> {
    if (Date.now() >= deadline || found.length >= MAX_SUGGESTIONS) return undefined;
    try {
      const some = await asked.select(variant);
      // The filter stays that of the real log, where a restriction on a non-indexed field allows nothing.
      const fields = searchable ? withSearchable(some.log, searchable) : some.log.fields;
      const options = { ...limits, timeoutMs: (deadline - Date.now()) / 2 };
      return await engine.open({ ...some, log: { ...some.log, fields } }, options).collect(collector);
    } catch (error) {
      if (error instanceof AuditError && (error.code === 'BAD_QUERY' || error.code === 'LIMIT_EXCEEDED'))
        return undefined;
      throw error;
    }
  }

  async function offer(variant: Variant, ...reasons: string[]): Promise<boolean> {
    const helps = (await attempt(variant, collect.exists)) ?? false;
    if (helps) found.push({ ...variant, reason: reasons.join(' ') });
    return helps;
  }

  const listed = new Map<string, collect.Counted[] | undefined>();
  async function listing(key: string, count: Collector<collect.Counted[]>): Promise<string[]> {
    if (!listed.has(key)) listed.set(key, await attempt({ ...given, query: '', allTime: true }, count));
    return listed.get(key)?.map(([value]) => value) ?? [];
  }

  const contents: Contents = {
    values: (field) => listing(field, collect.facet(fieldNamed(log, field)!, LIMITS.facetValues)),
    paths: (field, holding = '') =>
      listing(`${field} ${holding}`, collect.paths(field, LIMITS.facetValues, { holding })),
  };

  async function offerNonIndexed(variant: Variant, ...reasons: string[]): Promise<void> {
    const hasBareValue = conditionsOf(selection.filter).some(({ field }) => field === null);
    for (const { name } of visibleFields(log).filter(
      ({ type }) => hasBareValue && type === 'NON_INDEXED_STRING',
    )) {
      if (!(await attempt(variant, collect.exists, name))) continue;
      const where = `The text is in the field ${quote(name)}, which is stored but not searchable. An admin can change that with makeSearchable.`;
      found.push({ ...variant, query: null, field: name, reason: [where, ...reasons].join(' ') });
    }
  }

  const changes: { change: Partial<Variant>; reason: string }[] = [
    ...(!ignoreCase && given.query !== '' ? [{ change: { ignoreCase: true }, reason: ANY_CASE }] : []),
    ...(asked.hasWindow ? [{ change: { allTime: true }, reason: ALL_TIME }] : []),
  ];
  for (const { change, reason } of changes) await offer({ ...given, ...change }, reason);
  const rewrites: Rewrite[] = [];
  for await (const rewrite of rewritesOf(given.query, visibleFields(log), contents)) {
    const helps = await offer({ ...given, query: rewrite.query }, rewrite.reason);
    if (rewrites.push(rewrite) >= MAX_REWRITES || (helps && rewrite.isRespelling)) break;
  }
  await offerNonIndexed(given);

  // Only where no one change helps are several tried together.
  if (changes.length > 1) {
    changes.push({
      change: { ignoreCase: true, allTime: true },
      reason: 'There are matches when case is ignored, outside the time window.',
    });
    if (found.length === 0) await offer({ ...given, ...changes[2]!.change }, changes[2]!.reason);
  }
  for (const { change, reason } of changes) {
    for (const { query, reason: first } of rewrites) {
      if (found.length === 0) await offer({ ...given, ...change, query }, first, reason);
    }
    if (found.length === 0) await offerNonIndexed({ ...given, ...change }, reason);
  }
  return found;
}
