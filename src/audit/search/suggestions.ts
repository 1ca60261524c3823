import { AuditError, quote } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import type { Clause } from '../../query/clause.js';
import { conditionsOf } from '../../query/filter.js';
import { type Rewrite, rewritesOf } from '../../query/hints/rewrites.js';
import type { Contents } from '../../query/term-edits.js';
import { storable } from '../../query/text.js';
import { fieldNamed, withSearchable } from '../../store/events/layout.js';
import { STEP_BYTES } from '../../store/search/find.js';
import { matchesOf } from '../../store/search/matches.js';
import { commonestPaths } from '../../store/search/path-counts.js';
import type { Read, Selection } from '../../store/scan/selection.js';
import type { Counted } from '../../store/search/value-counts.js';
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
  startReading(ms?: number): Read;
}

const MAX_SUGGESTIONS = 5;
const MAX_REWRITES = 40;
const ANY_CASE = 'There are matches when case is ignored.';
const ALL_TIME = 'There are matches outside the time window.';
const FIRST = { limit: 1, descending: true, columns: [], bytes: STEP_BYTES };

/** Changes to a search with no match that do have matches. Those that cannot be tried in time are left out. */
export async function suggest(
  { find, tuning }: Pick<Services, 'find' | 'tuning'>,
  asked: Asked,
): Promise<Suggestion[]> {
  const { selection } = asked;
  const { query, ignoreCase } = asked.clause;
  const { log } = selection;
  const hasMatch = async (read: Read, some: Selection): Promise<boolean> =>
    (await find(read, some, FIRST)).events.length > 0;
  if (await hasMatch(asked.startReading(), selection)) return [];

  const given = { query: storable(query), ignoreCase, allTime: false };
  const deadline = Date.now() + Math.min(tuning.suggestionsMs, tuning.searchTimeoutMs);
  const found: Suggestion[] = [];

  /** One slow attempt takes at most half of the time that is left. */
  async function attempt<T>(
    variant: Variant,
    work: (read: Read, some: Selection) => Promise<T>,
  ): Promise<T | undefined> {
    if (Date.now() >= deadline || found.length >= MAX_SUGGESTIONS) return undefined;
    try {
      return await work(asked.startReading((deadline - Date.now()) / 2), await asked.select(variant));
    } catch (error) {
      if (error instanceof AuditError && (error.code === 'BAD_QUERY' || error.code === 'LIMIT_EXCEEDED'))
        return undefined;
      throw error;
    }
  }

  async function offer(variant: Variant, ...reasons: string[]): Promise<boolean> {
    const helps = (await attempt(variant, hasMatch)) ?? false;
    if (helps) found.push({ ...variant, reason: reasons.join(' ') });
    return helps;
  }

  const listed = new Map<string, readonly Counted[] | undefined>();
  async function listing(
    key: string,
    count: (read: Read, all: Selection) => Promise<readonly Counted[]>,
  ): Promise<string[]> {
    if (!listed.has(key)) listed.set(key, await attempt({ ...given, query: '', allTime: true }, count));
    return listed.get(key)?.map(([value]) => value) ?? [];
  }

  const contents: Contents = {
    values: (field) =>
      listing(field, (read, all) =>
        matchesOf(find.indexes, all).facet(read, fieldNamed(log, field)!, LIMITS.facetValues),
      ),
    paths: (field, holding = '') =>
      listing(`${field} ${holding}`, (read, all) =>
        commonestPaths(read, all, field, LIMITS.facetValues, holding),
      ),
  };

  async function offerNonIndexed(variant: Variant, ...reasons: string[]): Promise<void> {
    const hasBareValue = conditionsOf(selection.filter).some(({ field }) => field === null);
    for (const { name } of log.fields.filter(({ type }) => hasBareValue && type === 'NON_INDEXED_STRING')) {
      // The filter stays that of the real log, where a restriction on such a field allows nothing.
      const widened = (some: Selection): Selection => ({
        ...some,
        log: { ...some.log, fields: withSearchable(some.log, name) },
      });
      if (!(await attempt(variant, (read, some) => hasMatch(read, widened(some))))) continue;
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
  for await (const rewrite of rewritesOf(given.query, log.fields, contents)) {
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
