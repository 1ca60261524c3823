import { type GroupOrder, SearchGroupsDocument } from '../../../client/generated/graphql.js';
import type { Client, Group } from '../../../client/index.js';
import { LIMITS } from '../../../limits.js';
import { shownTime } from '../../event-text.js';
import { notice, print } from '../../output.js';
import { type Column, fitTable } from '../../table.js';
import { columnsOf, visibleJson } from '../../terminal.js';
import { explainNoMatch, type Scope } from './suggestions.js';

export interface GroupFlags {
  readonly groupBy?: string[];
  readonly distinct?: string;
  readonly orderBy?: string;
  readonly limit: number;
  readonly json?: boolean;
}

/** Prints the matches' groups, in place of the events. */
export async function printGroups(
  client: Client,
  query: string,
  scope: Scope,
  flags: GroupFlags,
): Promise<void> {
  const { groupBy: by = [], distinct, orderBy: figure = distinct ? 'distinct' : 'count' } = flags;
  const orderBy = figure.toUpperCase().replace('-', '_') as GroupOrder;
  const first = Math.min(flags.limit, LIMITS.facetValues);
  const { search } = await client.request(SearchGroupsDocument, {
    ...scope,
    query,
    by,
    distinct,
    orderBy,
    first,
  });
  const groups = search.groups as Group[];
  search.notices.forEach(notice);
  if (groups.length === 0) return explainNoMatch(client, query, scope);
  await printGroupTable(groups, flags);
  if (groups.length === first)
    notice(`Showing the first ${first.toLocaleString('en-US')} groups. There may be more.`);
}

export async function printGroupTable(groups: readonly Group[], flags: GroupFlags): Promise<void> {
  const { groupBy: by = [], distinct } = flags;
  const columns: Column<Group>[] = [
    { name: 'count', whole: true, cell: ({ count }) => String(count) },
    ...(distinct
      ? [{ name: `distinct ${distinct}`, whole: true, cell: (group: Group) => String(group.distinct) }]
      : []),
    ...by.map((name, i): Column<Group> => ({
      name,
      cell: ({ values }) => values[i] ?? '(none)',
      style: ({ values }) => (values[i] === null ? 'dim' : undefined),
    })),
    { name: 'first', cell: ({ firstAt }) => shownTime(firstAt), style: () => 'dim' },
    { name: 'last', cell: ({ lastAt }) => shownTime(lastAt), style: () => 'dim' },
  ];
  const table = fitTable(columns, groups, columnsOf(process.stdout));
  const lines = flags.json
    ? groups.map((group) => `${visibleJson(group)}\n`)
    : [table.header, ...groups.map(table.line)];
  await print(lines.join(''));
  const left = flags.json ? [] : columns.filter(({ name }) => !table.names.includes(name));
  if (left.length > 0)
    notice(`Not shown: ${left.map(({ name }) => name).join(', ')}. Use --json or a wider terminal.`);
}
