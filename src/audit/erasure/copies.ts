// Where else the person is: in events that never reached the log, in stored queries, and in the records of queries.
import { type Clause, clauseOf, restrictionOf } from '../../query/clause.js';
import { and, type Filter, or } from '../../query/filter.js';
import { heldJson } from '../../query/json/document.js';
import { type Matchable, matcher } from '../../query/match.js';
import { credentialFilter, intersect, isWithin, type Restriction } from '../../query/restriction.js';
import { TENANT_FIELD, tenantOfEvent } from '../../query/tenant.js';
import type { Database, Statements } from '../../store/db/database.js';
import type { StoredEvent } from '../../store/events/rows.js';
import { type Mention, type Mentions, type MentionTable, readMentions } from '../../store/tables/mentions.js';
import type { Log } from '../event.js';
import { looseFieldsOf } from '../outbox/enqueued-event.js';
import type { Keep } from './matching.js';
import { type Name, naming, plainWordOf } from './names.js';

/** What an erasure is after. */
export interface Target {
  readonly log: Log;
  readonly clause: Clause;
  readonly filter: Filter;
  readonly names: readonly Name[];
}

export interface Copies {
  /** By table, the rows that are the erasure's to remove. Forwarders and keys stay, since something depends on them. */
  readonly inside: Mentions;
  /** Those that name the person, but lie outside the erasure's restriction. They may be about a namesake. */
  readonly outside: Mentions;
}

const QUERIES = ['saved_queries', 'expiring_values', 'forwarders', 'api_keys'] as const;
const READS = ['log.search', 'log.tail', 'log.export'];
/** What the records of searches, tails, exports, saved queries and forwarders hold of what was typed. */
const TYPED = ['name', 'query', 'restriction', 'credentialRestriction', 'creatorRestriction', 'saved'];

/** Nothing outside this is touched: the erasure's restriction, and the tenants that its query confines it to. */
function boundsOf({ clause, log }: Target): Restriction {
  const tenants = restrictionOf(clause, log.fields)[TENANT_FIELD];
  return { ...clause.restriction, ...(tenants && { [TENANT_FIELD]: tenants }) };
}

/** The bounds that a stored query must be confined to. It need not be restricted to the person whom it names. */
function queryBoundsOf(target: Target): Restriction {
  const isPerson = (field: string): boolean =>
    field !== TENANT_FIELD && target.names.some(({ term }) => term.field === field);
  return Object.fromEntries(Object.entries(boundsOf(target)).filter(([field]) => !isPerson(field)));
}

function isConfined(log: Log, bounds: Restriction, query: string, restrictions: readonly unknown[]): boolean {
  const restriction = restrictions.map((each) => (each ?? {}) as Restriction).reduce(intersect, {});
  return isWithin(restrictionOf(clauseOf({ query, restriction }), log.fields), bounds);
}

async function sort(
  db: Database,
  log: Log,
  tables: readonly MentionTable[],
  judge: (row: Mention) => keyof Copies | undefined,
  words?: readonly string[],
): Promise<Copies> {
  const copies: Copies = { inside: {}, outside: {} };
  await db.pinned(log.epoch).transaction(async (tx) => {
    for (const table of tables) {
      for await (const row of readMentions(tx, log, table, words)) {
        const side = judge(row);
        if (side) (copies[side][table] ??= []).push(row.key);
      }
    }
  });
  return copies;
}

/** An event that never reached the log, from the texts of its row. */
export function letterOf(log: Log, texts: readonly string[]): Matchable {
  return { fields: looseFieldsOf(texts[0]!, log), receivedAt: '' };
}

export function isHeld({ tenants }: Log, { fields }: Matchable): boolean {
  return tenants.get(tenantOfEvent(fields) ?? '')?.held === true;
}

/** All that belongs to one tenant alone, besides its events and keys. */
export async function findOfTenant(tx: Statements, log: Log, tenant: string): Promise<Mentions> {
  const found: Mentions = {};
  for (const table of ['outbox', 'dead_letters', 'saved_queries', 'expiring_values', 'forwarders'] as const) {
    const isOfEvents = table === 'outbox' || table === 'dead_letters';
    const words = /^[\w.-]+$/.test(tenant) ? [tenant.toLowerCase()] : undefined;
    for await (const { key, texts, query, restrictions } of readMentions(tx, log, table, words)) {
      const isOwn = isOfEvents
        ? tenantOfEvent(letterOf(log, texts).fields) === tenant
        : isConfined(log, { [TENANT_FIELD]: [tenant] }, query, restrictions.map(heldJson));
      if (isOwn) (found[table] ??= []).push(key);
    }
  }
  return found;
}

/** The events in the outbox that match. They would be appended after the erasure. */
export async function findWaiting(
  db: Database,
  { log, filter }: Pick<Target, 'log' | 'filter'>,
): Promise<string[]> {
  const matches = matcher(filter, log.fields);
  const judge = ({ texts }: Mention): 'inside' | undefined => {
    const event = letterOf(log, texts);
    return matches(event) && !isHeld(log, event) ? 'inside' : undefined;
  };
  return (await sort(db, log, ['outbox'], judge)).inside.outbox ?? [];
}

export async function findCopies(db: Database, target: Target): Promise<Copies> {
  const { log, clause, filter, names } = target;
  const matches = matcher(filter, log.fields);
  const isInBounds = matcher(credentialFilter(boundsOf(target), log.fields), log.fields);
  // A dead letter is an event's only copy, so a name counts there only as the erasure spells it.
  const [namesExactly, namesInAnyCase] = [naming(names, clause.ignoreCase), naming(names, true)];
  const bounds = queryBoundsOf(target);

  const events = await sort(db, log, ['dead_letters'], ({ texts }) => {
    const event = letterOf(log, texts);
    if (isHeld(log, event)) return undefined;
    if (matches(event)) return 'inside';
    if (!texts.some((text) => namesExactly(`[${text}]`))) return undefined;
    return isInBounds(event) ? 'inside' : 'outside';
  });
  const judgeQuery = ({ texts, query, restrictions }: Mention): keyof Copies | undefined => {
    if (![...texts, query, ...restrictions].some(namesInAnyCase)) return undefined;
    return isConfined(log, bounds, query, restrictions.map(heldJson)) ? 'inside' : 'outside';
  };
  const queries = await sort(db, log, names.length > 0 ? QUERIES : [], judgeQuery, names.map(plainWordOf));
  return {
    inside: { ...events.inside, ...queries.inside },
    outside: { ...events.outside, ...queries.outside },
  };
}

/** The records in the system log that made the log's forwarders. Later ones name a forwarder only by its id. */
export function forwarderCreations({ name }: Log): Filter {
  const action: Filter = { kind: 'equals', field: 'action', values: ['forwarder.create'] };
  return and([action, { kind: 'path', field: 'new', steps: ['log'], test: { operator: '=', text: name } }]);
}

/** Finds the records in the system log of what was asked of the log with one of the names. */
export function recordsNaming(
  target: Target,
  forwarderIds: readonly string[],
): { filter: Filter; keep: Keep } {
  const { log, names } = target;
  const [isNaming, bounds] = [naming(names, true), queryBoundsOf(target)];
  const kinds = or([
    and([
      { kind: 'equals', field: 'action', values: READS },
      { kind: 'equals', field: 'target', values: [log.name] },
    ]),
    { kind: 'contains', field: 'action', text: 'saved_query.' },
    ...(forwarderIds.length > 0 ? [{ kind: 'equals', field: 'target', values: forwarderIds } as const] : []),
  ]);
  const words = names.map((name): Filter => ({
    kind: 'contains',
    field: null,
    text: plainWordOf(name),
    ignoreCase: true,
  }));

  function keep({ fields }: StoredEvent): boolean {
    const details = [fields.old, fields.new].flatMap((json) => heldJson(String(json)) ?? []) as Details[];
    const quoted = /"(.*)"/s.exec(String(fields.message))?.[1] ?? '';
    return details.some((each) => {
      if ((each.log ?? log.name) !== log.name) return false;
      if (!isNaming(quoted) && !isNaming(JSON.stringify(TYPED.map((member) => each[member] ?? ''))))
        return false;
      const restrictions = [
        each.restriction,
        each.credentialRestriction,
        each.creatorRestriction,
        each.saved?.restriction,
      ];
      return isConfined(log, bounds, String(each.query ?? ''), restrictions);
    });
  }

  return { filter: and([kinds, or(words)]), keep };
}

type Details = Readonly<Record<string, unknown>> & { readonly saved?: Partial<Clause> };
