import { randomUUID } from 'node:crypto';
import { type Caller, hasScope, ownerOf, requireScope } from '../../auth/caller.js';
import { tenantOf } from '../../auth/tenant.js';
import { AuditError, quote } from '../../errors.js';
import { startWork } from '../../fairness/work.js';
import { LIMITS } from '../../limits.js';
import { type Clause, type ClauseChange, clauseOf, readClause, restrictionOf } from '../../query/clause.js';
import { intersect } from '../../query/restriction.js';
import { TENANT_FIELD } from '../../query/tenant.js';
import { storable } from '../../query/text.js';
import { clauseColumns, withClause } from '../../store/tables/clause-columns.js';
import { visibleFields } from '../../store/events/private.js';
import * as store from '../../store/tables/saved-queries.js';
import type { Services } from '../services.js';
import { openView } from '../view.js';
import type { Log } from '../event.js';
import { type Logs } from '../logs/logs.js';
import type { Act } from '../logs/system-log.js';
import { type List, readList } from '../lists.js';

export interface SavedQuery {
  readonly id: string;
  readonly name: string;
  readonly logId: number;
  readonly clause: Clause;
  readonly shared: boolean;
  readonly version: number;
  readonly createdAt: Date;
  /** Whether the caller who asked for it may change it. */
  readonly editable: boolean;
}

export interface SavedQueryDraft {
  readonly name: string;
  readonly clause: Clause;
  readonly shared: boolean;
}

/** What is null or left out stays. */
export interface SavedQueryChange {
  readonly name?: string | null | undefined;
  readonly clause: ClauseChange;
  readonly shared?: boolean | null | undefined;
}

export interface SavedQueries {
  /** The caller's own and the shared ones. */
  readonly list: List<SavedQuery>;
  get(caller: Caller, id: string): Promise<SavedQuery>;
  save(caller: Caller, log: string, draft: SavedQueryDraft): Promise<SavedQuery>;
  update(caller: Caller, id: string, change: SavedQueryChange): Promise<SavedQuery>;
  delete(caller: Caller, id: string): Promise<void>;
}

const MAX_NAME_LENGTH = 200;
const DONE = { create: 'Saved', update: 'Changed', delete: 'Deleted' };

/** `changed` is awaited after each change, so that this gateway's tails have ended when the answer leaves. */
export function createSavedQueries(
  services: Services,
  logs: Logs,
  changed: () => Promise<void>,
): SavedQueries {
  const { db, act } = services;

  const list: List<SavedQuery> = async (caller, ...rest) => {
    requireScope(caller, 'READ');
    const work = startWork({ tenant: tenantOf(caller) });
    async function show(row: store.SavedQueryRow): Promise<SavedQuery | undefined> {
      const [saved, log] = [present(caller, row), await logs.findById(caller, row.logId)];
      if (work.isDue(saved.clause.query.length)) await work.giveWay();
      return log && (!saved.shared || concerns(caller, saved.clause, log)) ? saved : undefined;
    }
    return readList(db, [caller, ...rest], (part) => store.findSavedQueries(db, ownerOf(caller), part), show);
  };

  async function get(caller: Caller, id: string): Promise<SavedQuery> {
    const [saved] = await list(caller, { ids: [id] });
    if (!saved) throw notFound();
    return saved;
  }

  async function getToChange(caller: Caller, id: string): Promise<SavedQuery> {
    const saved = await get(caller, id);
    if (!saved.editable)
      throw new AuditError('FORBIDDEN', 'Only an ADMIN may change or delete a shared query.');
    return saved;
  }

  async function contentOf(
    caller: Caller,
    log: Log,
    draft: SavedQueryDraft,
  ): Promise<store.SavedQueryContent> {
    const name = storable(draft.name).trim();
    if (name === '' || name.length > MAX_NAME_LENGTH) {
      throw new AuditError(
        'BAD_USER_INPUT',
        `A saved query needs a name of 1 to ${MAX_NAME_LENGTH} characters.`,
      );
    }
    if (draft.shared && !hasScope(caller, 'ADMIN'))
      throw new AuditError('FORBIDDEN', 'Only an ADMIN may share a query.');
    await openView(services, caller, log, [draft.clause]);
    return { name, ...clauseColumns(draft.clause), shared: draft.shared };
  }

  return {
    get,
    list,

    async save(caller, logName, draft) {
      const { log } = await logs.current(caller, await logs.get(caller, logName));
      const content = await contentOf(caller, log, draft);
      const owner = ownerOf(caller);
      if ((await store.countSavedQueries(db, owner)) >= LIMITS.savedQueries) {
        throw new AuditError(
          'LIMIT_EXCEEDED',
          `You have ${LIMITS.savedQueries} saved queries. Delete one first.`,
        );
      }
      return act(caller, async (tx, record) => {
        const identity = { id: randomUUID(), owner, logId: log.id, createdAt: new Date(db.clock.now()) };
        const row = await store.insertSavedQuery(tx, {
          ...content,
          ...identity,
          ownerRestriction: JSON.stringify(caller.restriction ?? {}),
        });
        if (row === 'name taken') throw nameTaken(content.name);
        const made = present(caller, row);
        if (made.shared) record(actOn('create', log, undefined, made));
        return made;
      });
    },

    async update(caller, id, change) {
      const saved = await getToChange(caller, id);
      const log = (await logs.findById(caller, saved.logId))!;
      const content = await contentOf(caller, log, {
        name: change.name ?? saved.name,
        clause: clauseOf(change.clause, saved.clause),
        shared: change.shared ?? saved.shared,
      });
      const before = { ...saved, ...clauseColumns(saved.clause) };
      const differences = Object.entries(content).filter(
        ([key, value]) => before[key as keyof typeof content] !== value,
      );
      const updated = await act(caller, async (tx, record) => {
        const row = await store.updateSavedQuery(tx, id, Object.fromEntries(differences));
        if (row === 'name taken') throw nameTaken(content.name);
        if (!row) throw notFound();
        const now = present(caller, row);
        if ((saved.shared || now.shared) && differences.length > 0) record(actOn('update', log, saved, now));
        return now;
      });
      await changed();
      return updated;
    },

    async delete(caller, id) {
      const saved = await getToChange(caller, id);
      const log = (await logs.findById(caller, saved.logId))!;
      await act(caller, async (tx, record) => {
        await store.deleteSavedQuery(tx, id);
        if (saved.shared) record(actOn('delete', log, saved, undefined));
      });
      await changed();
    },
  };
}

/** Only shared queries are recorded: they are an admin's acts, and what a reader keeps to themself is not. */
function actOn(
  verb: keyof typeof DONE,
  log: Log,
  before: SavedQuery | undefined,
  after: SavedQuery | undefined,
): Act {
  const { id, name } = (after ?? before)!;
  const [old, now] = [before, after].map((saved) =>
    saved?.shared ? { name: saved.name, log: log.name, ...saved.clause } : undefined,
  );
  return {
    action: `saved_query.${verb}`,
    target: id,
    message: `${DONE[verb]} the shared query ${quote(name)}`,
    old,
    new: now,
  };
}

/** A shared query that is about other people's events may name them, so it is hidden from a restricted caller. */
function concerns({ restriction: own }: Caller, clause: Clause, log: Log): boolean {
  if (!own) return true;
  if (needsHiddenField(clause, log)) return false;
  const about = restrictionOf(clause, log.fields);
  if (about[TENANT_FIELD] && !own[TENANT_FIELD]) return false;
  const both = intersect(about, own);
  return Object.keys(own).every((field) => !Object.hasOwn(about, field) || both[field]!.length > 0);
}

function needsHiddenField(clause: Clause, log: Log): boolean {
  if (!log.concealed) return false;
  try {
    return !readClause(clause, visibleFields(log));
  } catch (error) {
    if (error instanceof AuditError) return true;
    throw error;
  }
}

function present(
  caller: Caller,
  { owner: _, ownerRestriction: __, ...row }: store.SavedQueryRow,
): SavedQuery {
  const saved = { ...withClause(row), editable: !row.shared || hasScope(caller, 'ADMIN') };
  if (!row.shared || !caller.restriction) return saved;
  // A query that is shared with several tenants shows each only its own name.
  const lists = Object.entries(saved.clause.restriction);
  const narrowed = intersect(saved.clause.restriction, caller.restriction);
  const restriction = Object.fromEntries(lists.map(([field]) => [field, narrowed[field]!]));
  return { ...saved, clause: { ...saved.clause, restriction } };
}

function notFound(): AuditError {
  return new AuditError('NOT_FOUND', 'There is no saved query with this id that you may use.');
}

function nameTaken(name: string): AuditError {
  return new AuditError(
    'CONFLICT',
    `You already have a saved query named ${quote(name)}. Change it, or choose another name.`,
  );
}
