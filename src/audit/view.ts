import { type Caller, requireScope } from '../auth/caller.js';
import { tenantOf } from '../auth/tenant.js';
import { nextTurn } from '../fairness/event-loop.js';
import type { Tenant } from '../fairness/tenant.js';
import { type Clause, readClause } from '../query/clause.js';
import { RECEIVED_AT } from '../query/fields.js';
import { and, conjuncts, type Filter, notSearching } from '../query/filter.js';
import { credentialFilter } from '../query/restriction.js';
import { during, receivedWindowOf } from '../query/time-field.js';
import type { Window } from '../query/time.js';
import type { Database } from '../store/db/database.js';
import { readPositions } from '../store/events/erasures.js';
import type { Head } from '../store/events/heads.js';
import { hiddenNames, visibleFields } from '../store/events/private.js';
import { lengthOf, overlap, type Range } from '../store/events/range.js';
import type { StoredEvent } from '../store/events/rows.js';
import { count } from '../store/search/collect/index.js';
import type { Matches, Selection } from '../store/search/index.js';
import { positionsAt } from '../store/events/time-index.js';
import { type Current, requireLog } from './logs/catalog.js';
import type { Services } from './services.js';
import type { Log } from './event.js';
import { cutoffOf, hasExpired, shorterClasses, tenantsOf, unexpired } from './retention/rules.js';
import { admittedRestriction } from './tenants/rules.js';

export type ViewParts = Pick<Services, 'db' | 'engine' | 'catalog' | 'reapplied'>;

/** Reading a longer query is a step by itself. */
const LONG_QUERY = 512;

/** What one caller may see of a log as it now stands. */
export interface View {
  hasExpired(event: StoredEvent): boolean;
  /** Whom its searches are charged to. */
  readonly tenant: Tenant;
  /** As the caller may know it. Events that are read with it lack what is private. */
  readonly log: Log;
  readonly head: Head;
  /** The caller's restriction is part of it. */
  readonly filter: Filter;
  readonly notices: string[];
  /** The unexpired matches in a window, among the first `size` events. */
  select(size: number, window?: Window, timeField?: string): Promise<Selection>;
  /** The unexpired matches in a range of positions. */
  matchesIn(range: Range, signal?: AbortSignal): Promise<Matches>;
  /** The position of the oldest unexpired event. */
  oldest(): Promise<number>;
  /**
   * How many events of a range, beyond `oldest`, have expired under a shorter retention than the longest, if any of
   * those could have matched. They all lie below `end`.
   */
  expiredAhead(range: Range): Promise<{ count: number; end: number }>;
  /** The same view of the log at a later head, or as it is now defined. It throws if the query no longer fits. */
  at(log: Log, head: Head): View;
}

/**
 * The one way to read events. Searches, counts, tails, exports and lookups by id all start from a view, and a
 * view always holds the caller's restriction.
 */
export async function openView(
  { db, engine, catalog, reapplied }: ViewParts,
  caller: Caller,
  known: Log,
  clauses: readonly Clause[],
): Promise<View> {
  const tenant = tenantOf(caller);

  let compiled: (Pick<View, 'filter' | 'notices'> & { fields: Log['fields'] }) | undefined;

  function compile(log: Log): NonNullable<typeof compiled> {
    // Also for the credential: a restricted key that could narrow its tokens by a private field could test guesses.
    const fields = visibleFields(log);
    const queries = clauses.map((clause) => readClause(clause, fields));
    const filter = and([
      credentialFilter(admittedRestriction(caller, log), fields),
      ...queries.map((query) => notSearching(query.filter, hiddenNames(log))),
    ]);
    return { fields: log.fields, filter, notices: queries.flatMap((query) => query.notices) };
  }

  function view(given: Log, head: Head): View {
    const log = requireLog(caller, given);
    if (compiled?.fields !== log.fields) compiled = compile(log);
    const { filter, notices } = compiled;

    function select(size: number, window: Window = {}, timeField = RECEIVED_AT): Promise<Selection> {
      const kept = unexpired(
        log,
        db.clock.now(),
        filter,
        timeField === RECEIVED_AT ? window.start : undefined,
      );
      return selectionIn(db, { log, head }, and([filter, during(timeField, window), kept]), size);
    }

    return {
      hasExpired: (event) => hasExpired(log, event, db.clock.now()),
      tenant,
      log,
      head,
      filter,
      notices,
      select,
      async matchesIn({ from, to }, signal) {
        const all = await select(to);
        const range = { from: Math.min(all.range.to, Math.max(from, all.range.from)), to: all.range.to };
        return engine.open({ ...all, range }, { tenant, signal });
      },
      oldest: async () =>
        (await selectionIn(db, { log, head }, unexpired(log, db.clock.now(), filter))).range.from,
      async expiredAhead({ from, to }) {
        const [now, tenants] = [db.clock.now(), log.tenants.size > 0 ? tenantsOf(filter) : undefined];
        const days = Math.min(
          ...(tenants?.length === 1 ? [] : shorterClasses(log, tenants)).map((each) => each.days),
        );
        if (days === Infinity) return { count: 0, end: from };
        const old = during(RECEIVED_AT, { end: cutoffOf(days, now) });
        const kept = await selectionIn(
          db,
          { log, head },
          and([old, unexpired(log, now)]),
          Math.min(to, head.size),
        );
        const range = overlap(kept.range, { from, to });
        if (lengthOf(range) === 0) return { count: 0, end: from };
        const erased = await readPositions(db.pinned(log.epoch), log, 1, log.erasures);
        const left = await engine.open({ ...kept, range }, { tenant }).collect(count());
        return { count: lengthOf(range) - erased.count(range.from, range.to) - left, end: range.to };
      },
      at: view,
    };
  }

  requireScope(caller, 'READ');
  const { log, head } = await currentAfterRemovals({ catalog, reapplied }, known);
  if (clauses.some(({ query }) => query.length > LONG_QUERY)) await nextTurn(tenant);
  return view(log, head);
}

/** `received_at` never decreases, so a term on it that every match must satisfy becomes a range of positions. */
export async function selectionIn(
  db: Database,
  { log, head }: Current,
  filter: Filter,
  size = head.size,
): Promise<Selection> {
  const terms = conjuncts(filter);
  const windows = terms.map(receivedWindowOf);
  const starts = windows.flatMap((window) => window?.start ?? []);
  const ends = windows.flatMap((window) => window?.end ?? []);
  const positions = await positionsAt(db.pinned(log.epoch), log, [...starts, ...ends]);
  const to = Math.min(size, ...positions.slice(starts.length));
  const from = Math.min(to, Math.max(head.horizon, ...positions.slice(0, starts.length)));
  return { log, filter: and(terms.filter((_, i) => !windows[i])), range: { from, to } };
}

/** Reading the head may be what shows that the database has gone back to before an erasure. */
export async function currentAfterRemovals(
  parts: Pick<ViewParts, 'catalog' | 'reapplied'>,
  known: Log,
): Promise<Current> {
  for (;;) {
    const current = await parts.catalog.current(known);
    const applying = parts.reapplied();
    if (!applying) return current;
    await applying;
  }
}
