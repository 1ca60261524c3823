import { type Caller, requireScope } from '../../auth/caller.js';
import { quote } from '../../errors.js';
import { DEFAULT_LOG, SYSTEM_LOG } from '../../names.js';
import { clauseOf } from '../../query/clause.js';
import { and, EVERYTHING, type Filter, not } from '../../query/filter.js';
import type { Restriction } from '../../query/restriction.js';
import type { Selection } from '../../store/search/selection.js';
import { countMentions } from '../../store/tables/mentions.js';
import { counted } from '../../wording.js';
import type { Log } from '../event.js';
import type { Current } from '../logs/catalog.js';
import type { Logs } from '../logs/logs.js';
import type { Retention } from '../retention/expiry.js';
import type { Services } from '../services.js';
import { openView } from '../view.js';
import { countMatches, hasMatch, type Keep } from './matching.js';
import { type Name, namesIn, patternOf, recordsNaming } from './names.js';

export interface ErasureQuery {
  readonly log?: string | null | undefined;
  readonly query?: string | null | undefined;
  readonly ignoreCase?: boolean | null | undefined;
  readonly restriction?: Restriction | undefined;
}

/** What an erasure takes, as of one head of its log and of the system log. */
export interface Plan {
  readonly events: Selection;
  /** Matches the values that leave the log with these events. Undefined if there are none. */
  readonly pattern: string | undefined;
  /** The records in the system log that quote those values. */
  readonly records: { readonly selection: Selection; readonly keep: Keep } | undefined;
  /** What goes too, and what stays. Ask before erasing. */
  notices(): Promise<string[]>;
}

export const ERASE_ACTION = 'log.erase';
/** The records that account for what is missing from logs, and for who could have removed it. */
const KEPT: Filter = {
  kind: 'equals',
  field: 'action',
  values: [
    ERASE_ACTION,
    'log.delete',
    'hold.place',
    'hold.release',
    'key.create',
    'key.revoke',
    'signing_key.rotate',
    'signing_key.replace',
  ],
};
const NAMES_TO_TELL_OF = 10;

export async function planErasure(
  services: Services,
  { logs, retention }: { logs: Logs; retention: Retention },
  caller: Caller,
  request: ErasureQuery,
): Promise<Plan> {
  requireScope(caller, 'ADMIN');
  const known = await logs.get(caller, request.log ?? DEFAULT_LOG);
  // What has expired but is not yet signed for would come back with a longer retention.
  await retention.catchUp(known);
  const view = await openView(services, caller, known, [clauseOf(request)]);
  const { log } = view;
  const isSystem = log.name === SYSTEM_LOG;
  const filter = isSystem ? and([view.filter, not(KEPT)]) : view.filter;
  const system = isSystem ? view : await services.catalog.current({ name: SYSTEM_LOG });
  const names = await namesIn(services, selectionOf(view, EVERYTHING), view.filter);
  const pattern = names.length > 0 ? patternOf(names) : undefined;
  const quoting = pattern && !isSystem ? recordsNaming(log, names) : undefined;
  const records = quoting && { selection: selectionOf(system, quoting.filter), keep: quoting.keep };

  async function notices(): Promise<string[]> {
    const found = pattern ? await countMentions(services.db, log, pattern) : undefined;
    const inSystem = records ? await countMatches(services, records.selection, records.keep) : 0;
    const kept = isSystem ? await countMatches(services, selectionOf(view, and([view.filter, KEPT]))) : 0;
    const say = (count: number | undefined, noun: string, text: string): string[] =>
      count ? [text.replace('#', counted(count, noun).replace(/querys$/, 'queries'))] : [];
    return [
      ...view.notices,
      ...say(found?.savedQueries, 'saved query', 'Also removed, for naming what is erased: #.'),
      ...say(found?.deadLetters, 'dead letter', 'Also removed, for naming what is erased: #.'),
      ...(system.log.held
        ? say(
            inSystem,
            'record',
            'Left, because the system log has a hold: # of queries that name what is erased.',
          )
        : say(inSystem, 'record', 'Also erased from the system log: # of queries that name what is erased.')),
      ...say(found?.forwarders, 'forwarder', 'Left, though naming what is erased: #. Change or delete each.'),
      ...say(
        found?.apiKeys,
        'API key',
        'Left, though naming what is erased: #, whose records are kept for good.',
      ),
      ...say(
        kept,
        'record',
        'Left, though matching: # of erasures, holds, deletions or keys, which are kept for good.',
      ),
      ...(await Promise.all(names.slice(0, NAMES_TO_TELL_OF).map(elsewhere))).flat(),
    ];
  }

  /** The person may be the target of others' events, or an actor in the system log. */
  async function elsewhere({ text, term }: Name): Promise<string[]> {
    const ignoreCase =
      term.kind === 'equalsFolded' || ('ignoreCase' in term && term.ignoreCase)
        ? ({ ignoreCase: true } as const)
        : {};
    const anywhere: Filter = { kind: 'contains', field: null, text, ...ignoreCase };
    const asActor = selectionOf(system, { kind: 'equals', field: 'actor', values: [text] });
    return [
      ...((await hasMatch(services, selectionOf(view, and([anywhere, not(view.filter)]))))
        ? [`Other events of this log contain ${quote(text)}, and do not match.`]
        : []),
      ...(!isSystem && (await hasMatch(services, asActor))
        ? [`${quote(text)} is an actor in the system log. Erase that by itself.`]
        : []),
    ];
  }

  return {
    events: selectionOf(view, filter),
    pattern,
    records: system.log.held ? undefined : records,
    notices,
  };
}

function selectionOf({ log, head }: Current, filter: Filter): Selection {
  return { log, filter, range: { from: head.horizon, to: head.size } };
}
