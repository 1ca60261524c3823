import { quote } from '../../errors.js';
import { and, type Filter, not } from '../../query/filter.js';
import type { Selection } from '../../store/search/index.js';
import { counted } from '../../wording.js';
import { ofTenants } from '../retention/rules.js';
import type { Services } from '../services.js';
import { countMatches, hasMatch, tenantsOfMatches } from './matching.js';
import { type Name, tenantTermsOf } from './names.js';
import { KEPT, type Plan, selectionOf } from './plan.js';

const NAMES_TO_TELL_OF = 10;
const TENANTS_TO_TELL_OF = 5;

/** Why some events cannot be erased now, if they cannot. */
export async function holdNotices(services: Services, events: Selection): Promise<string[]> {
  const { log, filter } = events;
  if (log.held) return ['The log has a hold, so nothing in it can be erased now.'];
  const held = [...log.tenants].flatMap(([tenant, rule]) => (rule.held ? tenant : []));
  if (held.length === 0) return [];
  const tenants = await tenantsOfMatches(
    services,
    { ...events, filter: and([filter, ofTenants(log, held)]) },
    TENANTS_TO_TELL_OF,
  );
  return tenants.map(
    ([tenant]) => `The tenant ${quote(tenant)} has a hold, so these events cannot be erased now.`,
  );
}

/** What goes besides the events, and what stays. Ask before erasing. */
export async function besidesOf(
  services: Services,
  plan: Plan,
): Promise<{ copies: number; notices: string[] }> {
  const {
    log,
    system,
    matches,
    records,
    copies: { inside, outside },
  } = plan;
  const isSystem = log.id === system.log.id;
  const inSystem = records ? await countMatches(services, records.selection, records.keep) : 0;
  const kept = isSystem
    ? await countMatches(services, { ...matches, filter: and([matches.filter, KEPT]) })
    : 0;

  const tenantTerms = tenantTermsOf(matches.filter);
  const tenants = tenantTerms.length > 0 ? [] : await tenantsOfMatches(services, matches, TENANTS_TO_TELL_OF);
  const commonest = tenants.map(([tenant, count]) => `${count} of ${quote(tenant)}`).join(', ');

  /** The person may be the target of others' events, or an actor in the system log. */
  async function elsewhere({ text, term }: Name): Promise<string[]> {
    const isFolded = term.kind === 'equalsFolded' || ('ignoreCase' in term && term.ignoreCase);
    const anywhere: Filter = { kind: 'contains', field: null, text, ...(isFolded && { ignoreCase: true }) };
    const asActor = selectionOf(system, { kind: 'equals', field: 'actor', values: [text] });
    const filter = and([...tenantTerms, anywhere, not(matches.filter)]);
    const others = await countMatches(services, { ...matches, filter });
    const where = tenantTerms.length > 0 ? 'the same tenant' : 'this log';
    return [
      ...(others > 0
        ? [
            `Left, though containing ${quote(text)}: ${counted(others, 'event')} of ${where}. To match such events too, use a bare term.`,
          ]
        : []),
      ...(!isSystem && (await hasMatch(services, asActor))
        ? [`${quote(text)} is an actor in the system log. Erase that by itself.`]
        : []),
    ];
  }

  const removed = 'Also removed, for naming what is erased: #.';
  const beyond = "Left, though naming what is erased: # outside the erasure's restriction or tenant.";
  const lines: [count: number | undefined, noun: string, text: string][] = [
    [inside.outbox?.length, 'matching event', 'Also removed from the outbox: #.'],
    [inside.saved_queries?.length, 'saved query', removed],
    [inside.dead_letters?.length, 'dead letter', removed],
    system.log.held
      ? [
          inSystem,
          'record',
          'Left, because the system log has a hold: # of queries that name what is erased.',
        ]
      : [inSystem, 'record', 'Also erased from the system log: # of queries that name what is erased.'],
    [outside.saved_queries?.length, 'saved query', beyond],
    [outside.dead_letters?.length, 'dead letter', beyond],
    [inside.forwarders?.length, 'forwarder', 'Left, though naming what is erased: #. Change or delete each.'],
    [
      inside.api_keys?.length,
      'API key',
      'Left, though naming what is erased: #, whose records are kept for good.',
    ],
    [
      kept,
      'record',
      'Left, though matching: # of erasures, holds, deletions or keys, which are kept for good.',
    ],
  ];
  const notices = [
    ...plan.notices,
    ...(tenants.length > 1
      ? [
          `The matches are of several tenants, such as ${commonest}. To erase in one, add a term such as tenant_id=acme.`,
        ]
      : []),
    ...lines.flatMap(([count, noun, text]) => (count ? text.replace('#', counted(count, noun)) : [])),
    ...(await Promise.all(plan.names.slice(0, NAMES_TO_TELL_OF).map(elsewhere))).flat(),
  ];
  const rows = [inside.outbox, inside.saved_queries, inside.dead_letters].flatMap((keys) => keys ?? []);
  return { copies: rows.length + (system.log.held ? 0 : inSystem), notices: [...new Set(notices)] };
}
